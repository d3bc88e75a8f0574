"""The linear model of coregionalization: its covariances, its validation and its file."""

import json

import numpy as np
import pytest

import orevista as ov
from support import oracle
from support.builders import MODEL, model_of


def test_sills_are_partial_and_ranges_practical():
    model = ov.Model(["CU"], [ov.Nugget(0.2), ov.Exponential(0.8, ranges=(90, 90, 90))])
    assert model.variogram([[0, 0, 0], [90, 0, 0]]).ravel() == pytest.approx([0, 0.960], abs=5e-4)


@pytest.mark.parametrize("shape", ["spherical", "exponential", "gaussian", "cubic"])
@pytest.mark.parametrize("ranges", [(50, 20, 8), (8, 50, np.inf)])
def test_covariances_equal_their_closed_forms(shape, ranges):
    structures = [("nugget", 0.1), (shape, 0.9, ranges, (30, -20, 40))]
    lags = np.random.default_rng(0).normal(size=(500, 3)) * np.geomspace(0.01, 500, 500)[:, None]
    expected = oracle.covariance(structures, np.zeros((1, 3)), lags)[0]
    assert model_of(["A"], structures).covariance(lags).ravel() == pytest.approx(expected, abs=1e-13)


def test_arguments_read_back():
    structure = ov.Spherical(0.8, ranges=[30, 20, 10])
    model = ov.Model(["CU"], [structure], space="grades")
    assert (structure.sill, structure.ranges, structure.angles) == (0.8, (30, 20, 10), (0, 0, 0))
    assert (model.variables, model.structures, model.space) == (("CU",), (structure,), "grades")


def test_an_invalid_sill_is_refused_by_structure():
    with pytest.raises(ov.InputError, match=r"Structure 2 \(spherical\).*1.2.*not positive semi-definite"):
        ov.Model(["A", "B"], [ov.Nugget(np.eye(2) / 10), ov.Spherical([[1, 1.2], [1.2, 1]], 50)])


def test_a_sill_that_is_invalid_only_by_rounding_is_repaired():
    with pytest.warns(ov.DataWarning, match="nearest valid"):
        model = ov.Model(["A", "B"], [ov.Spherical([[0.5, 0.501], [0.501, 0.5]], 50), ov.Nugget(np.eye(2) / 2)])
    assert np.linalg.eigvalsh(model.sills[0])[0] > -1e-12
    assert model.sills[0] == pytest.approx(0.5, abs=1e-3)


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: ov.Spherical(1, ranges=(10, -1, 5)), "three positive"),
        (lambda: ov.Spherical(1, ranges=(10, 5)), "three positive"),
        (lambda: ov.Nugget([1, 2]), "square matrix"),
        (lambda: ov.Nugget("a"), "must hold numbers"),
        (lambda: ov.Model(["A"], [ov.Spherical(1)]), "lacks a sill, range or angle"),
        (lambda: ov.Model(["A"], [ov.Nugget(-1)]), "not positive"),
        (lambda: ov.Model(["A"], [ov.Nugget(0)]), "sill of 0"),
        (lambda: ov.Model(["A"], []), "Give a list"),
        (lambda: ov.Model(["A", "A"], [ov.Nugget(np.eye(2))]), "different names"),
        (lambda: ov.Model(["A", "B"], [ov.Nugget(1)]), "2 x 2"),
        (lambda: ov.Model(["A", "B"], [ov.Nugget([[1, 0.241], [0.0241, 1]])]), "equal on both sides"),
        (lambda: ov.Model(["A"], [ov.Nugget(1)], space="gausian"), "Did you mean 'gaussian'"),
    ],
)
def test_bad_models_are_refused(build, message):
    with pytest.raises(ov.InputError, match=message):
        build()


def test_a_saved_model_loads_exactly(tmp_path):
    sill = [[1 / 3, 0.1], [0.1, 2 / 7]]
    model = ov.Model(['Cu "é", [\n', "Au"], [ov.Nugget(sill), ov.Cubic(sill, (np.inf, 20, 3), (10, -5, 1))], "grades")
    model.save(tmp_path / "model.json")
    assert ov.Model.load(tmp_path / "model.json") == model
    json.loads((tmp_path / "model.json").read_text(encoding="ascii"), parse_constant=pytest.fail)


def test_version_1_opens(tmp_path):
    (tmp_path / "model.json").write_text(
        '{"format": "orevista.model", "version": 1, "variables": ["CU"], "space": "gaussian", "structures": ['
        '{"type": "nugget", "sill": 0.2},'
        '{"type": "spherical", "sill": [[0.8]], "ranges": ["inf", 50, 10], "angles": [30, 0, 0]}]}'
    )
    expected = ov.Model(["CU"], [ov.Nugget(0.2), ov.Spherical([[0.8]], (np.inf, 50, 10), (30, 0, 0))], "gaussian")
    assert ov.Model.load(tmp_path / "model.json") == expected


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"version": 1', '"version": 99', "Upgrade"),
        ('"ranges"', '"range"', "Did you mean 'ranges'"),
        ('"spherical"', '"sferical"', "Did you mean 'spherical'"),
        ("{", "", "not valid JSON"),
    ],
)
def test_a_damaged_file_is_named(tmp_path, old, new, message):
    path = tmp_path / "model.json"
    MODEL.save(path)
    path.write_text(path.read_text().replace(old, new, 1))
    with pytest.raises(ov.InputError, match=f"model.json: .*{message}"):
        ov.Model.load(path)
