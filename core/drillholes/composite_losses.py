"""Warns of the assays that are in no composite."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from orevista.core.data.column_names import names_a_density
from orevista.core.safeguards.errors import warn

_NOTABLE_SHARE = 0.05  # of the length or the metal
_MAX_LISTED = 5


class Loss(NamedTuple):
    """What one domain loses of one variable."""

    share: float  # of the length or of the metal, whichever is larger
    description: str


def notable_losses(
    name: str, domains: np.ndarray | None, assayed_lengths: np.ndarray, means: np.ndarray, kept: np.ndarray
) -> list[Loss]:
    """The large losses of one variable, from arrays with a row for each composite."""
    if kept.all():
        return []
    amounts = pd.DataFrame({"length": assayed_lengths})
    if not names_a_density(name):
        amounts["metal"] = np.nan_to_num(assayed_lengths * np.abs(means))
    labels = np.full(len(amounts), "") if domains is None else domains
    lost = amounts[~kept].groupby(labels[~kept]).sum()
    of_domain = (lost / amounts.groupby(labels).sum()).fillna(0)
    of_all = (lost / amounts.sum()).fillna(0)

    losses = []
    for domain in lost.index:
        shares = of_domain.loc[domain] if domain else of_all.loc[domain]
        if shares.max() <= _NOTABLE_SHARE:
            continue
        description = f"{_in_words(shares)} of {name!r}"
        if domain:
            description += f" in {domain!r} ({_in_words(of_all.loc[domain])} in all domains)"
        elif domains is not None:
            description += ", from intervals with no domain"
        losses.append(Loss(shares.max(), description))
    return losses


def warn_of_losses(losses: list[Loss], min_coverage: float, residual: str) -> None:
    if not losses:
        return
    largest = sorted(losses, reverse=True)[:_MAX_LISTED]
    listed = "; ".join(loss.description for loss in largest)
    if len(losses) > len(largest):
        listed += f", and {len(losses) - len(largest)} more"
    fix = 'Take residual="merge"' if residual == "drop" else "Shorten length, or lower min_coverage,"
    warn(
        f"Composites assayed over less than {min_coverage:.0%} of their length are left out, and with them {listed}. "
        f"{fix} to keep more."
    )


def _in_words(shares: pd.Series) -> str:
    return " and ".join(f"{share:.0%} of the {quantity}" for quantity, share in shares.items())
