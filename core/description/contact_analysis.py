"""Contact analysis: how grades change across the boundaries of domains."""

from itertools import combinations

import numpy as np
import pandas as pd
from scipy.spatial import cKDTree

from orevista.core.data.samples import Samples
from orevista.core.geometry.spacing import nearest_sample_distance, round_to_two_digits
from orevista.core.safeguards.errors import InputError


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
            tables.append(profile.reset_index().assign(first=first, second=second, variable=name))
    if all(table.empty for table in tables):
        raise InputError(f"No two domains have samples within {step * steps:g} of each other. Give a longer step.")
    return pd.concat(tables, ignore_index=True)
