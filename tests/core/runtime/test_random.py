"""The counter-based random numbers."""

import numpy as np
from scipy import stats

from orevista.core.runtime.random import fill_normals, normal_counters, stream_key, uniforms


def normals(rows, realizations, seed=0):
    out = np.empty((rows, realizations), dtype=np.float32)
    fill_normals(stream_key(seed, "test"), normal_counters(rows, realizations), out.reshape(-1))
    return out


def test_normals_are_normal_to_the_tails():
    values = normals(1000, 2000).ravel()
    assert stats.kstest(values, "norm").pvalue > 1e-4
    expected = 2 * stats.norm.sf(4) * len(values)
    assert abs((np.abs(values) > 4).sum() - expected) < 4 * np.sqrt(expected)


def test_rows_realizations_and_seeds_are_uncorrelated():
    count = 50_000
    for series in (normals(20, count), normals(count, 20).T, [normals(2, count, seed)[0] for seed in range(20)]):
        for power in (1, 2):
            assert np.abs(np.corrcoef(np.power(series, power)) - np.eye(20)).max() < 5 / np.sqrt(count)


def test_a_realization_does_not_depend_on_the_number_of_realizations():
    assert np.allclose(normals(10, 3), normals(10, 100)[:, :3], atol=1e-6)


def test_uniforms_are_uniform():
    assert stats.kstest(uniforms(stream_key(1, "test"), np.arange(100_000)), "uniform").pvalue > 1e-4
