"""What a report is asked to cover, and the results that its chapters share."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import pandas as pd

from orevista import filters
from orevista.core.checks.simulated_domain import SimulatedDomain
from orevista.core.checks.verdicts import COLUMNS, FAIL, NOTE, in_words, tally
from orevista.core.risk.grade_tonnage import middle_cutoff
from orevista.core.runtime.progress import progress_part
from orevista.core.safeguards.errors import InputError, joined_by_and
from orevista.filters.check.check_realizations import CHECKS
from orevista.filters.datasets import history
from orevista.filters.datasets.grade_arrays import variables_of
from orevista.filters.datasets.locations import Locations
from orevista.filters.datasets.panel_arrays import is_conditioned
from orevista.filters.datasets.rock_type_arrays import simulated_labels
from orevista.filters.datasets.simulated_domains import get_simulated_domains

MAX_SECTION_VARIABLES = 5  # each takes a row of the picture, which should fit a page


@dataclass(frozen=True)
class Request:
    """The data to report on, and the user's options."""

    data: Any  # realizations, or the output of uniform conditioning
    samples: Any
    by: str | None  # the variable that takes the cut-off
    cutoffs: Any
    selecting: dict[str, Any]  # options of `GradeTonnage` that select and weigh blocks, such as the density
    cutoff: float | None = None  # the one at which the resource is stated
    periods: str | None = None  # the array of production periods
    targets: Any = None  # for those periods
    conditioned: Any = None  # the panels of uniform conditioning, where `data` is something else
    title: str | None = None
    localized: Any = None  # those panels' SMUs, if they have been localised already
    assumptions: Sequence[str] = ()
    within: str | None = None  # the array of the ground that the resource table counts
    length_unit: str | None = None  # only for the text
    holes: Any = None  # the assays and logs that the samples came from
    spacing_study: pd.DataFrame | None = None
    ranked_holes: pd.DataFrame | None = None


class CheckOutcome(NamedTuple):
    """What one check of the realizations found."""

    title: str  # such as "histograms", which `plots.check_histograms` draws
    description: str
    table: pd.DataFrame
    verdicts: pd.DataFrame
    notes: list[str]


