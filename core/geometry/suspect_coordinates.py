"""Coordinates that cannot be right: degrees of longitude and latitude, and dummy values for unknown locations."""

from collections.abc import Callable

import numpy as np

from orevista.core.safeguards.errors import counted, warn

PROJECTION_ADVICE = "Project them to a grid in metres or feet, such as UTM."

_MAX_DEGREE_EXTENT = 3.0
_MIN_DEGREE_OFFSET = 10.0  # from the origin, in extents

# For each dummy value: how far it must lie from the other locations, in their extents and in units of length.
_DUMMIES = (
    dict.fromkeys((-999, -999.25, -999.9, -999.99, -9999, -9999.9, -9999.99, -99999, -999999), (0.5, 0))
    | dict.fromkeys((-99, -99.9, -99.99, 9999, 99999, 999999), (3, 100))
    | dict.fromkeys((0, -1), (5, 100))
)
_SURE_DUMMY = -999  # and lower ones, which need no other value to compare with
_PROJECTED_OFFSET = 10_000  # no deposit is this far across

# An outlying location is measured against the spread of the bulk of them, about their median.
_BULK_QUANTILE = 0.8
_OUTLIER_SPREADS = 100
_MIN_ROWS_FOR_OUTLIERS = 5


def warn_of_suspect_coordinates(xyz: np.ndarray, name: str, describe_row: Callable[[int], str] | None = None) -> None:
    """Warn of locations (n, 3) that look like degrees or like dummies. `name` is that of their table or dataset."""
    if not len(xyz):
        return
    if look_like_degrees(xyz):
        warn(
            f"{name}: coordinates such as ({xyz[0, 0]:.7g}, {xyz[0, 1]:.7g}) look like degrees of longitude and "
            f"latitude, and are taken as lengths. {PROJECTION_ADVICE}"
        )
    is_dummy = _are_dummies(xyz)
    for rows, fault in (
        (is_dummy, "looks like a dummy location"),
        (_are_outlying(xyz) & ~is_dummy, "is far from the rest"),
    ):
        if rows.any():
            first = int(rows.argmax())
            warn(
                f"{describe_row(first) if describe_row else name}: {tuple(xyz[first].tolist())} {fault} "
                f"({counted(rows.sum(), 'such row')}). If a coordinate is unknown, find it or remove the row."
            )


def look_like_degrees(xyz: np.ndarray) -> bool:
    """Whether the locations are within the range of degrees, and in a patch that is tiny for its offset."""
    plan = xyz[:, :2]
    smaller, larger = np.sort(np.abs(plan).max(axis=0))
    extent = np.ptp(plan, axis=0).max()
    has_fractions = np.mean(plan % 0.25 != 0) > 0.5
    is_tiny = 0 < extent < min(_MAX_DEGREE_EXTENT, larger / _MIN_DEGREE_OFFSET)
    return bool(smaller <= 90 and larger <= 360 and is_tiny and has_fractions)


def _are_dummies(xyz: np.ndarray) -> np.ndarray:
    """Which locations have a usual dummy value, well outside the range of the others along that axis."""
    is_candidate = np.isin(xyz, list(_DUMMIES))
    is_dummy = np.zeros(len(xyz), dtype=bool)
    for axis in np.flatnonzero(is_candidate.any(axis=0)).tolist():
        values = xyz[:, axis]
        others = xyz[~is_candidate[:, axis]]
        for dummy in np.unique(values[is_candidate[:, axis]]):
            if _is_out_of_place(dummy, int(np.sum(values == dummy)), others, axis):
                is_dummy |= values == dummy
    return is_dummy


def _is_out_of_place(dummy: float, count: int, others: np.ndarray, axis: int) -> bool:
    """Whether a value that `count` locations have along an axis is unlike those of the `others` (n, 3)."""
    if not len(others):
        return dummy <= _SURE_DUMMY
    gap = max(others[:, axis].min() - dummy, dummy - others[:, axis].max())
    extents = np.ptp(others, axis=0)
    extent = extents[2] if axis == 2 else extents[:2].max()
    min_extents, min_gap = _DUMMIES[dummy]
    if dummy > _SURE_DUMMY and count >= len(others):  # two rows of a local grid may well be at 0 and 200
        min_gap = max(min_gap, _PROJECTED_OFFSET)
    return bool(gap > max(min_extents * extent, min_gap))


def _are_outlying(xyz: np.ndarray) -> np.ndarray:
    distances = np.abs(xyz - np.median(xyz, axis=0))
    spread = np.quantile(distances, _BULK_QUANTILE, axis=0).max()
    if len(xyz) < _MIN_ROWS_FOR_OUTLIERS or not spread:
        return np.zeros(len(xyz), dtype=bool)
    return (distances > _OUTLIER_SPREADS * spread).any(axis=1)
