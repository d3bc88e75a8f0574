"""Finds the nearest points that a rule allows. Of points equally near, the first in the list wins."""

import heapq
from typing import Any, NamedTuple

import numpy as np

from orevista.core.geometry.kd_tree import KdTree, build_tree, reduce_to_nodes
from orevista.core.runtime.compiled import inlined, kernel
from orevista.core.runtime.parallel import batch_slices, in_parallel
from orevista.core.runtime.references import by_reference

ANY_VARIABLE = -1
"""The variable mask with every bit set."""
NO_EXCLUSION = -2
"""The number of no point and no hole. It is not -1, which is the hole of a point that has none."""
UNLIMITED = np.iinfo(np.int64).max
"""A limit that no count or row reaches."""

_LEAF_SIZE = 8
_CENTRES_PER_BATCH = 4096
_STACK_SIZE = 64  # a descent stacks one node for each level of the tree
_RADIUS_SLACK = 1 + 1e-9  # so that rounding cannot shut out a point that is exactly at the radius
_BOX_SLACK = 1 - 1e-12  # so that rounding cannot make a box seem farther than a point in it


@by_reference
class SearchIndex(NamedTuple):
    """Points in a k-d tree, with a summary of each node that lets a search skip whole branches."""

    tree: KdTree
    points: np.ndarray  # (n, 3)
    variable_masks: np.ndarray  # (n,): a bit for each variable that the point has
    holes: np.ndarray  # (n,), -1 for none
    node_masks: np.ndarray  # (nodes,): the union of the variable masks under each node
    node_first_points: np.ndarray  # (nodes,): the lowest row under each node


class SearchRule(NamedTuple):
    """Which points a search may take."""

    radius: float
    variable_mask: int  # a point must have one of these bits
    before: int  # and a row less than this
    max_per_octant: int
    max_per_hole: int
    excluded_point: int  # a row to leave out, or `NO_EXCLUSION`
    excluded_hole: int  # a hole to leave out, or `NO_EXCLUSION`


def build_index(
    points: np.ndarray, variable_masks: np.ndarray | None = None, holes: np.ndarray | None = None
) -> SearchIndex:
    """Index points for searches by Euclidean distance. Any anisotropy must be scaled out of them first."""
    variable_masks = np.full(len(points), ANY_VARIABLE) if variable_masks is None else variable_masks.astype(np.int64)
    holes = np.full(len(points), -1) if holes is None else holes.astype(np.int64)
    tree = build_tree(points if len(points) else np.zeros((1, 3)), _LEAF_SIZE)
    # A spare slot in a leaf has the row -1, which picks the appended zero.
    leaf_masks = np.bitwise_or.reduce(np.append(variable_masks, 0)[tree.members], axis=1)
    leaf_first_points = np.where(tree.members < 0, UNLIMITED, tree.members).min(axis=1)
    node_masks = reduce_to_nodes(leaf_masks, np.bitwise_or)
    node_first_points = reduce_to_nodes(leaf_first_points, np.minimum)
    return SearchIndex(tree, np.ascontiguousarray(points), variable_masks, holes, node_masks, node_first_points)


def earlier_neighbours(points: np.ndarray, count: int, targets: np.ndarray | None = None) -> np.ndarray:
    """The rows of the `count` nearest points that come before each point in the list, nearest first, padded with -1.

    With `targets`, only the points at those rows are searched for.
    """
    count = min(count, max(len(points) - 1, 0))
    if targets is None:
        return nearest_points(points, points, np.arange(len(points)), count)
    return nearest_points(points, points[targets], targets, count)


def nearest_points(points: np.ndarray, centres: np.ndarray, before: np.ndarray, count: int) -> np.ndarray:
    """For each centre n, the rows of the `count` nearest among points[: before[n]], nearest first, padded with -1."""
    index = build_index(points)
    centres = np.ascontiguousarray(centres, dtype=float)
    before = before.astype(np.int64)
    neighbours = np.empty((len(centres), count), dtype=np.int32)

    def search(batch: slice) -> None:
        _search_centres(index, centres[batch], before[batch], neighbours[batch])

    in_parallel(search, batch_slices(len(centres), _CENTRES_PER_BATCH), "Searching")
    return neighbours


