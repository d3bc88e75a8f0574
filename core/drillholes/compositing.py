"""Composites: grades averaged over equal lengths down each hole.

The intervals are cut into pieces at the composites' boundaries. Throughout, `composite_of` holds each piece's
composite, numbered from 0 in ascending order.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from orevista.core.data.labels import as_labels
from orevista.core.drillholes.database import DrillHoles
from orevista.core.drillholes.desurvey import hole_depth_keys
from orevista.core.drillholes.intervals import DEPTH_TOLERANCE, Intervals
from orevista.core.safeguards.errors import InputError, warn
from orevista.core.safeguards.memory import require_memory

_CUT_TOLERANCE = DEPTH_TOLERANCE / 4  # a depth this near a composite's boundary is on it
_MIN_ASSAYED_LENGTH = DEPTH_TOLERANCE / 8  # even with min_coverage=0; shorter than any piece
_LENGTH_DECIMALS = 6  # lengths that agree to these are tied

_BYTES_PER_COMPOSITE = 200  # for its depths, indices and location
_BYTES_PER_VALUE = 16  # a float64 in the piece, and one in the composite

_NOTABLE_LOSS = 0.05  # a larger share of the length or the metal, if left out, is warned of
_MAX_LOSSES_LISTED = 5

# How columns of sample numbers and of lengths are told from grades.
_MIN_ROWS_TO_JUDGE = 5
_MIN_SAMPLE_NUMBER = 100
_MIN_LENGTH_RANGE = 0.02  # among equal lengths, a constant grade could match by coincidence
_LENGTH_ROUNDING = 0.011  # lengths are written to two decimals


@dataclass(frozen=True)
class Composites:
    """n composites, each of which spans its assayed core only."""

    intervals: Intervals
    lengths: np.ndarray  # (n,) the assayed length, so without unsampled core
    xyz: np.ndarray  # (n, 3) midpoints
    left_out: dict[str, float]  # the share of each variable's assayed length that is in no composite


def composite(holes: DrillHoles, length: float, min_coverage: float, domain: str | None = None) -> Composites:
    """Length-weighted means of the real-valued columns, and the commonest value of the others.

    Composites start afresh at the first assay of each hole and of each intercept of one `domain`. A
    variable is missing where it was assayed on less than `min_coverage` of `length`.
    """
    order = holes.intervals.downhole_order()
    intervals = holes.intervals.take(order)
    ends = holes.ends.take(order, axis=0)
    _refuse_overlaps(intervals)

    grade_names = _grade_names(intervals, domain)
    assayed = np.flatnonzero(_any_present(intervals.columns, grade_names))
    if not len(assayed):
        raise InputError("The holes have no assays to composite. Check that their grade columns hold numbers.")
    composite_count = float(intervals.lengths[assayed].sum()) / length
    bytes_per_composite = _BYTES_PER_COMPOSITE + _BYTES_PER_VALUE * len(intervals.columns)
    require_memory(composite_count * bytes_per_composite, f"length={length:g}", "Lengthen it.")
    pieces, composite_of = _cut(intervals.take(assayed), _number_intercepts(intervals, domain)[assayed], length)

    piece_lengths = pieces.lengths
    first_pieces = _first_pieces(composite_of)
    domains = np.full(len(first_pieces), "") if domain is None else as_labels(pieces.columns[domain][first_pieces])
    required_length = max(min_coverage * length - DEPTH_TOLERANCE, _MIN_ASSAYED_LENGTH)
    columns = {}
    left_out = {}
    losses = []
    for name, values in pieces.columns.items():
        if name == domain:
            columns[name] = values[first_pieces]
        elif name not in grade_names:
            columns[name] = _commonest_values(values, piece_lengths, composite_of)
        else:
            means, assayed_lengths = _weighted_means(values.astype(float), piece_lengths, composite_of)
            covered = assayed_lengths >= required_length
            columns[name] = np.where(covered, means, np.nan)
            total_length = assayed_lengths.sum()
            left_out[name] = float(assayed_lengths[~covered].sum() / total_length) if total_length else 0.0
            losses += _notable_losses(name, domains, assayed_lengths, means, covered)

    keep = _any_present(columns, grade_names)
    if not keep.any():
        raise InputError(
            f"No composite of length {length:g} is assayed over {min_coverage:.0%} of it. "
            "Shorten length, or lower min_coverage."
        )
    _warn_of_losses(losses, min_coverage)
    bottoms = np.maximum.reduceat(pieces.bottoms, first_pieces)
    composites = Intervals(pieces.holes[first_pieces], pieces.tops[first_pieces], bottoms, columns).take(keep)
    lengths = np.bincount(composite_of, piece_lengths)[keep]
    return Composites(composites, lengths, _midpoints(composites, intervals, ends), left_out)


def _refuse_overlaps(intervals: Intervals) -> None:
    overlapping = np.flatnonzero(intervals.tops < intervals.previous_bottoms() - DEPTH_TOLERANCE)
    if len(overlapping):
        first = overlapping[0]
        raise InputError(
            f"Hole {intervals.holes[first]!r} has overlapping intervals at depth {intervals.tops[first]:g}. "
            'Read the holes with overlaps="trim", and merge no hole twice.'
        )


def _grade_names(intervals: Intervals, domain: str | None) -> list[str]:
    """The names of the columns to average: the real-valued ones, without bookkeeping unless there is nothing else."""
    real_valued = [name for name, values in intervals.columns.items() if values.dtype.kind == "f" and name != domain]
    grades = [name for name in real_valued if not _is_bookkeeping(intervals.columns[name], intervals)]
    return grades or real_valued


def _is_bookkeeping(values: np.ndarray, intervals: Intervals) -> bool:
    """Whether a column holds sample numbers or lengths, which are on every row and must not pass for assays."""
    if len(values) < _MIN_ROWS_TO_JUDGE:
        return False
    mostly_counts_up = values.min() >= _MIN_SAMPLE_NUMBER and np.mean(np.diff(values) == 1) > 0.5
    if mostly_counts_up:
        return True
    lengths = intervals.lengths
    return bool(np.ptp(lengths) > _MIN_LENGTH_RANGE and np.allclose(values, lengths, atol=_LENGTH_ROUNDING))


def _any_present(columns: dict[str, np.ndarray], names: list[str]) -> np.ndarray:
    """Which rows have a value in at least one of the named columns."""
    return np.any([~np.isnan(columns[name]) for name in names], axis=0)


def _number_intercepts(intervals: Intervals, domain: str | None) -> np.ndarray:
    """Each interval's intercept, numbered from 0. An intercept is an unbroken stretch of one hole in one domain."""
    changes = intervals.holes[1:] != intervals.holes[:-1]
    if domain is not None:
        domains = as_labels(intervals.columns[domain])
        changes |= domains[1:] != domains[:-1]
    return np.cumsum(np.append(False, changes))


