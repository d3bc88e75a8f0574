"""The first appearance of holes, samples, blocks and surfaces."""

from collections.abc import Sequence
from importlib import import_module
from itertools import chain
from typing import Any

import numpy as np
from matplotlib import colormaps

from orevista.filters.framework.category_colours import category_colours
from orevista.paraview.session.proxies import description, set_property

_ANNOTATION = "orevista"
_MISSING_COLOUR = (0.62, 0.62, 0.62)
_COLOUR_STEPS = 17
_NEVER_RESCALE = -1  # in ParaView's enumeration
_LINE_WIDTH = 4
_POINT_SIZE = 6


def style_mesh(display: Any, source: Any) -> None:
    """Make points and lines thick enough to see, and colour them by the array that their filter names."""
    set_property(display, "PointSize", [_POINT_SIZE])
    is_overlay = display.GetProperty("Representation").GetElement(0) in ("Outline", "Wireframe")
    set_property(display, "LineWidth", [1 if is_overlay else _LINE_WIDTH])
    look = description(source)
    if "array" in look:
        lookup_table = colour_by(display, look["array"], look["on_cells"])
        if "categories" in look:
            _name_categories(lookup_table, look["categories"])
        elif "range" in look:
            set_scale(lookup_table, look["range"])
    display.UpdateVTKObjects()


def colour_by(display: Any, array: str, on_cells: bool) -> Any:
    """Colour a display by an array's first component, and return the lookup table."""
    colouring = getattr(import_module("paraview.modules.vtkRemotingViews"), "vtkSMColorMapEditorHelper", None)
    if colouring:  # from ParaView 5.12
        colouring.SetScalarColoring(display, array, int(on_cells), 0)
    else:
        display.SetScalarColoring(array, int(on_cells), 0)
    lookup_table = display.GetProperty("LookupTable").GetProxy(0)
    lookup_table.SetAnnotation(_ANNOTATION, "1")
    set_property(lookup_table, "NanColor", _MISSING_COLOUR)
    # The legend is shared by name, and would go on calling every time step "CU_sim 0".
    lookup_table.UpdateScalarBarsComponentTitle(display.GetArrayInformationForColorArray())
    return lookup_table


def set_scale(lookup_table: Any, limits: Sequence[float], colour_map: str = "viridis") -> None:
    """A perceptual colour map over these limits, which stay while the realizations change."""
    low, high = _rounded(limits)
    shares = np.linspace(0, 1, _COLOUR_STEPS)
    values = low + shares * ((high - low) or 1)
    set_property(lookup_table, "IndexedLookup", [0])
    set_property(lookup_table, "RGBPoints", np.column_stack([values, colormaps[colour_map](shares)[:, :3]]).flat)
    set_property(lookup_table, "ColorSpace", [0])  # RGB
    set_property(lookup_table, "AutomaticRescaleRangeMode", [_NEVER_RESCALE])
    set_property(lookup_table, "ScalarRangeInitialized", [1])
    lookup_table.UpdateVTKObjects()


def _rounded(limits: Sequence[float]) -> tuple[float, float]:
    """Outwards, to about two digits of their difference."""
    low, high = limits
    step = 10 ** np.floor(np.log10((high - low) / 5)) if high > low else 1
    return np.floor(low / step) * step, np.ceil(high / step) * step


def is_our_scale(lookup_table: Any) -> bool:
    return lookup_table is not None and bool(lookup_table.HasAnnotation(_ANNOTATION))


def tidy_legend(legend: Any) -> None:
    """Plain numbers, in place of powers of ten."""
    has_braces = legend.GetProperty("RangeLabelFormat").GetElement(0).startswith("{")  # from ParaView 6.1
    set_property(legend, "RangeLabelFormat", ["{:.8g}" if has_braces else "%.8g"])
    legend.UpdateVTKObjects()


def _name_categories(lookup_table: Any, categories: list[str]) -> None:
    set_property(lookup_table, "IndexedLookup", [1])
    set_property(lookup_table, "Annotations", chain.from_iterable(enumerate(categories)))  # a value, and its label
    set_property(lookup_table, "IndexedColors", chain.from_iterable(category_colours(len(categories))))
    lookup_table.UpdateVTKObjects()
