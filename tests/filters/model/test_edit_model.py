"""Changing a model by numbers."""

import numpy as np
import pytest

import orevista as ov
from orevista.core.variography.editing import StructureEdit, edited
from support.builders import MODEL


def test_a_new_sill_keeps_the_correlation_and_the_other_variables_sill():
    model = edited(MODEL, "CU", None, [StructureEdit("exponential", 0.2, (90, 40, 10), (30, 0, 0))])
    (structure,) = model.ranged
    assert (structure.kind, tuple(structure.ranges), tuple(structure.angles)) == (
        "exponential",
        (90, 40, 10),
        (30, 0, 0),
    )
    assert np.asarray(structure.sill) == pytest.approx(np.array([[0.2, 0.3], [0.3, 0.7]]))


def test_a_new_structure_needs_its_ranges():
    unchanged = StructureEdit(None, None, None, (0, 0, 0))
    assert edited(MODEL, "AU", None, [unchanged]) == MODEL
    with pytest.raises(ov.InputError, match="Structure 2 is new"):
        edited(MODEL, "AU", None, [unchanged, unchanged._replace(kind="spherical", sill=0.1)])
