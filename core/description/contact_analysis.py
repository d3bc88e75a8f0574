"""Contact analysis: how grades change across the boundaries of domains."""

from itertools import combinations

import numpy as np
import pandas as pd
from scipy.spatial import cKDTree

from orevista.core.data.samples import Samples
from orevista.core.geometry.spacing import nearest_sample_distance, round_to_two_digits
from orevista.core.safeguards.errors import InputError

_MIN_BLENDING = 0.15  # of the difference between the two domains
_SIGNIFICANCE = 2  # in standard errors


def contact_profiles(samples: Samples, step: float | None, steps: int) -> pd.DataFrame:
    """For each pair of domains, the mean grades in `steps` classes of distance to each side of their contact.

    A sample's distance is to the nearest sample of the other domain, and is negative in the first domain.
    """
    domain_rows = samples.domain_rows()
    step = step or round_to_two_digits(nearest_sample_distance(samples.local_xyz))
    trees = {domain: cKDTree(samples.xyz[rows]) for domain, rows in domain_rows.items()}
    tables = []
    for first, second in combinations(domain_rows, 2):
        first_distances, _ = trees[second].query(samples.xyz[domain_rows[first]])
        second_distances, _ = trees[first].query(samples.xyz[domain_rows[second]])
        distances = np.append(-first_distances, second_distances)
        rows = np.append(domain_rows[first], domain_rows[second])
        classes = np.maximum(np.rint(np.abs(distances) / step), 1)  # no class straddles the contact
        class_distances = np.copysign(classes * step, distances)
        for name, grades in zip(samples.variables, samples.values[rows].T, strict=True):
            near_contact = pd.DataFrame({"distance": class_distances, "grade": grades})[classes <= steps].dropna()
            profile = near_contact.groupby("distance")["grade"].agg(count="count", mean="mean", error="sem")
            profile = profile.reset_index()
            tables.append(profile.assign(first=first, second=second, variable=name, soft=_soft_distance(profile)))
    if all(table.empty for table in tables):
        raise InputError(f"No two domains have samples within {step * steps:g} of each other. Give a longer step.")
    return pd.concat(tables, ignore_index=True)


def _soft_distance(profile: pd.DataFrame) -> float:
    """How far from the contact the grades still lean towards the other side's. It is 0 for a hard contact."""
    sides = [side.sort_values("distance", key=abs) for _, side in profile.groupby(profile["distance"] > 0)]
    if len(sides) < 2:
        return np.nan
    interiors = [side.iloc[len(side) // 2 :] for side in sides]
    levels = [np.average(interior["mean"], weights=interior["count"]) for interior in interiors]
    distance = 0.0
    for side, level, other_level in zip(sides, levels, reversed(levels), strict=True):
        lean = (side["mean"] - level) * np.sign(other_level - level)
        is_blended = lean > np.maximum(_MIN_BLENDING * abs(other_level - level), _SIGNIFICANCE * side["error"])
        distance = max(distance, side["distance"].abs()[is_blended.cummin()].to_numpy().max(initial=0))
    return float(distance)
