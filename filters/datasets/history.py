"""The steps that made a dataset, kept in its field data, where they outlast stock filters and files."""

from typing import Any

from vtkmodules.vtkCommonCore import vtkStringArray
from vtkmodules.vtkCommonDataModel import vtkDataObjectTypes

from orevista.core.safeguards.errors import InputError, error_context
from orevista.core.storage import documents
from orevista.core.variography.model import Model, Models

FORMAT_VERSION = 1
_ARRAY = "orevista_history"

Step = dict[str, Any]


def read(data: Any) -> list[Step]:
    """The steps, the earliest first."""
    return parse(stored) if (stored := text(data)) else []


def text(data: Any) -> str:
    """As it is stored, or ""."""
    array = data.GetFieldData().GetAbstractArray(_ARRAY)
    return array.GetValue(0) if isinstance(array, vtkStringArray) and array.GetNumberOfValues() else ""


def parse(stored: str) -> list[Step]:
    with error_context(f"The field array {_ARRAY!r}"):
        steps = documents.loads("history", FORMAT_VERSION, stored).get("steps")
        if not isinstance(steps, list) or not all(
            isinstance(s, dict) and s.keys() >= {"filter", "parameters", "found"} for s in steps
        ):
            raise InputError("its steps are damaged. Remove the array, or make the result again.")
    return steps


def write(data: Any, steps: list[Step]) -> None:
    """Replace the dataset's history."""
    array = vtkStringArray()
    array.SetName(_ARRAY)
    array.InsertNextValue(documents.dumps("history", FORMAT_VERSION, {"steps": steps}))
    data.GetFieldData().AddArray(array)


def last(data: Any, *filters: str) -> Step | None:
    """The latest step that one of these filters took."""
    return next((step for step in reversed(read(data)) if step["filter"] in filters), None)


def declared(data: Any, option: str) -> dict[str, Any]:
    """What all the steps said by variable under this option, such as units, the latest overruling."""
    parts = (step[side].get(option) for step in read(data) for side in ("parameters", "found"))
    return {name: value for part in parts for name, value in (part or {}).items()}


def domain_array(data: Any) -> str | None:
    """The one under which the blocks got their grades."""
    step = last(data, "Simulate", "Krige", "UniformConditioning")
    return step["parameters"]["domain"] if step else None


def findings(step: Step) -> dict[str, dict[str, Any]]:
    """What a step found in each domain, where "" is none."""
    return step["found"].get("domains") or {"": step["found"]}


def models(data: Any) -> Models:
    """The model that the data hold or were made with, or one for each domain."""
    step = last(data, "FitModel", "ReadModel", "TypeModel", "EditModel", "Simulate", "Krige", "UniformConditioning")
    if not step or not (found := models_found(step)):
        raise InputError("These data hold no model. Take it from the output of fit_model or simulate.")
    return found.get("", found)


def models_found(step: Step) -> dict[str, Model]:
    """The models of a step by domain, where "" is none."""
    return {domain: Model.from_dict(own["model"]) for domain, own in findings(step).items() if "model" in own}


def copy_of(data: Any) -> Any:
    """A new data object that shares the arrays of `data`, to which arrays can be added."""
    copy = vtkDataObjectTypes.NewDataObject(data.GetDataObjectType())
    copy.ShallowCopy(data)
    return copy
