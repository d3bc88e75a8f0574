"""The script of the chart view, which draws a filter's table as the report does. ParaView calls these two functions."""

from typing import Any

import pandas as pd
from matplotlib.figure import Figure
from vtkmodules.util.numpy_support import numpy_to_vtk
from vtkmodules.vtkCommonDataModel import vtkImageData

from orevista.core.safeguards.errors import InputError
from orevista.paraview.inside.chart_port import attached
from orevista.plots import words
from orevista.plots.by_filter import CHARTS
from orevista.plots.pixels import to_pixels


def setup_data(view: Any) -> None:
    view.EnableAllAttributeArrays()


def render(view: Any, width: int, height: int) -> Any:
    """The picture of the chart that was shown last, as an image of the view's size."""
    tables = [view.GetVisibleDataObjectForRendering(n) for n in range(view.GetNumberOfVisibleDataObjects())]
    charts = [chart for table in tables if table and (chart := attached(table)) and chart[0] in CHARTS]
    if not charts:
        return _image(words.notice("There is no chart. If a filter was refused, see Output Messages."), width, height)
    return _image(_figure(*charts[-1], realization=max(round(view.GetViewTime()), 0)), width, height)


def _figure(filter_name: str, rows: pd.DataFrame, realization: int) -> Figure:
    if rows.empty and "verdicts" in rows.attrs:
        return words.verdicts_of_check(rows)
    options = {"realization": realization} if filter_name == "Inspect" else {}
    try:
        return CHARTS[filter_name].plot(rows, **options)
    except InputError as error:
        return words.notice(str(error))


def _image(figure: Figure, width: int, height: int) -> Any:
    pixels = to_pixels(figure, width, height)[::-1]
    image = vtkImageData()
    image.SetDimensions(pixels.shape[1], pixels.shape[0], 1)
    image.GetPointData().SetScalars(numpy_to_vtk(pixels.reshape(-1, 3), deep=True))
    return image
