import inspect
import subprocess
import sys
import typing

import pytest

import orevista as ov
from orevista.accessor import OreAccessor
from orevista.filters import FILTERS
from orevista.filters.framework.parameters import REQUIRED, Choice
from orevista.filters.model.given_models import GivenModel
from support.builders import MODEL, deposit, grid

FUNCTIONS = [*(getattr(ov, name) for name in ov.__all__), *dict(inspect.getmembers(OreAccessor)).values()]
CALLS = {function.filter: function for function in FUNCTIONS if hasattr(function, "filter")}


def literals(annotation):
    if typing.get_origin(annotation) is typing.Literal:
        return set(typing.get_args(annotation))
    return set().union(*map(literals, typing.get_args(annotation)))


@pytest.mark.parametrize(
    "kind", [kind for kind in FILTERS if not issubclass(kind, GivenModel)], ids=lambda kind: kind.__name__
)
def test_signature_and_declaration_agree(kind):
    signature = inspect.signature(CALLS[kind]).parameters
    datasets = {"self", *(port.name for port in kind.ports[1:] if port.name != "model")}
    assert signature.keys() - datasets == kind.parameters().keys()
    for name, declared in kind.parameters().items():
        assert signature[name].default == (
            inspect.Parameter.empty if declared.default is REQUIRED else declared.default
        )
        assert declared.help in CALLS[kind].__doc__
        if isinstance(declared, Choice):
            assert literals(signature[name].annotation) == set(declared.choices)


def test_pyvista_finds_the_accessor_by_itself():
    code = "import pyvista as pv; print(pv.Sphere().ore.history)"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "[]"


def test_every_public_name_exists():
    assert all(hasattr(ov, name) for name in ov.__all__)


def test_a_warning_points_at_the_users_line():
    with pytest.warns(ov.DataWarning) as caught:
        grid().ore.simulate(deposit(), "CU", model=MODEL, radius=5, realizations=1)
    assert caught[0].filename == __file__
