"""The filters as ParaView drives them: by the fields of a panel, and with its output window for warnings."""

import json
import warnings
from contextlib import suppress
from functools import partialmethod
from typing import Any

import numpy as np
from vtkmodules.vtkCommonDataModel import vtkDataObject
from vtkmodules.vtkCommonExecutionModel import vtkAlgorithm
from vtkmodules.vtkParallelCore import vtkMultiProcessController

from orevista.core.safeguards.errors import DataWarning, InputError
from orevista.core.storage.documents import to_json_types
from orevista.filters.datasets import history
from orevista.filters.datasets.arrays import add_arrays, data_version, to_table
from orevista.filters.framework.algorithm import Filter
from orevista.filters.framework.charts import Chart
from orevista.paraview.catalogue import BY_NAME, MODEL_MARK, MODEL_MARK_COMPONENTS
from orevista.paraview.fields import label_of
from orevista.paraview.inside import chart_port
from orevista.paraview.inside.categories import add_numbers
from orevista.paraview.inside.description import describe_colouring
from orevista.paraview.inside.messages import in_panel_words, remedy_first
from orevista.paraview.panels import read_panel
from orevista.paraview.session.events import show_warning, working
from orevista.plots.by_filter import CHARTS, choose_rows

_FINDINGS_FOR_CLIENT = ("OpenStudy", "ReadStudy", "Section", *history.MODEL_FILTERS)


class Hosted(Filter):
    """Keeps a panel's values as they come, and checks them when it runs, so that a bad one empties the output."""

    def __init__(self) -> None:
        super().__init__()
        self._fields: dict[str, list[Any]] = {}
        self._name = type(self).__name__
        self._chart_fields = chart_port.chart_fields(self._name)
        self._offers: dict[str, list[str]] = {}
        self._description: dict[str, Any] = {}
        self._last_table: tuple[object, Any] = (None, None)  # what it came from, and the table behind the chart
        self.SetNumberOfOutputPorts(2 if self._name in CHARTS else 1)

    def SetField(self, name: str, *values: Any) -> None:
        """Replace the elements of one of the panel's fields."""
        elements = ["" if value is None else value for value in values]  # empty text arrives as None
        if elements != self._fields.get(name):
            self._fields[name] = elements
            self.Modified()

    def AddToField(self, name: str, value: Any) -> None:
        """Append an element to a field that is a list."""
        self.SetField(name, *self._fields.get(name, ()), value)

    def ClearField(self, name: str) -> None:
        """Empty a field that is a list."""
        self.SetField(name)

    def Suggest(self) -> str:
        """The text that the panel starts from."""
        with suppress(InputError):
            return self.suggest_text() if self.GetNumberOfInputConnections(0) else ""
        return ""

    def Describe(self) -> str:
        """How to show the output, as JSON. It is empty while there is none."""
        return json.dumps(to_json_types(self._description))

    def _offered(self, column: str) -> list[str]:
        """The entries of a drop-down of the chart."""
        field = self._chart_fields[column]
        return self._offers.get(column) or self._fields.get(field.name, list(field.default or ()))

    OffersVariable = partialmethod(_offered, "variable")
    OffersDomain = partialmethod(_offered, "domain")
    OffersDirection = partialmethod(_offered, "direction")
    OffersAxis = partialmethod(_offered, "axis")
    OffersGroup = partialmethod(_offered, "group")

    def realization_count(self) -> int | None:
        with suppress(InputError):
            self.check_complete()
        return super().realization_count()

    def check_complete(self) -> None:
        """Read the parameters from the panel's fields, and check them."""
        controller = vtkMultiProcessController.GetGlobalController()
        if controller is not None and controller.GetNumberOfProcesses() > 1:
            raise InputError("Several MPI ranks would each count every block. Run ParaView's server on one rank.")
        for number, port in enumerate(self.ports):
            if not port.optional and not self.GetNumberOfInputConnections(number):
                raise InputError(
                    f"An input is missing. Choose the {label_of(port.name)}: right-click this filter, and take Change "
                    "Input."
                )
        self.values = read_panel(self.parameters(), self._fields)
        super().check_complete()

    def FillInputPortInformation(self, port: int, info: Any) -> int:
        """The dialog lets a later input be forgotten, and VTK's own errors would not say what to do."""
        super().FillInputPortInformation(port, info)
        if port:
            info.Set(vtkAlgorithm.INPUT_IS_OPTIONAL(), 1)
        return 1

    def RequestInformation(self, request: Any, inputs: Any, outputs: Any) -> int:
        with suppress(InputError):  # which RequestData will report
            self.check_complete()
        return super().RequestInformation(request, inputs, outputs)

    def RequestData(self, request: Any, inputs: Any, outputs: Any) -> int:
        output = vtkDataObject.GetData(outputs, 0)
        source, table = self._last_table
        if source == self._source_of_table():  # only the choice of the chart has changed
            output.ShallowCopy(table)
        else:
            self._run_with_warnings(request, inputs, outputs)
        self._description = self._finish(output) if history.text(output) else {}
        if self._name in CHARTS:
            self._fill_chart(output, vtkDataObject.GetData(outputs, 1))
        return 1

    def explain(self, error: BaseException) -> str:
        text = super().explain(error)
        return remedy_first(in_panel_words(text, self.parameters())) if isinstance(error, InputError) else text

    def _run_with_warnings(self, *arguments: Any) -> None:
        with working(), warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("ignore")  # what libraries tell programmers is no use in a panel
            warnings.simplefilter("always", DataWarning)
            super().RequestData(*arguments)
        for warning in caught:
            text = in_panel_words(str(warning.message), self.parameters())
            show_warning(f"orevista {self._name}: {text}\n")

    def _source_of_table(self) -> object:
        chart_names = {field.name for field in self._chart_fields.values()}
        ports = [port for port in range(len(self.ports)) if self.GetNumberOfInputConnections(port)]
        versions = [data_version(self.GetInputDataObject(port, 0)) for port in ports]
        return {name: values for name, values in self._fields.items() if name not in chart_names}, versions

    def _finish(self, output: Any) -> dict[str, Any]:
        """Add the arrays that only ParaView needs to an output, and describe it."""
        description: dict[str, Any] = {"has_output": True}
        if isinstance(self.shown, str) and output.IsA("vtkDataSet"):
            add_numbers(output, self.shown)
            description |= describe_colouring(output, self.shown)
        if self._name in history.MODEL_FILTERS:
            add_arrays(output.GetFieldData(), {MODEL_MARK: np.zeros((1, MODEL_MARK_COMPONENTS))})
        if self._name in _FINDINGS_FOR_CLIENT:
            description["found"] = history.read(output)[-1]["found"]
        return description

    def _fill_chart(self, table: Any, chart: Any) -> None:
        """The chart's output has columns for ParaView's line charts, and the chosen rows for our own view."""
        chart.Initialize()
        self._last_table = (None, None)
        if not self._description:
            return
        if self._chart_fields:
            self._last_table = (self._source_of_table(), history.copy_of(table))
        wanted = {column: self._fields.get(field.name, [""])[0] for column, field in self._chart_fields.items()}
        rows, self._offers = choose_rows(CHARTS[self._name], history.as_frame(table), wanted)
        chart.ShallowCopy(to_table(self.shown.table) if isinstance(self.shown, Chart) else table)
        chart_port.attach(chart, self._name, rows)


def hosted_class(name: str) -> type[Filter]:
    """The filter of this name, combined with `Hosted`."""
    return type(name, (Hosted, BY_NAME[name]), {})
