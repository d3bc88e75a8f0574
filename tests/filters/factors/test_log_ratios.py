"""Log-ratios of constrained grades."""

import numpy as np
import pytest

import orevista as ov
from support.builders import oxides

NAMES = ["FE", "SIO2", "CUT", "CUS"]


def test_a_few_samples_that_break_a_constraint_are_scaled_and_many_are_refused():
    samples = oxides()
    samples["CUS"][3] = samples["CUT"][3] + 0.5
    with pytest.warns(ov.DataWarning, match="1 sample of 150 break 'CUS <= CUT'"):
        assert np.isfinite(samples.ore.log_ratios(NAMES, constraints="CUS <= CUT")["CUS_ratio"]).all()
    with pytest.raises(ov.InputError, match="150 samples of 150.*Check the units"):
        samples.ore.log_ratios(NAMES, constraints="FE + SIO2 <= 1")
    samples["CUS"][3] = -1
    with pytest.raises(ov.InputError, match="'CUS' is -1"):
        samples.ore.log_ratios(NAMES, constraints="CUS <= CUT")
