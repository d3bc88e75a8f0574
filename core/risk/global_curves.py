"""Global grade-tonnage curves of SMUs, by the discrete Gaussian model alone, with no local estimates."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from orevista.core.recoverable.change_of_support import ChangeOfSupport
from orevista.core.recoverable.panels import Panels
from orevista.core.risk.grade_tonnage import curve_table, default_cutoffs
from orevista.core.transforms.anamorphosis import SCORE_GRID

_MAX_CUTOFF_SCORE = 2  # default cut-offs span the point grades within this many standard deviations


def domain_curve(support: ChangeOfSupport, cutoffs: Sequence[float] | None) -> pd.DataFrame:
    """The curve of one tonne of a domain: at each cut-off, the ore fraction and each variable's grade and content."""
    main_grades = support.anamorphoses[0].grades
    levels = np.array(cutoffs or default_cutoffs(main_grades[np.abs(SCORE_GRID) < _MAX_CUTOFF_SCORE]))
    fractions, contents = Panels.unknown(support).recovered(levels)
    table = curve_table(levels, fractions[0], dict(zip(support.variables, contents[0], strict=True)))
    per_tonne_names = {"tonnes": "ore_fraction"} | {f"{name}_metal": f"{name}_content" for name in support.variables}
    return table.drop(columns="realization").rename(columns=per_tonne_names)


def deposit_curve(panels: Panels, panel_tonnes: np.ndarray, cutoffs: np.ndarray) -> pd.DataFrame:
    """The sum of the domains' global curves, each scaled to the tonnes that the domain has in the panels."""
    recovered = [Panels.unknown(support).recovered(cutoffs) for support in panels.supports]
    fractions = np.concatenate([fraction for fraction, _ in recovered])  # (domains, cut-offs)
    contents = np.concatenate([content for _, content in recovered])  # (domains, K, cut-offs)

    domain_tonnes = (panel_tonnes * panels.is_known) @ panels.domain_proportions
    waste_tonnes = panel_tonnes @ panels.is_known - domain_tonnes.sum()
    ore_tonnes = domain_tonnes @ fractions + waste_tonnes * (cutoffs <= 0)  # waste has a grade of zero
    metals = np.tensordot(domain_tonnes, contents, 1)
    return curve_table(cutoffs, ore_tonnes, dict(zip(panels.supports[0].variables, metals, strict=True)))
