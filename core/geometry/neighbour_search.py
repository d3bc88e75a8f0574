"""Finds the nearest points that a rule allows. Of points equally near, the first in the list wins."""

import heapq
from typing import Any, NamedTuple

import numpy as np

from orevista.core.geometry.kd_tree import KdTree, build_tree, fold_up
from orevista.core.runtime.compiled import inlined, kernel
from orevista.core.runtime.parallel import batch_slices, in_parallel

ANY_VARIABLE = -1
"""The mark that every point bears."""
NO_EXCLUSION = -2
UNLIMITED = np.iinfo(np.int64).max

_LEAF_SIZE = 8


class SearchIndex(NamedTuple):
    """Points, with what lets a search pass over whole branches."""

    tree: KdTree
    points: np.ndarray  # (n, 3)
    variable_masks: np.ndarray  # (n,) bits: which variables each point has
    holes: np.ndarray  # (n,), -1 for none
    masks_below: np.ndarray  # (nodes,)
    first_below: np.ndarray  # (nodes,): the earliest point


class SearchRule(NamedTuple):
    """Which points may be taken."""

    radius: float
    variable_mask: int  # they must have one of these bits
    before: int  # and come before this one in the list
    max_per_octant: int
    max_per_hole: int
    excluded_point: int  # one that is left out, or `NO_EXCLUSION`
    excluded_hole: int


def build_index(points: np.ndarray, marks: np.ndarray | None = None, holes: np.ndarray | None = None) -> SearchIndex:
    """An index of points in coordinates in which plain distance is what matters."""
    marks = np.full(len(points), ANY_VARIABLE) if marks is None else marks.astype(np.int64)
    holes = np.full(len(points), -1) if holes is None else holes.astype(np.int64)
    tree = build_tree(points if len(points) else np.zeros((1, 3)), _LEAF_SIZE)
    marks_below = fold_up(np.bitwise_or.reduce(np.append(marks, 0)[tree.members], axis=1), np.bitwise_or)
    first_below = fold_up(np.where(tree.members < 0, UNLIMITED, tree.members).min(axis=1), np.minimum)
    return SearchIndex(tree, np.ascontiguousarray(points), marks, holes, marks_below, first_below)


def earlier_neighbours(points: np.ndarray, count: int, of: np.ndarray | None = None) -> np.ndarray:
    """For each point, or those `of` some rows, the nearest `count` that come before it in the list, padded with -1."""
    centres, rows = (points, np.arange(len(points))) if of is None else (points[of], of)
    return neighbours(points, centres, rows, min(count, max(len(points) - 1, 0)))


def neighbours(points: np.ndarray, centres: np.ndarray, before: np.ndarray, count: int) -> np.ndarray:
    """For each centre, the nearest `count` of the points before some row, padded with -1."""
    index, centres, before = build_index(points), np.ascontiguousarray(centres, dtype=float), before.astype(np.int64)
    found = np.empty((len(centres), count), dtype=np.int32)
    in_parallel(
        lambda run: _find_each(index, centres[run], before[run], found[run]),
        batch_slices(len(found), 4096),
        "Searching",
    )
    return found


@kernel
def add_nearest(index: SearchIndex, centre: np.ndarray, rule: SearchRule, found: np.ndarray, count: Any) -> Any:
    """Add to the `count` points in `found`, nearest first, until it is full. Returns the new count."""
    if count < len(found) <= min(rule.max_per_octant, rule.max_per_hole):
        return _extend_freely(index, centre, rule, found, count)
    low, high, members, points = index.tree.low, index.tree.high, index.tree.members, index.points
    x, y, z, known = centre[0], centre[1], centre[2], count
    room = np.full(8, rule.max_per_octant)
    for n in range(count):
        room[_octant(points[found[n], 0] - x, points[found[n], 1] - y, points[found[n], 2] - z)] -= 1
    farthest = rule.radius**2 * (1 + 1e-9)
    queue = [(0.0, -1)]  # nodes are negative, so they open before a point that is as near is taken
    while queue and count < len(found):
        _, item = heapq.heappop(queue)
        if item >= 0:
            octant = _octant(points[item, 0] - x, points[item, 1] - y, points[item, 2] - z)
            if room[octant] > 0 and _is_welcome(index.holes, item, rule.max_per_hole, found, known, count):
                found[count] = item
                count += 1
                room[octant] -= 1
        elif not index.masks_below[-item] & rule.variable_mask or index.first_below[-item] >= rule.before:
            continue
        elif -item >= len(members):
            for slot in range(members.shape[1]):
                point = members[-item - len(members), slot]
                if _allows(rule, point, index.variable_masks, index.holes):
                    square = (points[point, 0] - x) ** 2 + (points[point, 1] - y) ** 2 + (points[point, 2] - z) ** 2
                    if square <= farthest:
                        heapq.heappush(queue, (square, point))
        else:
            for node in (-2 * item, -2 * item + 1):
                square = _gap(low, high, node, x, y, z)
                first = _octant(low[node, 0] - x, low[node, 1] - y, low[node, 2] - z)
                last = _octant(high[node, 0] - x, high[node, 1] - y, high[node, 2] - z)
                if square <= farthest and _has_room(room, first, last):
                    heapq.heappush(queue, (square * (1 - 1e-12), -node))
    return count


