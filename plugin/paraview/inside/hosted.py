"""The filters as ParaView drives them: by the fields of a panel, and with its output window for warnings."""

import warnings
from contextlib import suppress
from pathlib import Path
from typing import Any

from vtkmodules.vtkCommonCore import vtkOutputWindow
from vtkmodules.vtkCommonDataModel import vtkDataObject

from orevista import filters
from orevista.core.safeguards.errors import DataWarning, InputError
from orevista.core.storage.files import file_name_suffixes
from orevista.filters.datasets import history
from orevista.filters.datasets.arrays import to_table
from orevista.filters.framework.algorithm import Filter, Port, Result
from orevista.filters.framework.charts import Chart
from orevista.filters.results.write import write
from orevista.paraview.inside.categories import add_numbers
from orevista.paraview.inside.display import watch_for_displays
from orevista.paraview.widgets import read_panel


class Hosted(Filter):
    """Keeps a panel's values as they come, and checks them when it runs, so that a bad one empties the output."""

    def __init__(self) -> None:
        super().__init__()
        self._fields: dict[str, list[Any]] = {}
        self.SetNumberOfOutputPorts(2 if self.has_chart else 1)
        watch_for_displays()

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

    def check_complete(self) -> None:
        """Read the parameters from the panel's fields, and check them."""
        self.values = read_panel(self.parameters(), self._fields)
        super().check_complete()

    def RequestInformation(self, request: Any, inputs: Any, outputs: Any) -> int:
        with suppress(InputError):  # which RequestData will report
            self.check_complete()
        return super().RequestInformation(request, inputs, outputs)

    def RequestData(self, request: Any, inputs: Any, outputs: Any) -> int:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("ignore")  # what libraries tell programmers is no use in a panel
            warnings.simplefilter("always", DataWarning)
            super().RequestData(request, inputs, outputs)
        for warning in caught:
            vtkOutputWindow.GetInstance().DisplayWarningText(f"orevista {type(self).__name__}: {warning.message}\n")
        output = vtkDataObject.GetData(outputs, 0)
        if isinstance(self.shown, str) and output.IsA("vtkDataSet"):
            add_numbers(output, self.shown)
        if self.has_chart:
            chart = vtkDataObject.GetData(outputs, 1)
            chart.Initialize()
            if isinstance(self.shown, Chart):
                chart.ShallowCopy(to_table(self.shown.table))
        return 1


class DataWriter(Hosted):
    """The writer behind File > Save Data, for blocks, samples, holes and tables."""

    ports = (Port("input", "vtkDataObject"),)
    output_type = "vtkTable"

    def SetFileName(self, path: str) -> None:
        self.SetField("FileName", path)

    def Write(self) -> None:
        self.Modified()
        self.GetExecutive().Update(0)

    def run(self, data: Any) -> Result:
        self.save(data, Path(self._fields["FileName"][0]))
        return Result(self.GetOutputDataObject(0).NewInstance())

    def save(self, data: Any, path: Path) -> None:
        write(data, path, None)


class ModelWriter(DataWriter):
    """The writer behind File > Save Data for the variogram model that a dataset holds, with a file for each domain."""

    def save(self, data: Any, path: Path) -> None:
        models = history.models(data)
        by_domain = models if isinstance(models, dict) else {"": models}
        for domain, tag in file_name_suffixes(by_domain).items():
            by_domain[domain].save(path.with_stem(path.stem + tag))


def hosted_class(name: str) -> type[Filter]:
    """The writer of this name, or the filter of this name combined with `Hosted`."""
    writers = {writer.__name__: writer for writer in (DataWriter, ModelWriter)}
    if name in writers:
        return writers[name]
    return type(name, (Hosted, getattr(filters, name)), {})
