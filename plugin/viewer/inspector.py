"""The viewer's sections and charts, which follow its realization."""

from typing import Any

import numpy as np
import pandas as pd
import pyvista as pv

from orevista import filters, plots
from orevista.calls import execute, wrap
from orevista.core.safeguards.errors import InputError, warn
from orevista.filters.datasets import history
from orevista.plots.pixels import to_pixels

LAYOUT: dict[str, Any] = {
    "shape": (2, 4),
    "groups": [(np.s_[:], 0), (1, np.s_[1:])],
    "col_weights": [1.6, 1, 1, 1],
    "row_weights": [0.85, 1],
    "window_size": (1600, 800),
}
"""The 3-D view at the left, three sections at the top, and the charts under those."""

_PANELS = {"sim": "realization", "mean": "mean", "std": "standard deviation"}
_LEGEND: dict[str, Any] = {"position_x": 0.1, "width": 0.8, "height": 0.13, "n_labels": 2, "fmt": "%.3g"}
_LEGEND |= {"title_font_size": 13, "label_font_size": 12}


class Inspector:
    """The section and the inspection of one variable."""

    def __init__(self, sims: pv.DataSet, samples: pv.DataSet, variable: str) -> None:
        self._variable = variable
        self._inputs = sims, samples
        self._cutter = filters.Section(variable=variable, index=0)
        self._section = wrap(self._cutter.apply(sims, samples))
        self._table: pd.DataFrame = wrap(execute(filters.Inspect(), sims, samples))
        if variable not in set(self._table["variable"]):
            raise InputError(f"{variable!r} was not simulated from the samples.")

    @classmethod
    def of(cls, sims: pv.DataSet, samples: pv.DataSet, variable: str) -> "Inspector | None":
        """None where the realizations cannot be checked, as when they come from another program."""
        if history.last(sims, "Simulate") is None:
            return None
        try:
            return cls(sims, samples, variable)
        except InputError as error:
            warn(f"The viewer has no sections or charts. {error}")
            return None

    def add_to(self, plotter: Any) -> None:
        found = history.read(self._section)[-1]["found"]
        for column, (suffix, title) in enumerate(_PANELS.items(), 1):
            plotter.subplot(0, column)
            is_spread = suffix == "std"
            plotter.add_mesh(
                self._section if suffix == "sim" else self._section.copy(),
                scalars=f"{self._variable}_{suffix}",
                name=suffix,
                cmap="magma_r" if is_spread else "viridis",
                clim=found["std_range" if is_spread else "grade_range"],
                nan_color="grey",
                point_size=7,
                render_points_as_spheres=True,
                scalar_bar_args=_LEGEND | {"title": f"{self._variable}: {title}".replace("$", " ")},
            )
            plotter.enable_parallel_projection()
            plotter.view_vector(np.cross(found["right"], found["up"]), found["up"])
        plotter.add_text(found["title"], font_size=8)
        section_views = [plotter.renderers.loc_to_index((0, column)) for column in (1, 2, 3)]
        plotter.link_views([int(view) for view in section_views])

    def show(self, plotter: Any, realization: int) -> None:
        self._cutter.index = realization
        array = f"{self._variable}_sim"
        self._section.cell_data[array][:] = wrap(self._cutter.apply(*self._inputs)).cell_data[array]

        plotter.subplot(1, 1)
        width, height = plotter.renderer.GetSize()
        figure = plots.inspection(self._table, realization=realization, variable=self._variable)
        plotter.renderer.SetBackgroundTexture(pv.Texture(to_pixels(figure, width, height)))
        plotter.renderer.TexturedBackgroundOn()
