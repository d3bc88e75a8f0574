"""Composites: grades averaged over equal lengths down each hole."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from orevista.core.data.labels import as_labels
from orevista.core.drillholes.database import DrillHoles
from orevista.core.drillholes.desurvey import along
from orevista.core.drillholes.intervals import SLIVER, Intervals
from orevista.core.safeguards.errors import InputError, warn
from orevista.core.safeguards.memory import require_memory

_NOTABLE_LOSS = 0.05
_MOST_NAMED = 5


@dataclass(frozen=True)
class Composites:
    """Each composite's span of assayed core, with its middle."""

    intervals: Intervals
    lengths: np.ndarray  # assayed, so without gaps
    xyz: np.ndarray
    left_out: dict[str, float]  # the share of each variable's assayed length that is in no composite


def composite(holes: DrillHoles, length: float, min_coverage: float, domain: str | None = None) -> Composites:
    """Length-weighted means of the real-valued columns, and the commonest value of the others.

    Composites start afresh at the first assay of each hole and of each stretch of one `domain`. A
    variable is missing where it was assayed on less than `min_coverage` of `length`.
    """
    order = holes.intervals.order()
    intervals, ends = holes.intervals.take(order), holes.ends.take(order, axis=0)
    if len(late := np.flatnonzero(intervals.tops < intervals.reached() - SLIVER)):
        raise InputError(
            f"Hole {intervals.holes[late[0]]!r} has overlapping intervals at depth {intervals.tops[late[0]]:g}. "
            'Read the holes with overlaps="trim", and merge no hole twice.'
        )
    grades = {name: v for name, v in intervals.columns.items() if v.dtype.kind == "f" and name != domain}
    grades = {name: v for name, v in grades.items() if not _is_bookkeeping(v, intervals)} or grades
    assayed = np.flatnonzero(np.any([~np.isnan(values) for values in grades.values()], axis=0))
    if not len(assayed):
        raise InputError("The holes have no assays to composite. Check that their grade columns hold numbers.")
    drilled = float((intervals.bottoms - intervals.tops)[assayed].sum())
    require_memory(drilled / length * (200 + 16 * len(intervals.columns)), f"length={length:g}", "Lengthen it.")
    pieces, owner = _cut(intervals.take(assayed), _stretches(intervals, domain)[assayed], length)

    spans = pieces.bottoms - pieces.tops
    firsts = np.flatnonzero(np.diff(owner, prepend=-1))
    columns, left_out, losses = {}, {}, []
    zones = np.full(len(firsts), "") if domain is None else as_labels(pieces.columns[domain][firsts])
    for name, values in pieces.columns.items():
        if name not in grades:
            columns[name] = values[firsts] if name == domain else _commonest(values, spans, owner)
            continue
        means, covered = _means(values.astype(float), spans, owner)
        enough = covered >= max(min_coverage * length - SLIVER, SLIVER / 8)
        columns[name] = np.where(enough, means, np.nan)
        left_out[name] = float(covered[~enough].sum() / covered.sum()) if covered.any() else 0.0
        losses += _notable_losses(name, zones, covered, means, enough)
    kept = np.any([~np.isnan(columns[name]) for name in grades], axis=0)
    if not kept.any():
        raise InputError(
            f"No composite of length {length:g} is assayed over {min_coverage:.0%} of it. "
            "Shorten length, or lower min_coverage."
        )
    if losses:
        more = f", and {len(losses) - _MOST_NAMED} more" if len(losses) > _MOST_NAMED else ""
        warn(
            f"Composites assayed over less than {min_coverage:.0%} of their length are left out, and with them "
            f"{'; '.join(text for _, text in sorted(losses, reverse=True)[:_MOST_NAMED])}{more}. "
            "Shorten length, or lower min_coverage, to keep more."
        )
    bottoms = np.maximum.reduceat(pieces.bottoms, firsts)
    composites = Intervals(pieces.holes[firsts], pieces.tops[firsts], bottoms, columns).take(kept)
    return Composites(composites, np.bincount(owner, spans)[kept], _middles(composites, intervals, ends), left_out)


