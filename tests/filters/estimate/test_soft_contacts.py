"""Samples that count across a contact, and domains that are too small for a model."""

import numpy as np
import pytest

import orevista as ov
from support.builders import cloud

MODEL = ov.Model("CU", [ov.Nugget(0.1), ov.Spherical(0.9, 80)])
XYZ = 2.0 + 5 * np.indices((20, 8, 1)).reshape(3, -1).T * [1, 1, 0] - [0, 0, 2]


def two_domains(grades, contact=50):
    blocks = ov.block_grid(corner=(0, 0), size=(10, 10), shape=(10, 4))
    blocks["zone"] = np.where(blocks.cell_centers().points[:, 0] < contact, "west", "east")
    return blocks, cloud(XYZ, CU=grades, zone=np.where(XYZ[:, 0] < contact, "west", "east"))


@pytest.mark.parametrize(("call", "array"), [("krige", "CU_est"), ("simulate", "CU_sim")])
def test_a_soft_contact_is_a_domain_with_the_samples_across_it(call, array):
    blocks, samples = two_domains(np.random.default_rng(0).uniform(1, 2, len(XYZ)) + XYZ[:, 0] / 20)
    soft = getattr(blocks.ore, call)(samples, "CU", domain="zone", model=MODEL, soft={("west", "east"): 10})
    for name, is_near in {"west": XYZ[:, 0] < 60, "east": XYZ[:, 0] > 40}.items():
        samples["zone"] = np.where(is_near, name, {"west": "east", "east": "west"}[name])
        hard = getattr(blocks.ore, call)(samples, "CU", domain="zone", model=MODEL)
        np.testing.assert_allclose(soft[array][blocks["zone"] == name], hard[array][blocks["zone"] == name], rtol=1e-5)


def test_a_contact_must_be_between_known_domains():
    blocks, samples = two_domains(XYZ[:, 0])
    with pytest.raises(ov.InputError, match="'wst', which is no domain. Did you mean 'west'"):
        blocks.ore.krige(samples, "CU", domain="zone", model=MODEL, soft={("wst", "east"): 10})


@pytest.mark.parametrize(("half_width", "distances"), [(1e-9, [0]), (20, [10, 15, 20])])
def test_the_contact_plot_suggests_a_distance(half_width, distances):
    noise = np.random.default_rng(0).normal(0, 0.05, len(XYZ))
    _, samples = two_domains(2 + np.clip((XYZ[:, 0] - 49.5) / half_width, -1, 1) + noise)
    assert samples.ore.contacts("CU", domain="zone")["soft"][0] in distances


@pytest.mark.parametrize(
    ("call", "options"), [("krige", {}), ("simulate", {}), ("uniform_conditioning", {"smu": (5, 5)})]
)
def test_a_small_domain_borrows_the_shape_of_a_model(call, options):
    grades = 3 + np.sin(XYZ[:, 0] / 9) + np.cos(XYZ[:, 1] / 7) + np.random.default_rng(0).uniform(size=len(XYZ))
    blocks, samples = two_domains(grades, contact=10)
    with pytest.warns(ov.DataWarning, match="'west': 16 samples are too few .* that of 'east'"):
        models = getattr(blocks.ore, call)(samples, "CU", domain="zone", **options).ore.model()
    assert [item.ranges for item in models["west"].ranged] == [item.ranges for item in models["east"].ranged]
