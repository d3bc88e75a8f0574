"""Statistics of a block over its realizations."""

import numpy as np
import pytest

import orevista as ov
from support.builders import grid, lognormal_realizations


def test_statistics_equal_numpys():
    sims = lognormal_realizations()
    sims["CU_sim"][3] = np.nan
    summary = sims.ore.summarize()
    values = sims["CU_sim"].astype(float)
    p05, p25, p50, p75, p95 = np.quantile(values, [0.05, 0.25, 0.5, 0.75, 0.95], axis=1)
    mean = values.mean(axis=1)
    std = values.std(axis=1, ddof=1)
    expected = {"mean": mean, "std": std, "cv": std / mean, "iqr": p75 - p25, "p05": p05, "p50": p50, "p95": p95}
    for name, column in expected.items():
        np.testing.assert_allclose(summary[f"CU_{name}"], column)
    assert np.shares_memory(summary["AU_sim"], sims["AU_sim"])


def test_blocks_without_realizations_are_refused():
    with pytest.raises(ov.InputError, match="Simulate first"):
        grid().ore.summarize()
