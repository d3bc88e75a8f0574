"""The maximum closure of a grid, by Hochbaum's (2008) pseudoflow algorithm with the highest label first.

Each cell starts as a tree of its own. A tree whose root has value to spare is strong. It joins a weaker tree above it,
and pays for that by pushing its excess there. Only the arcs within trees carry flow, so the others are never stored:
they are offsets in the grid. Cell 0 lies in the grid's padding, and stands for "none".
"""

from typing import NamedTuple

import numpy as np

from orevista.core.runtime.compiled import in_place_kernel

_TOTAL_BITS = 61  # the sum of all the values must fit an int64


class Precedence(NamedTuple):
    """Which cells of a padded grid must be mined before which."""

    zones: np.ndarray  # (cells,) int8: the row of `offsets` that each cell follows, or -1 in the padding
    offsets: np.ndarray  # (zones, arcs): from a cell to those that it needs, in the flat grid
    counts: np.ndarray  # (zones,): how many of each row are used


class _Forest(NamedTuple):
    excess: np.ndarray
    label: np.ndarray
    parent: np.ndarray
    flow: np.ndarray  # on the arc between a cell and its parent
    needs_parent: np.ndarray  # if so that arc takes any flow, and otherwise it can only give back what it has
    first_child: np.ndarray
    next_sibling: np.ndarray  # among strong roots, the next with the same label
    previous_sibling: np.ndarray
    next_arc: np.ndarray
    next_to_visit: np.ndarray
    label_counts: np.ndarray
    first_root: np.ndarray  # of each label's strong roots


def best_closure(values: np.ndarray, precedence: Precedence) -> np.ndarray:
    """The smallest set of cells of greatest value that holds all that its cells need, as a mask."""
    total = np.abs(values).sum()
    if not total:
        return np.zeros(len(values), dtype=bool)
    # A power of two rounds no whole number, and in whole numbers the sums are exact.
    excess = np.rint(np.ldexp(values, _TOTAL_BITS - int(np.frexp(total)[1]))).astype(np.int64)

    def zeros(dtype: type = np.int32) -> np.ndarray:
        return np.zeros(len(values) + 2, dtype)

    label = np.where(precedence.zones < 0, -1, excess > 0).astype(np.int32)
    forest = _Forest(excess, label, zeros(), zeros(np.int64), zeros(bool), *(zeros() for _ in range(7)))
    _solve(forest, precedence)
    # The smallest of the best closures is what the spare value could still flow to.
    return _reachable(excess > 0, precedence, forest)


def closure(seeds: np.ndarray, precedence: Precedence) -> np.ndarray:
    """The seeds, and all that they need."""
    zeros = np.zeros(len(seeds), np.int32)
    flows = zeros.astype(np.int64)
    return _reachable(seeds, precedence, _Forest(flows, zeros, zeros, flows, zeros > 0, *[zeros] * 7))


@in_place_kernel
def _solve(forest: _Forest, precedence: Precedence) -> None:
    for cell in range(len(forest.label)):
        if forest.label[cell] >= 0:
            forest.label_counts[forest.label[cell]] += 1
        if forest.label[cell] == 1:
            _add_root(forest, cell)
    highest = 1
    while highest:
        root = forest.first_root[highest]
        if not root:
            highest -= 1
            continue
        forest.first_root[highest] = forest.next_sibling[root]
        if not forest.label_counts[highest - 1]:  # no flow can cross a gap in the labels
            _retire(forest, root)
            continue
        strong, weak = _find_merger(forest, precedence, root)
        if weak:
            _merge(forest, strong, weak)
            _push_excess(forest, root)
        else:
            highest = _add_root(forest, root)


@in_place_kernel
def _retire(forest: _Forest, root: int) -> None:
    """Take the labels from a tree that can pay for nothing more."""
    cell = root
    while True:
        forest.label_counts[forest.label[cell]] -= 1
        forest.label[cell] = -1
        if forest.first_child[cell]:
            cell = forest.first_child[cell]
            continue
        while cell != root and not forest.next_sibling[cell]:
            cell = forest.parent[cell]
        if cell == root:
            return
        cell = forest.next_sibling[cell]


@in_place_kernel
def _add_root(forest: _Forest, cell: int) -> int:
    """Queue a strong root, and return its label. Only cells that lack value have the label 0."""
    if forest.label[cell] == 0:
        _raise_label(forest, cell)
    label = forest.label[cell]
    forest.next_sibling[cell] = forest.first_root[label]
    forest.first_root[label] = cell
    return label