class Context:
    """A request with its defaults filled in. Results that several chapters need are computed once, on first use."""

    def __init__(self, request: Request) -> None:
        self.request = request
        self.samples = request.samples
        self.sims: Any = request.data if variables_of(request.data, "sim") else None
        self.panels = request.conditioned
        if self.panels is None and is_conditioned(request.data):
            self.panels = request.data

        step = history.last(request.data, "Simulate" if self.is_simulated else "UniformConditioning")
        if step is None or (not self.is_simulated and self.panels is None):
            raise InputError("There is nothing to report on. Give the output of simulate or of uniform_conditioning.")
        self.estimation_step = step
        parameters = step["parameters"]
        self.domain = parameters["domain"]
        self.by = request.by or parameters.get("main") or parameters["variables"][0]

        self._sample_arrays = Locations.of(self.samples).names + Locations(self.samples, on_cells=False).names
        sampled = [name for name in parameters["variables"] if name in self._sample_arrays]
        self.variables = sampled or parameters["variables"]

    @property
    def is_simulated(self) -> bool:
        """Whether there are realizations, and not only the expected values of uniform conditioning."""
        return self.sims is not None

    @property
    def is_classified(self) -> bool:
        return "class" in Locations(self.request.data, on_cells=True).names

    @property
    def has_pit(self) -> bool:
        data = self.request.data
        return history.last(data, "Pit") is not None and "in_pit" in Locations(data, on_cells=True).names

    @property
    def has_rock_types(self) -> bool:
        """Whether the domains of the grades were simulated."""
        step = history.last(self.request.data, "SimulateDomains")
        is_domain = step is not None and step["parameters"]["domain"] == self.domain
        return is_domain and bool(simulated_labels(Locations(self.request.data, on_cells=True), self.domain))

    @property
    def selection_options(self) -> dict[str, Any]:
        """The options that say how the risk filters select and weigh blocks."""
        return {"by": self.by, **self.request.selecting}

    @property
    def has_local_axes(self) -> bool:
        return bool(self.estimation_step["parameters"].get("local_axes"))

    @cached_property
    def global_risk(self) -> pd.DataFrame:
        """The table of `GlobalRisk`, whose cut-offs include the one at which the resource is stated."""
        request = self.request
        cutoffs = request.cutoffs
        if request.cutoff is not None:
            curves = run_filter(filters.GradeTonnage, request.data, cutoffs=cutoffs, **self.selection_options)
            cutoffs = sorted({*curves["cutoff"], request.cutoff})
        samples = self.samples if self.is_simulated and self.by in self._sample_arrays else None
        with warnings.catch_warnings():
            if not self.is_simulated:  # the report then shows no percentiles
                warnings.filterwarnings("ignore", "The blocks have one model")
            return run_filter(filters.GlobalRisk, request.data, samples, cutoffs=cutoffs, **self.selection_options)

    @cached_property
    def cutoff(self) -> float:
        """The cut-off at which the resource is stated: by default the one that keeps about half of the tonnes."""
        if self.request.cutoff is not None:
            return float(self.request.cutoff)
        return middle_cutoff(self.global_risk[self.global_risk["case"] == "mean"])

    @cached_property
    def statement(self) -> pd.DataFrame:
        """The table of `ResourceTable`, at the stated cut-off and its neighbours."""
        options = {"cutoff": self.cutoff, "within": self.request.within, "neighbours": True}
        return run_filter(filters.ResourceTable, self.request.data, **options, **self.selection_options)

    @property
    def units(self) -> dict[str, str]:
        """The unit of each grade that has one."""
        return history.declared(self.request.data, "units") | (self.request.selecting["units"] or {})

    def length(self, text: str) -> str:
        """A length or a size, with its unit if that is known."""
        return f"{text} {self.request.length_unit}" if self.request.length_unit else text

    def with_units(self, table: pd.DataFrame) -> pd.DataFrame:
        """A table in whose column `variable` each name has its unit."""
        names = [f"{name} ({self.units[name]})" if name in self.units else name for name in table["variable"]]
        return table.assign(variable=names)

    @cached_property
    def comparison(self) -> pd.DataFrame | None:
        """The table of `CompareEstimates`, if the samples have the blocks' variables."""
        try:
            return run_filter(filters.CompareEstimates, self.request.data, self.samples)
        except InputError:
            return None

    @property
    def verdicts(self) -> pd.DataFrame:
        """The verdicts of all the checks."""
        tables = [check.verdicts for check in self.checks if len(check.verdicts)]
        return pd.concat(tables, ignore_index=True) if tables else pd.DataFrame(columns=COLUMNS)

    @property
    def checks_summary(self) -> str:
        subject = "The checks of the grades" if self.has_rock_types else "The checks"
        return f"{subject} gave {tally(self.verdicts)}"

    @property
    def inconclusive_checks(self) -> str:
        """A sentence on the differences that are material, but not statistically significant."""
        verdicts = self.verdicts
        rows = verdicts[(verdicts["verdict"] == NOTE) & verdicts["material"].astype(bool)]
        if rows.empty:
            return ""
        checks = joined_by_and(rows["check"].unique())
        return (
            f"The checks of the {checks} found differences that are large enough to matter, "
            "but are not statistically significant. See their plots in the Validation chapter."
        )

    @cached_property
    def variograms(self) -> pd.DataFrame | None:
        """The table of `ModelVariograms`, unless there are too few samples, which the checks say too."""
        try:
            return run_filter(filters.ModelVariograms, self.sims, self.samples)
        except InputError:
            return None

    @cached_property
    def rock_type_checks(self) -> pd.DataFrame:
        return run_filter(filters.CheckDomains, self.request.data, self.samples)

    @property
    def failures(self) -> list[str]:
        """A sentence for each failed check, from the domain with the most metal down."""
        sentences = []
        if self.has_rock_types:
            for row in self.rock_type_checks.query("not passed").itertuples():
                sentences.append(
                    f"The check of the rock types' {row.check} failed for {row.subject}: {row.logs:.0%} in the logs, "
                    f"and {row.simulated:.0%} simulated."
                )
        return sentences + in_words(self.verdicts, FAIL)

    @cached_property
    def simulated_domains(self) -> list[SimulatedDomain]:
        return list(get_simulated_domains(self.sims, self.samples))

    @cached_property
    def checks(self) -> list[CheckOutcome]:
        """The outcome of every check. Realizations that were re-blocked have none."""
        if not self.is_simulated or history.last(self.sims, "Simulate", "Reblock") != self.estimation_step:
            return []
        outcomes = []
        for number, check in enumerate(CHECKS):
            with progress_part("Checking", number, len(CHECKS)):
                outcomes.append(CheckOutcome(check.title, check.__doc__ or "", *check.judge(self.simulated_domains)))
        return outcomes


def run_filter(filter_class: type[filters.Filter], *inputs: Any, **options: Any) -> Any:
    """A filter's output, which must be a table."""
    return history.as_frame(filter_class(**options).apply(*inputs))
