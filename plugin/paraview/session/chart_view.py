"""The script of the chart view, which draws a filter's table as the report does. ParaView calls these two functions."""

import warnings
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from vtkmodules.util.numpy_support import numpy_to_vtk
from vtkmodules.vtkCommonDataModel import vtkImageData

from orevista.core.safeguards.errors import InputError
from orevista.paraview.inside.chart_port import attached
from orevista.plots import words
from orevista.plots.by_filter import CHARTS

_MIN_DPI = 70  # below which the text cannot be read
_MAX_DPI = 110


def setup_data(view: Any) -> None:
    view.EnableAllAttributeArrays()


def render(view: Any, width: int, height: int) -> Any:
    """The picture of the chart that was shown last, as an image of the view's size."""
    tables = [view.GetVisibleDataObjectForRendering(n) for n in range(view.GetNumberOfVisibleDataObjects())]
    charts = [chart for table in tables if table and (chart := attached(table)) and chart[0] in CHARTS]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # such as that a very small view leaves no room for the axes
        if charts:
            figure = _figure(*charts[-1], realization=max(round(view.GetViewTime()), 0))
        else:
            figure = words.notice("There is no chart here. If a filter was refused, see Output Messages.")
        return _image(figure, width, height)


def _figure(filter_name: str, rows: pd.DataFrame, realization: int) -> Figure:
    if rows.empty and "verdicts" in rows.attrs:
        return words.verdicts_of_check(rows)
    options = {"realization": realization} if filter_name == "Inspect" else {}
    try:
        return CHARTS[filter_name].plot(rows, **options)
    except InputError as error:
        return words.notice(str(error))


def _image(figure: Figure, width: int, height: int) -> Any:
    size = np.array([width, height])
    dpi = float(np.clip(np.sqrt(np.prod(size / figure.get_size_inches())), _MIN_DPI, _MAX_DPI))
    figure.set(dpi=dpi, size_inches=(size + 0.5) / dpi)
    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    pixels = np.asarray(canvas.buffer_rgba())[::-1, :, :3]
    image = vtkImageData()
    image.SetDimensions(pixels.shape[1], pixels.shape[0], 1)
    image.GetPointData().SetScalars(numpy_to_vtk(pixels.reshape(-1, 3), deep=True))
    return image
