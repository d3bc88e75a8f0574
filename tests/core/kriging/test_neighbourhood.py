"""Which samples a moving neighbourhood takes."""

import numpy as np

from orevista.core.data.samples import Samples
from orevista.core.geometry.lattice import Lattice
from orevista.core.kriging.neighbourhood import Search, build_neighbourhood, find_samples
from support.builders import MODEL


def neighbours(values, xyz, **search):
    """The samples that the search takes around the origin."""
    samples = Samples(xyz, ("CU", "AU"), values)
    lattice = Lattice.rotated((0, 0, 0), (1, 1, 1), 0)
    neighbourhood = build_neighbourhood(samples, MODEL, lattice, Search(**search))
    return find_samples(neighbourhood, np.zeros(3), neighbourhood.rule)


def test_an_undersampled_variable_is_not_crowded_out_and_the_neighbourhood_is_still_filled():
    xyz = np.arange(1.0, 101)[:, None] * [1, 0, 0]
    values = np.ones((100, 2))
    values[:40, 1] = np.nan
    assert sorted(neighbours(values, xyz, max_samples=12)) == [*range(8), *range(40, 44)]
    assert sorted(neighbours(values, xyz, max_samples=12, radius=(30, 30, 30))) == list(range(12))


def test_radii_follow_their_angles():
    xyz = np.array([[30.0, 0, 0], [0, 30, 0], [0, 0, 4], [0, 0, 6]])
    assert sorted(neighbours(np.ones((4, 2)), xyz, radius=(40, 10, 5), angles=(90, 0, 0))) == [0, 2]