@kernel
def _find_each(index: SearchIndex, centres: np.ndarray, before: np.ndarray, out: np.ndarray) -> None:
    found = np.empty(out.shape[1], dtype=np.int64)
    for n in range(len(out)):
        count = add_nearest(
            index,
            centres[n],
            SearchRule(np.inf, ANY_VARIABLE, before[n], UNLIMITED, UNLIMITED, NO_EXCLUSION, NO_EXCLUSION),
            found,
            np.int64(0),
        )
        for slot in range(len(found)):
            out[n, slot] = found[slot] if slot < count else -1


@kernel
def _extend_freely(index: SearchIndex, centre: np.ndarray, rule: SearchRule, found: np.ndarray, known: int) -> int:
    """With no limit by octant or hole, a plain descent that keeps the best so far is several times faster."""
    low, high, members, points = index.tree.low, index.tree.high, index.tree.members, index.tree.points
    marks, holes, marks_below, first_below = index.variable_masks, index.holes, index.masks_below, index.first_below
    x, y, z, count, farthest = centre[0], centre[1], centre[2], known, rule.radius**2 * (1 + 1e-9)
    squares, nodes, gaps, waiting = np.empty(len(found)), np.ones(64, dtype=np.int64), np.zeros(64), 1
    while waiting:
        waiting -= 1
        node = nodes[waiting]
        if (
            gaps[waiting] * (1 - 1e-12) > farthest
            or not marks_below[node] & rule.variable_mask
            or first_below[node] >= rule.before
        ):
            continue
        if node < len(members):
            left, right = _gap(low, high, 2 * node, x, y, z), _gap(low, high, 2 * node + 1, x, y, z)
            nodes[waiting], gaps[waiting] = 2 * node + (left <= right), max(left, right)
            nodes[waiting + 1], gaps[waiting + 1] = 2 * node + (left > right), min(left, right)
            waiting += 2
            continue
        leaf = node - len(members)
        for slot in range(members.shape[1]):
            square = (
                (points[leaf, slot, 0] - x) ** 2 + (points[leaf, slot, 1] - y) ** 2 + (points[leaf, slot, 2] - z) ** 2
            )
            point = members[leaf, slot]
            if square > farthest or not _allows(rule, point, marks, holes):
                continue
            is_new = count < len(found) or square < farthest or point < found[count - 1]
            for n in range(known):
                is_new &= found[n] != point
            if is_new:
                count += count < len(found)
                n = count - 1
                while n > known and (squares[n - 1] > square or (squares[n - 1] == square and found[n - 1] > point)):
                    squares[n], found[n] = squares[n - 1], found[n - 1]
                    n -= 1
                squares[n], found[n] = square, point
                farthest = squares[count - 1] if count == len(found) else farthest
    return count


@inlined
def _allows(rule: SearchRule, point: int, marks: np.ndarray, holes: np.ndarray) -> bool:
    return (
        0 <= point < rule.before
        and marks[point] & rule.variable_mask != 0
        and point != rule.excluded_point
        and holes[point] != rule.excluded_hole
    )


@inlined
def _gap(low: np.ndarray, high: np.ndarray, node: int, x: float, y: float, z: float) -> float:
    """The squared distance to a node's box."""
    east = max(low[node, 0] - x, x - high[node, 0], 0.0)
    north = max(low[node, 1] - y, y - high[node, 1], 0.0)
    up = max(low[node, 2] - z, z - high[node, 2], 0.0)
    return east * east + north * north + up * up


@inlined
def _octant(x: float, y: float, z: float) -> int:
    return (x >= 0) + 2 * (y >= 0) + 4 * (z >= 0)


@inlined
def _has_room(room: np.ndarray, first: int, last: int) -> bool:
    """Whether a box whose corners are in these octants touches one that is not full."""
    for octant in range(first, last + 1):
        if room[octant] > 0 and octant & first == first and octant | last == last:
            return True
    return False


@inlined
def _is_welcome(holes: np.ndarray, point: int, per_hole: int, found: np.ndarray, known: int, count: int) -> bool:
    """Whether the point is new, and its hole has not had its share."""
    for n in range(known):
        if found[n] == point:
            return False
    from_hole = 0
    if per_hole < len(found) and holes[point] >= 0:
        for n in range(count):
            from_hole += holes[found[n]] == holes[point]
    return from_hole < per_hole
