"""What filters that read files share."""

from typing import Any

from vtkmodules.vtkCommonDataModel import vtkDataObject, vtkDataObjectTypes

from orevista.core.safeguards.errors import collected_warnings, warn
from orevista.core.tables.table import BAD_ROWS, DECIMAL_MARKS, NEGATIVES, ReadOptions
from orevista.filters.framework.algorithm import Filter, Result, describe_image
from orevista.filters.framework.compound_parameters import Codes, Columns
from orevista.filters.framework.parameters import Choice, Text, Texts


def negatives(default: str) -> Choice:
    return Choice(
        default, "What negative values mean. A detection limit becomes half of that limit.", choices=NEGATIVES
    )


class Reader(Filter):
    """The base of filters that read tables."""

    output_type = "vtkPolyData"

    negatives: Any
    columns = Columns(None, 'Column names that are not recognised, by role, such as {"hole": "BHID"}.', advanced=True)
    missing = Codes((), "Numbers and words that mean missing, such as -9.", advanced=True)
    text = Texts((), "Columns to keep as text, such as rock codes that look like numbers.", advanced=True)
    encoding = Text(None, "The files' encoding. By default UTF-8 or UTF-16, or else Windows-1252.", advanced=True)
    decimal = Choice(None, "The decimal mark, where the cells do not tell.", choices=DECIMAL_MARKS, advanced=True)
    bad_rows = Choice("error", "Refuse rows that cannot be placed, or leave them out.", choices=BAD_ROWS, advanced=True)

    def reading(self) -> ReadOptions:
        """The options, for the core."""
        return ReadOptions(
            self.columns or {}, self.missing, self.text, self.negatives, self.encoding, self.decimal, self.bad_rows
        )


class FileOpener(Filter):
    """The base of filters whose file decides the kind of their output, which VTK asks for before the data."""

    output_type = "vtkDataSet"
    _opened: tuple[Result | BaseException, list[str]] | None = None

    def open(self) -> Result:
        raise NotImplementedError

    def run(self) -> Result:
        (result, messages), self._opened = self._opened or self._try(), None
        if isinstance(result, BaseException):
            raise result
        for message in messages:
            warn(message)
        return result

    def RequestDataObject(self, request: Any, inputs: Any, outputs: Any) -> int:
        result, _ = self._opened = self._try()
        kind, current = (
            result.data.GetClassName() if isinstance(result, Result) else "vtkPolyData",
            vtkDataObject.GetData(outputs),
        )
        if current is None or current.GetClassName() != kind:
            outputs.GetInformationObject(0).Set(vtkDataObject.DATA_OBJECT(), vtkDataObjectTypes.NewDataObject(kind))
        return 1

    def RequestInformation(self, request: Any, inputs: Any, outputs: Any) -> int:
        if self._opened and isinstance(result := self._opened[0], Result) and hasattr(result.data, "GetExtent"):
            describe_image(result.data, outputs.GetInformationObject(0))
        return 1

    def _try(self) -> tuple[Result | BaseException, list[str]]:
        with collected_warnings(silently=True) as messages:
            try:
                self.check_complete()
                return self.open(), messages
            except BaseException as error:  # which VTK would swallow here
                return error, messages