def _cut(intervals: Intervals, intercepts: np.ndarray, length: float) -> tuple[Intervals, np.ndarray]:
    """The intervals cut into pieces where composites meet, and the composite of each piece.

    Step s of an intercept runs from s to s + 1 times `length` below the intercept's top.
    """
    intercept_tops = intervals.tops[np.searchsorted(intercepts, intercepts)]
    first_steps = np.floor((intervals.tops - intercept_tops + _CUT_TOLERANCE) / length).astype(np.int64)
    end_steps = np.ceil((intervals.bottoms - intercept_tops - _CUT_TOLERANCE) / length).astype(np.int64)
    piece_counts = np.maximum(end_steps - first_steps, 1)

    interval_of = np.repeat(np.arange(len(intervals)), piece_counts)
    # A piece's step is its interval's first, plus the number of that interval's pieces before it.
    steps = (first_steps - (np.cumsum(piece_counts) - piece_counts))[interval_of] + np.arange(len(interval_of))
    uncut = intervals.take(interval_of)
    tops = np.maximum(uncut.tops, intercept_tops[interval_of] + steps * length)
    bottoms = np.minimum(uncut.bottoms, intercept_tops[interval_of] + (steps + 1) * length)
    starts_composite = (np.diff(steps) != 0) | (np.diff(intercepts[interval_of]) != 0)
    return Intervals(uncut.holes, tops, bottoms, uncut.columns), np.cumsum(np.append(False, starts_composite))


