"""Pictures. Each function returns a matplotlib figure, and needs no display."""

from orevista.plots.curves import grade_tonnage
from orevista.plots.recoverable import anamorphosis, compared_curves
from orevista.plots.sections import section
from orevista.plots.variography import variograms

__all__ = ["anamorphosis", "compared_curves", "grade_tonnage", "section", "variograms"]
