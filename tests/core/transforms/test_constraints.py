"""Parsing constraints such as "CUS <= CUT"."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

import orevista as ov
from orevista.core.transforms.constraints import read_constraints

NAMES = ["FE", "SIO2", "CUT", "CUS"]


def test_names_may_look_like_numbers_and_signs():
    (constraint,) = read_constraints(["2*+3mm + 2O5+Cu <2mm<=1e2"], ["+3mm", "Cu <2mm", "2O5", "O5"])
    assert (constraint.parts, constraint.whole) == ({"+3mm": 2, "2O5": 1, "Cu <2mm": 1}, 100)


@pytest.mark.parametrize(
    ("texts", "message"),
    [
        (["FE + ZN <= 100"], "from 'ZN <= 100' on"),
        (["FE <= CUT", "CUT <= FE"], "part of itself"),
        (["FE <= 1", "FE <= 2"], "Keep it in one"),
    ],
)
def test_bad_constraints_are_refused(texts, message):
    with pytest.raises(ov.InputError, match=message):
        read_constraints(texts, NAMES)


@given(st.lists(st.sampled_from([*NAMES, "+", "<=", " ", "1.5", "*", "0", "e", "("])).map("".join))
def test_any_text_is_a_constraint_or_is_refused(text):
    try:
        (constraint,) = read_constraints([text], NAMES)
    except ov.InputError:
        return
    assert set(constraint.parts) <= set(NAMES)