def _first_pieces(composite_of: np.ndarray) -> np.ndarray:
    """The index of each composite's first piece."""
    return np.flatnonzero(np.diff(composite_of, prepend=-1))


def _weighted_means(values: np.ndarray, lengths: np.ndarray, composite_of: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each composite's length-weighted mean of its pieces' values, and the assayed length that the mean rests on."""
    assayed_lengths = np.bincount(composite_of, lengths * ~np.isnan(values))
    # Averaging the excess over the lowest keeps equal assays exactly equal, so ties stay ties.
    lowest = np.fmin.reduceat(values, _first_pieces(composite_of))
    excess = np.bincount(composite_of, np.nan_to_num(lengths * (values - lowest[composite_of])))
    return lowest + excess / np.where(assayed_lengths > 0, assayed_lengths, 1), assayed_lengths


def _commonest_values(values: np.ndarray, lengths: np.ndarray, composite_of: np.ndarray) -> np.ndarray:
    """The value that holds over the greatest length of each composite, and the upper one in a tie. Blanks come last."""
    value_lengths = pd.Series(lengths).groupby([composite_of, pd.factorize(values)[0]]).transform("sum").to_numpy()
    logged = as_labels(values) != ""
    longest_first = np.lexsort((-np.round(value_lengths, _LENGTH_DECIMALS) * logged, composite_of))
    return values[longest_first[_first_pieces(composite_of)]]


def _notable_losses(
    name: str, domains: np.ndarray, assayed_lengths: np.ndarray, means: np.ndarray, covered: np.ndarray
) -> list[tuple[float, str]]:
    """For each domain that loses much of a variable, by length or by metal: the larger share, and its description."""
    amounts = pd.DataFrame({"length": assayed_lengths, "metal": np.nan_to_num(assayed_lengths * np.abs(means))})
    lost = amounts[~covered].groupby(domains[~covered]).sum()
    shares = (lost / amounts.groupby(domains).sum()).fillna(0)
    losses = []
    for domain, length_share, metal_share in shares.itertuples():
        share = max(length_share, metal_share)
        if share > _NOTABLE_LOSS:
            where = f" in {domain!r}" if domain else ""
            description = f"{length_share:.0%} of the length and {metal_share:.0%} of the metal of {name!r}{where}"
            losses.append((share, description))
    return losses


def _warn_of_losses(losses: list[tuple[float, str]], min_coverage: float) -> None:
    if not losses:
        return
    largest = sorted(losses, reverse=True)[:_MAX_LOSSES_LISTED]
    listed = "; ".join(description for _, description in largest)
    if len(losses) > len(largest):
        listed += f", and {len(losses) - len(largest)} more"
    warn(
        f"Composites assayed over less than {min_coverage:.0%} of their length are left out, and with them {listed}. "
        "Shorten length, or lower min_coverage, to keep more."
    )


def _midpoints(composites: Intervals, intervals: Intervals, ends: np.ndarray) -> np.ndarray:
    """The coordinates of the composites' middles, interpolated linearly between the intervals' (n, 2, 3) `ends`."""
    codes, names = pd.factorize(intervals.holes)
    end_depths = np.column_stack([intervals.tops, intervals.bottoms]).ravel()
    end_xyz = ends.reshape(-1, 3)
    mid_depths = (composites.tops + composites.bottoms) / 2
    mid_keys = hole_depth_keys(pd.Index(names, dtype=object).get_indexer(composites.holes), mid_depths)
    below = np.searchsorted(hole_depth_keys(codes.repeat(2), end_depths), mid_keys)
    fraction = (mid_depths - end_depths[below - 1]) / (end_depths[below] - end_depths[below - 1])
    return end_xyz[below - 1] + fraction[:, None] * (end_xyz[below] - end_xyz[below - 1])