def _is_bookkeeping(values: np.ndarray, intervals: Intervals) -> bool:
    """Sample numbers and lengths are there on every row, and must not pass for assays."""
    counting = len(values) > 4 and values.min() >= 100 and np.mean(np.diff(values) == 1) > 0.5
    spans = intervals.bottoms - intervals.tops
    return bool(counting or (len(values) > 4 and np.ptp(spans) > 0.02 and np.allclose(values, spans, atol=0.011)))


def _notable_losses(
    name: str, zones: np.ndarray, covered: np.ndarray, means: np.ndarray, enough: np.ndarray
) -> list[tuple[float, str]]:
    """The domains that lose much of a variable, by length or by metal: the larger share, and the words for it."""
    amounts = pd.DataFrame({"length": covered, "metal": np.nan_to_num(covered * np.abs(means))})
    shares = (amounts[~enough].groupby(zones[~enough]).sum() / amounts.groupby(zones).sum()).fillna(0)
    return [
        (
            max(length, metal),
            f"{length:.0%} of the length and {metal:.0%} of the metal of {name!r}" + f" in {zone!r}" * bool(zone),
        )
        for zone, length, metal in shares.itertuples()
        if max(length, metal) > _NOTABLE_LOSS
    ]


def _stretches(intervals: Intervals, domain: str | None) -> np.ndarray:
    """A number for each unbroken stretch of one hole in one domain."""
    keys = [intervals.holes] if domain is None else [intervals.holes, as_labels(intervals.columns[domain])]
    return np.cumsum(np.append(False, np.any([key[1:] != key[:-1] for key in keys], axis=0)))


def _cut(intervals: Intervals, stretches: np.ndarray, length: float) -> tuple[Intervals, np.ndarray]:
    """The intervals cut where composites meet, and the composite that each piece belongs to."""
    starts = intervals.tops[np.searchsorted(stretches, stretches)]
    first = np.floor((intervals.tops - starts + SLIVER / 4) / length).astype(np.int64)
    counts = np.maximum(np.ceil((intervals.bottoms - starts - SLIVER / 4) / length).astype(np.int64) - first, 1)
    source = np.repeat(np.arange(len(intervals)), counts)
    step = first[source] + np.arange(len(source)) - (np.cumsum(counts) - counts)[source]
    whole = intervals.take(source)
    tops = np.maximum(whole.tops, starts[source] + step * length)
    bottoms = np.minimum(whole.bottoms, starts[source] + (step + 1) * length)
    owner = np.cumsum(np.append(False, (np.diff(step) != 0) | (np.diff(stretches[source]) != 0)))
    return Intervals(whole.holes, tops, bottoms, whole.columns), owner


def _means(values: np.ndarray, spans: np.ndarray, owner: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each composite's mean, and the length that it rests on."""
    covered = np.bincount(owner, spans * ~np.isnan(values))
    # Averaging the excess over the lowest keeps equal assays exactly equal, so ties stay ties.
    lowest = np.fmin.reduceat(values, np.flatnonzero(np.diff(owner, prepend=-1)))
    excess = np.bincount(owner, np.nan_to_num(spans * (values - lowest[owner])))
    return lowest + excess / np.where(covered > 0, covered, 1), covered


def _commonest(values: np.ndarray, spans: np.ndarray, owner: np.ndarray) -> np.ndarray:
    """The value that holds over the greatest length of each composite, and the upper one in a tie."""
    totals = pd.Series(spans).groupby([owner, pd.factorize(values)[0]]).transform("sum").to_numpy()
    logged = as_labels(values) != ""
    best_first = np.lexsort((-np.round(totals, 6) * logged, owner))
    return values[best_first[np.flatnonzero(np.diff(owner, prepend=-1))]]


def _middles(composites: Intervals, intervals: Intervals, ends: np.ndarray) -> np.ndarray:
    """On the chord of an interval, or across a gap between two."""
    codes, names = pd.factorize(intervals.holes)
    depths, middles = (
        np.column_stack([intervals.tops, intervals.bottoms]).ravel(),
        (composites.tops + composites.bottoms) / 2,
    )
    wanted = along(pd.Index(names, dtype=object).get_indexer(composites.holes), middles)
    after, places = np.searchsorted(along(codes.repeat(2), depths), wanted), ends.reshape(-1, 3)
    share = (middles - depths[after - 1]) / (depths[after] - depths[after - 1])
    return places[after - 1] + share[:, None] * (places[after] - places[after - 1])
