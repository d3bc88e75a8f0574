"""An interactive view of realizations: in 3-D, in section, and beside the samples' statistics."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pyvista as pv

from orevista.filters.datasets.grade_arrays import get_realizations, variables_of
from orevista.filters.datasets.locations import Locations
from orevista.viewer.inspector import LAYOUT, Inspector

_REALIZATIONS_FOR_SCALE = 10  # enough to set the colour scale, without reading them all
_FIRST_CUTOFF_QUANTILE = 0.7
_TOP_COLOUR_QUANTILE = 0.995  # so that a few outliers do not take up the scale
_MIN_SLIDER_RANGE = 0.49  # a slider needs a range, and this one still rounds to realization 0

# As fractions of the window.
_SLIDER_Y = 0.1
_SLIDER_WIDTH = 0.35


def viewer(sims: pv.DataSet, samples: pv.DataSet | None, variable: str | None, **options: Any) -> pv.Plotter:
    """A plotter that shows one realization's blocks at or above a cut-off, with sliders to choose both.

    With the samples that were simulated from, it also has the sections, charts and verdicts of ParaView's Inspect.
    """
    names = [variable] if variable else variables_of(sims, "sim")[:1]
    (realizations,) = get_realizations(Locations(sims, on_cells=True), names)
    name = names[0]
    quantiles = np.nanquantile(
        realizations[:, :_REALIZATIONS_FOR_SCALE], [0, _FIRST_CUTOFF_QUANTILE, _TOP_COLOUR_QUANTILE]
    )
    low, cutoff, high = map(float, quantiles)
    colour_scale: dict[str, Any] = {"cmap": "viridis", "clim": (low, high)}
    realization = 0

    inspector = Inspector.of(sims, samples, name) if samples is not None and "shape" not in options else None
    plotter = pv.Plotter(**(LAYOUT | options if inspector else options))
    if inspector:
        inspector.add_to(plotter)
    blocks = sims.copy(deep=False)
    blocks.clear_data()

    def draw_ore() -> None:
        plotter.subplot(0, 0)
        grades = np.array(realizations[:, realization])
        blocks.cell_data[name] = grades
        ore = blocks.extract_cells(np.flatnonzero(grades >= cutoff).tolist())
        plotter.remove_actor("ore", render=False)
        if ore.n_cells:
            bar: Any = {"title": name.replace("$", r"\$"), "vertical": True, "position_x": 0.8, "position_y": 0.3}
            plotter.add_mesh(ore, scalars=name, name="ore", scalar_bar_args=bar, reset_camera=False, **colour_scale)

    def set_realization(value: float) -> None:
        nonlocal realization
        realization = round(value)
        if inspector:
            inspector.show(plotter, realization)
        draw_ore()

    def set_cutoff(value: float) -> None:
        nonlocal cutoff
        cutoff = value
        draw_ore()

    plotter.subplot(0, 0)
    plotter.add_mesh(sims.outline(), color="grey")
    if samples is not None:
        _add_samples(plotter, samples, name, colour_scale)
    # PyVista calls a slider's function as it adds it, which draws the first view.
    last_realization = max(realizations.shape[1] - 1, _MIN_SLIDER_RANGE)
    _add_slider(plotter, set_realization, (0, last_realization), 0.0, title="realization", fmt="%.0f", left=0.08)
    _add_slider(plotter, set_cutoff, (low, high), cutoff, title="cut-off", fmt="%.3g", left=0.55)
    plotter.add_axes(viewport=(0, 0.8, 0.2, 1))
    plotter.view_isometric()
    return plotter


def _add_samples(plotter: pv.Plotter, samples: pv.DataSet, name: str, colour_scale: dict[str, Any]) -> None:
    """Draw the samples on the blocks' colour scale, or in black if they lack the variable."""
    colours = {"scalars": name, "nan_opacity": 0, **colour_scale} if name in samples.array_names else {"color": "black"}
    plotter.add_mesh(samples, point_size=4, line_width=2, show_scalar_bar=False, **colours)


def _add_slider(
    plotter: Any,
    on_change: Callable[[float], None],
    limits: tuple[float, float],
    value: float,
    *,
    title: str,
    fmt: str,
    left: float,
) -> None:
    """Add a slider along the foot of the window."""
    ends = {"pointa": (left, _SLIDER_Y), "pointb": (left + _SLIDER_WIDTH, _SLIDER_Y)}
    plotter.add_slider_widget(on_change, limits, value=value, title=title, fmt=fmt, style="modern", **ends)
