"""All that ParaView's menus offer: the filters, and the steps that need more than the filters may import."""

from orevista import filters
from orevista.filters import Filter
from orevista.paraview.inside.open_study import OpenStudy, ReadStudy
from orevista.report import WriteReport

MENUS: dict[str, tuple[type[Filter], ...]] = filters.STAGES | {
    "Prepare": (OpenStudy, ReadStudy, *filters.STAGES["Prepare"]),
    "Results": (*filters.STAGES["Results"], WriteReport),
}
BY_NAME = {kind.__name__: kind for kinds in MENUS.values() for kind in kinds}

CHART_VIEW = "PythonView"
DESCRIPTION = "OreDescription"
"""The hidden property by which a filter tells the client how to show it."""

MODEL_MARK = "orevista_model"
MODEL_MARK_COMPONENTS = 2
"""A field array that only models have among tables. ParaView can tell inputs apart by no more than that count."""
