"""Pictures. Each function returns a matplotlib figure, and needs no display."""

from orevista.plots.curves import grade_tonnage
from orevista.plots.sections import section
from orevista.plots.variography import variograms

__all__ = ["grade_tonnage", "section", "variograms"]
