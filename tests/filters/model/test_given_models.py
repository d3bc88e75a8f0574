"""Models that are read from a file, typed or edited."""

import pytest

import orevista as ov
from orevista.filters import EditModel, ReadModel, TypeModel
from orevista.filters.datasets import history
from support.builders import MODEL, deposit


def test_a_model_comes_from_files_by_domain(tmp_path):
    MODEL.save(tmp_path / "a.json")
    assert history.models(ReadModel(paths=tmp_path / "a.json").apply()) == MODEL
    both = ReadModel(paths=[tmp_path / "a.json"] * 2, domains=["ox", "1"]).apply()
    assert history.models(both) == {"ox": MODEL, "1": MODEL}
    with pytest.raises(ov.InputError, match="2 files and 0 domains"):
        ReadModel(paths=[tmp_path / "a.json"] * 2).apply()


def test_the_text_to_edit_gives_the_same_model_to_its_digits():
    fit = ov.filters.FitModel(variables=["CU", "AU"])
    edit = EditModel()
    fit.SetInputDataObject(deposit())
    edit.SetInputConnection(fit.GetOutputPort())
    edit.text = edit.suggest_text()
    edit.Update()
    before, after = (history.models(algorithm.GetOutputDataObject(0)) for algorithm in (fit, edit))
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
