"""A 3-D view of realizations."""

from typing import Any

import numpy as np
import pyvista as pv

from orevista.filters.datasets.grade_arrays import get_realizations, variables_of
from orevista.filters.datasets.locations import Locations


def viewer(sims: pv.DataSet, samples: pv.DataSet | None, variable: str | None, **options: Any) -> pv.Plotter:
    """The blocks at or above a cut-off, in one realization, with a slider for each of those."""
    names = [variable] if variable else variables_of(sims, "sim")[:1]
    (values,), name = get_realizations(Locations(sims, on_cells=True), names), names[0]
    low, middle, high = map(float, np.nanquantile(values[:, :10], [0, 0.7, 0.995]))
    plotter, blocks, chosen = pv.Plotter(**options), sims.copy(deep=False), {"realization": 0.0, "cutoff": middle}
    look: dict[str, Any] = {"cmap": "viridis", "clim": (low, high)}
    blocks.clear_data()

    def show(key: str, value: float) -> None:
        chosen[key] = value
        blocks.cell_data[name] = grades = np.array(values[:, round(chosen["realization"])])
        ore = blocks.extract_cells(np.flatnonzero(grades >= chosen["cutoff"]).tolist())
        plotter.remove_actor("ore", render=False)
        if ore.n_cells:
            bar: Any = {"title": name.replace("$", r"\$"), "vertical": True, "position_y": 0.3}
            plotter.add_mesh(ore, scalars=name, name="ore", scalar_bar_args=bar, reset_camera=False, **look)

    plotter.add_mesh(sims.outline(), color="grey")
    if samples is not None:
        colours = {"scalars": name, "nan_opacity": 0, **look} if name in samples.array_names else {"color": "black"}
        plotter.add_mesh(samples, point_size=4, line_width=2, show_scalar_bar=False, **colours)
    sliders = (
        ("realization", "realization", (0, max(values.shape[1] - 1, 0.49)), "%.0f", 0.08),
        ("cutoff", "cut-off", (low, high), "%.3g", 0.55),
    )
    for key, title, limits, digits, left in sliders:
        ends = {"pointa": (left, 0.1), "pointb": (left + 0.35, 0.1), "style": "modern"}
        plotter.add_slider_widget(
            lambda value, key=key: show(key, value), limits, value=chosen[key], title=title, fmt=digits, **ends
        )
    plotter.add_axes(viewport=(0, 0.8, 0.2, 1))
    plotter.view_isometric()
    return plotter
