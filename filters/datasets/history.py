"""The steps that made a dataset, kept in its field data, where they outlast stock filters and files."""

from typing import Any

import pandas as pd
from vtkmodules.vtkCommonCore import vtkStringArray
from vtkmodules.vtkCommonDataModel import vtkDataObjectTypes

from orevista.core.safeguards.errors import InputError, error_context
from orevista.core.storage import documents
from orevista.core.variography.model import Model, Models
from orevista.filters.datasets.arrays import to_frame

FORMAT_VERSION = 1

_FIELD_ARRAY = "orevista_history"
_STEP_KEYS = {"filter", "parameters", "found"}
_GRADE_FILTERS = ("Simulate", "Krige", "UniformConditioning")
MODEL_FILTERS = ("FitModel", "ReadModel", "TypeModel", "EditModel")

Step = dict[str, Any]
"""One run of a filter: its name under "filter", its "parameters", and under "found" what it fitted or chose."""


def read(data: Any) -> list[Step]:
    """The dataset's steps, the earliest first."""
    stored = text(data)
    return parse(stored) if stored else []


def text(data: Any) -> str:
    """The dataset's history as the JSON in which it is stored, or "" if it has none."""
    array = data.GetFieldData().GetAbstractArray(_FIELD_ARRAY)
    if not isinstance(array, vtkStringArray) or not array.GetNumberOfValues():
        return ""
    return array.GetValue(0)


def parse(stored: str) -> list[Step]:
    """The steps in the JSON of a history."""
    with error_context(f"The field array {_FIELD_ARRAY!r}"):
        steps = documents.loads("history", FORMAT_VERSION, stored).get("steps")
        if not isinstance(steps, list) or not all(map(_is_step, steps)):
            raise InputError("its steps are damaged. Remove the array, or make the result again.")
    return steps


def _is_step(item: object) -> bool:
    return isinstance(item, dict) and item.keys() >= _STEP_KEYS


def write(data: Any, steps: list[Step]) -> None:
    """Replace the dataset's history."""
    array = vtkStringArray()
    array.SetName(_FIELD_ARRAY)
    array.InsertNextValue(documents.dumps("history", FORMAT_VERSION, {"steps": steps}))
    data.GetFieldData().AddArray(array)


def last(data: Any, *filters: str) -> Step | None:
    """The latest step that one of these filters took."""
    return next((step for step in reversed(read(data)) if step["filter"] in filters), None)


def declared(data: Any, option: str) -> dict[str, Any]:
    """Merge an option that is given by variable, such as units, over all the steps. Later steps overrule."""
    by_variable: dict[str, Any] = {}
    for step in read(data):
        by_variable |= step["parameters"].get(option) or {}
        by_variable |= step["found"].get(option) or {}
    return by_variable


def domain_array(data: Any) -> str | None:
    """The name of the domain array under which the blocks got their grades, if there was one."""
    step = last(data, *_GRADE_FILTERS)
    return step["parameters"]["domain"] if step else None


def original_grid(data: Any) -> dict[str, Any]:
    """The corner, size and shape of the grid that the blocks were cut from. It is empty if they were read."""
    step = last(data, "BlockGrid", "GridAround")
    return step["parameters"] | step["found"] if step else {}


def findings(step: Step) -> dict[str, dict[str, Any]]:
    """What a step found, by domain. A step without domains has the one key ""."""
    return step["found"].get("domains") or {"": step["found"]}


def models(data: Any) -> Models:
    """The variogram model that the data hold or were made with, or one for each domain."""
    step = last(data, *MODEL_FILTERS, *_GRADE_FILTERS)
    by_domain = models_found(step) if step else {}
    if not by_domain:
        raise InputError("These data hold no model. Take it from the output of fit_model or simulate.")
    return by_domain.get("", by_domain)


def models_found(step: Step) -> dict[str, Model]:
    """A step's variogram models, by domain. A step without domains has the one key ""."""
    return {domain: Model.from_dict(record["model"]) for domain, record in findings(step).items() if "model" in record}


def as_frame(table: Any) -> pd.DataFrame:
    """A copy of a vtkTable, whose `attrs` are what its filter found."""
    frame = to_frame(table)
    steps = read(table)
    frame.attrs = steps[-1]["found"] if steps else {}
    return frame


def copy_of(data: Any) -> Any:
    """A shallow copy, which shares the arrays of `data` but can be given other arrays and another history."""
    copy = vtkDataObjectTypes.NewDataObject(data.GetDataObjectType())
    copy.ShallowCopy(data)
    return copy