@kernel
def add_nearest(index: SearchIndex, centre: np.ndarray, rule: SearchRule, neighbours: np.ndarray, count: Any) -> Any:
    """Add to the first `count` rows in `neighbours`, nearest first, until it is full. Returns the new count.

    The search is best-first (Hjaltason and Samet, 1999): one queue holds nodes and points by their squared distance.
    So points come out nearest first, and the limits by octant and hole can be applied to each as it comes.
    """
    if count < len(neighbours) <= min(rule.max_per_octant, rule.max_per_hole):  # neither limit can be reached
        return _add_nearest_without_quotas(index, centre, rule, neighbours, count)
    low, high = index.tree.low, index.tree.high
    members = index.tree.members
    points = index.points
    x, y, z = centre[0], centre[1], centre[2]
    initial_count = count
    vacancies = np.full(8, rule.max_per_octant)  # how many more points each octant may give
    for n in range(count):
        vacancies[_octant(points, neighbours[n], x, y, z)] -= 1
    max_square = rule.radius**2 * _RADIUS_SLACK
    queue = [(0.0, -1)]  # nodes are negated, so they open before a point that is as near is taken
    while queue and count < len(neighbours):
        _, item = heapq.heappop(queue)
        node = -item
        if item >= 0:  # a point
            octant = _octant(points, item, x, y, z)
            if vacancies[octant] > 0 and _may_add(
                index.holes, item, rule.max_per_hole, neighbours, initial_count, count
            ):
                neighbours[count] = item
                count += 1
                vacancies[octant] -= 1
        elif not index.node_masks[node] & rule.variable_mask or index.node_first_points[node] >= rule.before:
            continue
        elif node >= len(members):  # a leaf
            for slot in range(members.shape[1]):
                point = members[node - len(members), slot]
                if _is_eligible(rule, point, index.variable_masks, index.holes):
                    square = (points[point, 0] - x) ** 2 + (points[point, 1] - y) ** 2 + (points[point, 2] - z) ** 2
                    if square <= max_square:
                        heapq.heappush(queue, (square, point))
        else:
            for child in (2 * node, 2 * node + 1):
                square = _squared_distance_to_box(low, high, child, x, y, z)
                low_octant = _octant(low, child, x, y, z)
                high_octant = _octant(high, child, x, y, z)
                if square <= max_square and _touches_vacant_octant(vacancies, low_octant, high_octant):
                    heapq.heappush(queue, (square * _BOX_SLACK, -child))
    return count


@kernel
def _search_centres(index: SearchIndex, centres: np.ndarray, before: np.ndarray, out: np.ndarray) -> None:
    """Fill out[n] with the nearest points to centres[n] whose rows are less than before[n], padded with -1."""
    neighbours = np.empty(out.shape[1], dtype=np.int64)
    for n in range(len(out)):
        rule = SearchRule(np.inf, ANY_VARIABLE, before[n], UNLIMITED, UNLIMITED, NO_EXCLUSION, NO_EXCLUSION)
        count = add_nearest(index, centres[n], rule, neighbours, np.int64(0))  # a literal 0 would compile a new copy
        for slot in range(len(neighbours)):
            out[n, slot] = neighbours[slot] if slot < count else -1


