"""Scores realizations against the truth."""

import numpy as np

LEVELS = (50, 80, 90)
HALVINGS = {"quarter": 5, "year": 3}


def score(realizations: np.ndarray, truth: np.ndarray, centres: np.ndarray) -> dict[str, float]:
    """Coverage, bias and CRPS, of the blocks' grades and of each volume's grade, ore and metal above a cut-off.

    The cut-off is the true median grade.
    """
    both = np.column_stack([truth, realizations])
    is_ore = both >= np.median(truth)
    scores = _scores_of("block", both)
    for name, halvings in HALVINGS.items():
        volumes = _halve(centres, np.arange(len(centres)), halvings)
        for quantity, values in {"": both, " ore": is_ore, " metal": both * is_ore}.items():
            scores |= _scores_of(name + quantity, np.array([values[rows].mean(axis=0) for rows in volumes]))
    return scores


def _halve(centres: np.ndarray, rows: np.ndarray, times: int) -> list[np.ndarray]:
    """Split the blocks into equal halves across their longest side, so many times."""
    if not times:
        return [rows]
    longest = np.ptp(centres[rows], axis=0).argmax()
    halves = np.array_split(rows[np.argsort(centres[rows, longest], kind="stable")], 2)
    return [volume for half in halves for volume in _halve(centres, half, times - 1)]


def _scores_of(name: str, both: np.ndarray) -> dict[str, float]:
    """`both` has a row for each block or volume, with the truth and then its realizations."""
    truth, realizations = both[:, 0], np.sort(both[:, 1:], axis=1)
    count = realizations.shape[1]
    half_mean_difference = realizations @ (2 * np.arange(count) - count + 1) / count**2
    crps = np.abs(realizations - truth[:, None]).mean(axis=1) - half_mean_difference
    scores = {f"{name} CRPS": crps.mean() / truth.mean(), f"{name} bias": realizations.mean() / truth.mean() - 1}
    for level in LEVELS:
        low, high = np.percentile(realizations, [50 - level / 2, 50 + level / 2], axis=1)
        scores[f"{name} {level}"] = np.mean((low <= truth) & (truth <= high))
    return scores
