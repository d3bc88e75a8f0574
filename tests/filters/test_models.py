import numpy as np
import pytest

import orevista as ov
from orevista.filters import EditModel, ReadModel, TypeModel
from orevista.filters.datasets import history
from support.builders import MODEL, deposit, grid


def test_a_model_comes_from_files_by_domain(tmp_path):
    MODEL.save(tmp_path / "a.json")
    assert history.models(ReadModel(paths=tmp_path / "a.json").apply()) == MODEL
    both = ReadModel(paths=[tmp_path / "a.json"] * 2, domains=["ox", "1"]).apply()
    assert history.models(both) == {"ox": MODEL, "1": MODEL}
    with pytest.raises(ov.InputError, match="2 files and 0 domains"):
        ReadModel(paths=[tmp_path / "a.json"] * 2).apply()


def test_the_text_to_edit_gives_the_same_model_to_its_digits():
    fit, edit = ov.filters.FitModel(variables=["CU", "AU"]), EditModel()
    fit.SetInputDataObject(deposit())
    edit.SetInputConnection(fit.GetOutputPort())
    edit.text = edit.suggest_text()
    edit.Update()
    before, after = (history.models(each.GetOutputDataObject(0)) for each in (fit, edit))
    assert after.sills == pytest.approx(before.sills, abs=1e-4)
    assert after.space == "gaussian"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Model(['CU'], [Sferical(1, 10)])", "Spherical"),
        ("Model(['CU'], [Nugget(1)", "Line 1"),
        ("Model([CU], [Nugget(1)])", "Names need quotes"),
        ("__import__('os').getcwd()", "is not a number"),
        ("Nugget(1)", "not a model"),
    ],
)
def test_bad_text_is_refused_and_never_run(text, message):
    with pytest.raises(ov.InputError, match=message):
        TypeModel(text=text).apply()


def test_an_ellipsoid_lies_where_the_structure_reaches_its_range():
    structure = ov.Spherical(1, (90, 40, 10), (30, -20, 40))
    surface = deposit().ore.ellipsoids(model=ov.Model(["CU"], [ov.Nugget(1), structure]), centre=(5, 6, 7))
    offsets = surface.points - (5, 6, 7)
    assert np.linalg.norm(offsets @ structure.axes.T / (90, 40, 10), axis=1) == pytest.approx(1)
    assert np.max(offsets @ (0.4698, 0.8138, -0.3420)) == pytest.approx(90, rel=1e-3)


@pytest.mark.parametrize("azimuth", [0, 35])
def test_a_grid_around_samples_holds_them_all_and_no_empty_layer(azimuth):
    samples = deposit(shift=(615850, 5846925.27, 300))
    blocks = samples.ore.grid_around(size=(10, 10, 5), azimuth=azimuth)
    steps = (samples.points - blocks.origin) @ blocks.direction_matrix / blocks.spacing
    assert np.floor(steps.min(axis=0)).tolist() == [0, 0, 0]
    assert np.ceil(steps.max(axis=0)).tolist() == [count - 1 for count in blocks.dimensions]


def test_one_realization():
    sims = grid().ore.simulate(deposit(), ["CU", "AU"], model=MODEL, realizations=3)
    assert np.array_equal(sims.ore.realization(2)["AU_sim"], sims["AU_sim"][:, 2])
    with pytest.raises(ov.InputError, match="0 to 2"):
        sims.ore.realization(3)