@kernel
def _add_nearest_without_quotas(
    index: SearchIndex, centre: np.ndarray, rule: SearchRule, neighbours: np.ndarray, initial_count: int
) -> int:
    """`add_nearest` with no limit by octant or hole, where a depth-first search is several times faster.

    It keeps the best points so far in order (Friedman, Bentley and Finkel, 1977). Once `neighbours` is full, the search
    radius shrinks to the farthest of them.
    """
    low, high = index.tree.low, index.tree.high
    members, points = index.tree.members, index.tree.points
    variable_masks, holes = index.variable_masks, index.holes
    node_masks, node_first_points = index.node_masks, index.node_first_points
    x, y, z = centre[0], centre[1], centre[2]
    count = initial_count
    max_square = rule.radius**2 * _RADIUS_SLACK
    squares = np.empty(len(neighbours))  # the squared distance of each neighbour that is added
    # The nodes still to visit, and their squared distances. At first that is only the root, node 1.
    stack = np.ones(_STACK_SIZE, dtype=np.int64)
    stack_squares = np.zeros(_STACK_SIZE)
    top = 1
    while top:
        top -= 1
        node = stack[top]
        if (
            stack_squares[top] * _BOX_SLACK > max_square
            or not node_masks[node] & rule.variable_mask
            or node_first_points[node] >= rule.before
        ):
            continue
        if node < len(members):
            left = _squared_distance_to_box(low, high, 2 * node, x, y, z)
            right = _squared_distance_to_box(low, high, 2 * node + 1, x, y, z)
            # The nearer child goes on top. Adding the comparison picks a child without a branch.
            stack[top] = 2 * node + (left <= right)
            stack_squares[top] = max(left, right)
            stack[top + 1] = 2 * node + (left > right)
            stack_squares[top + 1] = min(left, right)
            top += 2
            continue
        leaf = node - len(members)
        for slot in range(members.shape[1]):
            square = (
                (points[leaf, slot, 0] - x) ** 2 + (points[leaf, slot, 1] - y) ** 2 + (points[leaf, slot, 2] - z) ** 2
            )
            point = members[leaf, slot]
            if square > max_square or not _is_eligible(rule, point, variable_masks, holes):
                continue
            accepted = count < len(neighbours) or square < max_square or point < neighbours[count - 1]
            for n in range(initial_count):
                accepted &= neighbours[n] != point
            if accepted:
                if count < len(neighbours):
                    count += 1
                # Insertion sort by distance, then by row. A full list drops its last point.
                n = count - 1
                while n > initial_count and (
                    squares[n - 1] > square or (squares[n - 1] == square and neighbours[n - 1] > point)
                ):
                    squares[n] = squares[n - 1]
                    neighbours[n] = neighbours[n - 1]
                    n -= 1
                squares[n] = square
                neighbours[n] = point
                if count == len(neighbours):
                    max_square = squares[count - 1]
    return count


@inlined
def _is_eligible(rule: SearchRule, point: int, variable_masks: np.ndarray, holes: np.ndarray) -> bool:
    """Whether the rule allows a point, leaving aside its distance and the limits by octant and hole."""
    return (
        0 <= point < rule.before
        and variable_masks[point] & rule.variable_mask != 0
        and point != rule.excluded_point
        and holes[point] != rule.excluded_hole
    )


@inlined
def _squared_distance_to_box(low: np.ndarray, high: np.ndarray, node: int, x: float, y: float, z: float) -> float:
    """The squared distance from (x, y, z) to a node's bounding box, which is zero inside it."""
    dx = max(low[node, 0] - x, x - high[node, 0], 0.0)
    dy = max(low[node, 1] - y, y - high[node, 1], 0.0)
    dz = max(low[node, 2] - z, z - high[node, 2], 0.0)
    return dx * dx + dy * dy + dz * dz


@inlined
def _octant(points: np.ndarray, row: int, x: float, y: float, z: float) -> int:
    """The octant around (x, y, z) that holds points[row], with a bit set for each axis on whose positive side it is."""
    return (points[row, 0] - x >= 0) + 2 * (points[row, 1] - y >= 0) + 4 * (points[row, 2] - z >= 0)


@inlined
def _touches_vacant_octant(vacancies: np.ndarray, low_octant: int, high_octant: int) -> bool:
    """Whether a box whose lowest and highest corners are in these octants touches one that is not full."""
    for octant in range(low_octant, high_octant + 1):
        # The box touches an octant that has all the bits of its low corner, and none beyond those of its high one.
        if vacancies[octant] > 0 and octant & low_octant == low_octant and octant | high_octant == high_octant:
            return True
    return False


@inlined
def _may_add(
    holes: np.ndarray, point: int, max_per_hole: int, neighbours: np.ndarray, initial_count: int, count: int
) -> bool:
    """Whether a point is not among the initial neighbours, and its hole is still under its limit."""
    for n in range(initial_count):
        if neighbours[n] == point:
            return False
    from_same_hole = 0
    if max_per_hole < len(neighbours) and holes[point] >= 0:
        for n in range(count):
            from_same_hole += holes[neighbours[n]] == holes[point]
    return from_same_hole < max_per_hole
