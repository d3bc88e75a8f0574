from typing import Any

from orevista.core.geometry.angles import CONVENTIONS
from orevista.core.safeguards.errors import InputError, counted
from orevista.core.variography.model import Model, Models
from orevista.core.variography.model_table import model_table
from orevista.core.variography.notation import read_models, write_models
from orevista.filters.datasets import history
from orevista.filters.datasets.arrays import to_table
from orevista.filters.framework import common_options
from orevista.filters.framework.algorithm import Filter, Port, Result
from orevista.filters.framework.compound_parameters import FileNames
from orevista.filters.framework.parameters import REQUIRED, Choice, LongText, Texts

_EXAMPLE = """Model(["CU"], [
    Nugget(0.2),
    Spherical(0.8, ranges=(300, 200, 50), angles=(30, 0, 0)),
], space="gaussian")"""


class GivenModel(Filter):
    """The base of filters that bring a model into a pipeline. In Python, `ov.Model` does that."""

    output_type = "vtkTable"

    def result(self, models: Models) -> Result:
        """The output that `FitModel` would give for these."""
        each = models if isinstance(models, dict) else {"": models}
        found = {domain: {"model": model.to_dict()} for domain, model in each.items()}
        return Result(to_table(model_table(each)), common_options.by_domain(found))


class ReadModel(GivenModel):
    """Reads a model from its file, or one for each domain."""

    paths = FileNames(REQUIRED, "The model's JSON file, or one for each domain.")
    domains = Texts((), "The domain of each file, in the same order.")

    def run(self) -> Result:
        if len(self.paths) != max(len(self.domains), 1):
            files, domains = counted(len(self.paths), "file"), counted(len(self.domains), "domain")
            raise InputError(f"Got {files} and {domains}. Give one file, or one domain for each file.")
        models = [Model.load(path) for path in self.paths]
        return self.result(dict(zip(self.domains, models, strict=True)) if self.domains else models[0])


class TypeModel(GivenModel):
    """Makes a model from text, written as in Python."""

    text = LongText(REQUIRED, "Model(variables, structures), or a dict of them by domain.", suggested=_EXAMPLE)

    def run(self) -> Result:
        return self.result(read_models(self.text))


class EditModel(GivenModel):
    """Offers the text of a fitted or loaded model for you to change. It does not follow later changes upstream."""

    ports = (Port("model", "vtkDataObject"),)

    text = LongText(None, "The model, written as in Python. Empty passes the input's model on.")
    convention = Choice(
        "gslib", "Whose angles the text shows when it is refreshed.", choices=CONVENTIONS, advanced=True
    )

    def run(self, data: Any) -> Result:
        return self.result(read_models(self.text) if self.text else history.models(data))

    def suggest_text(self) -> str:
        """The input's model, for a panel to start from."""
        models = history.models(self.fetch_input())
        if isinstance(models, dict):
            return write_models({domain: model.in_convention(self.convention) for domain, model in models.items()})
        return write_models(models.in_convention(self.convention))