@in_place_kernel
def _raise_label(forest: _Forest, cell: int) -> None:
    forest.label_counts[forest.label[cell]] -= 1
    forest.label[cell] += 1
    forest.label_counts[forest.label[cell]] += 1
    forest.next_arc[cell] = 0


@in_place_kernel
def _find_merger(forest: _Forest, precedence: Precedence, root: int) -> tuple[int, int]:
    """Search the cells of a tree that have its root's label, depth first, for one that needs a cell of a lower label.

    Those that need none have their labels raised, children first.
    """
    label = forest.label[root]
    cell = root
    while True:
        zone = precedence.zones[cell]
        for arc in range(forest.next_arc[cell], precedence.counts[zone]):
            above = cell + precedence.offsets[zone, arc]
            if forest.label[above] == label - 1:
                forest.next_arc[cell] = arc
                return cell, above
        forest.next_arc[cell] = precedence.counts[zone]
        child = forest.first_child[cell]
        while True:
            while child and forest.label[child] != label:
                child = forest.next_sibling[child]
            if child:
                forest.next_to_visit[cell] = forest.next_sibling[child]
                cell = child
                break
            _raise_label(forest, cell)
            if cell == root:
                return 0, 0
            cell = forest.parent[cell]
            child = forest.next_to_visit[cell]


@in_place_kernel
def _merge(forest: _Forest, strong: int, weak: int) -> None:
    """Hang the strong cell from the weak one, and turn the path to its old root upside down."""
    cell, parent, flow, needs_parent = strong, weak, 0, True
    while cell:
        old_parent, old_flow, needed_parent = forest.parent[cell], forest.flow[cell], forest.needs_parent[cell]
        if old_parent:
            _detach(forest, cell)
        sibling = forest.first_child[parent]
        forest.parent[cell] = parent
        forest.next_sibling[cell] = sibling
        forest.previous_sibling[cell] = 0
        forest.previous_sibling[sibling] = cell
        forest.first_child[parent] = cell
        forest.flow[cell] = flow
        forest.needs_parent[cell] = needs_parent
        cell, parent, flow, needs_parent = old_parent, cell, old_flow, not needed_parent


@in_place_kernel
def _detach(forest: _Forest, cell: int) -> None:
    before, after = forest.previous_sibling[cell], forest.next_sibling[cell]
    if before:
        forest.next_sibling[before] = after
    else:
        forest.first_child[forest.parent[cell]] = after
    forest.previous_sibling[after] = before
    forest.parent[cell] = 0


@in_place_kernel
def _push_excess(forest: _Forest, cell: int) -> None:
    """Push towards the root, and split the tree where an arc cannot take it all."""
    was_strong = True
    while forest.excess[cell] > 0 and forest.parent[cell]:
        parent = forest.parent[cell]
        was_strong = forest.excess[parent] > 0
        amount = forest.excess[cell]
        if forest.needs_parent[cell]:
            forest.flow[cell] += amount
        else:
            amount = min(amount, forest.flow[cell])
            forest.flow[cell] -= amount
        forest.excess[parent] += amount
        forest.excess[cell] -= amount
        if forest.excess[cell] > 0:
            _detach(forest, cell)
            _add_root(forest, cell)
        cell = parent
    if forest.excess[cell] > 0 and not was_strong:
        _add_root(forest, cell)


def _reachable(seeds: np.ndarray, precedence: Precedence, forest: _Forest) -> np.ndarray:
    """The seeds, all that they need, and the cells below that have paid for any of those."""
    reached = seeds.copy()
    _spread(reached, np.empty(len(seeds), np.int32), precedence, forest)
    return reached


@in_place_kernel
def _spread(reached: np.ndarray, stack: np.ndarray, precedence: Precedence, forest: _Forest) -> None:
    size = 0
    for cell in range(len(reached)):
        stack[size] = cell
        size += reached[cell]
    while size:
        size -= 1
        cell = stack[size]
        zone = precedence.zones[cell]
        for arc in range(precedence.counts[zone]):
            above = cell + precedence.offsets[zone, arc]
            if precedence.zones[above] >= 0:
                size = _reach(above, reached, stack, size)
        if forest.parent[cell] and forest.flow[cell] > 0:
            size = _reach(forest.parent[cell], reached, stack, size)
        child = forest.first_child[cell]
        while child:
            if forest.flow[child] > 0:
                size = _reach(child, reached, stack, size)
            child = forest.next_sibling[child]


@in_place_kernel
def _reach(cell: int, reached: np.ndarray, stack: np.ndarray, size: int) -> int:
    if reached[cell]:
        return size
    reached[cell] = True
    stack[size] = cell
    return size + 1
