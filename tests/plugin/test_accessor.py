import inspect
import subprocess
import sys
import typing

import pytest

import orevista as ov
from orevista.accessor import OreAccessor
from orevista.filters import FILTERS
from orevista.filters.model.given_models import GivenModel
from orevista.signatures import call_name, generated_files
from support.builders import MODEL, deposit, grid


def test_the_generated_signatures_are_up_to_date():
    for path, text in generated_files().items():
        assert path.read_text(encoding="utf-8") == text, "run: make generated"


@pytest.mark.parametrize("filter_class", [kind for kind in FILTERS if not issubclass(kind, GivenModel)], ids=call_name)
def test_every_filter_has_a_typed_and_documented_call(filter_class):
    call = getattr(OreAccessor if filter_class.ports else ov, call_name(filter_class))
    assert call.filter is filter_class
    assert f"{call_name(filter_class)}(" in filter_class.example
    assert typing.get_type_hints(call).keys() == inspect.signature(call).parameters.keys() - {"self"} | {"return"}
    for parameter in filter_class.parameters().values():
        assert parameter.help in call.__doc__


def test_pyvista_finds_the_accessor_by_itself():
    code = "import pyvista as pv; print(pv.Sphere().ore.history)"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "[]"


def test_every_public_name_exists():
    assert all(hasattr(ov, name) for name in ov.__all__)


def test_a_warning_points_at_the_users_line():
    with pytest.warns(ov.DataWarning) as caught:
        grid().ore.simulate(deposit(), "CU", model=MODEL, radius=5, realizations=1)
    assert caught[0].filename == __file__
