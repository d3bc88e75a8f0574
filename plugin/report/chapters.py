"""What the report says: the answer and any failed check first, and the evidence after it."""

import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from orevista import filters, plots
from orevista.calls import execute, wrap
from orevista.core.checks.verdicts import SIGNIFICANCE_LEVEL
from orevista.core.recoverable.change_of_support import ChangeOfSupport
from orevista.core.risk.classification import NOTICE
from orevista.core.safeguards.errors import DataWarning, InputError, counted
from orevista.core.variography.model_table import model_table
from orevista.filters.check.checks import CHECKS
from orevista.filters.datasets import history
from orevista.filters.datasets.blocks import get_blocks
from orevista.filters.datasets.grade_arrays import variables_of
from orevista.filters.datasets.locations import Locations
from orevista.filters.datasets.panels import is_conditioned
from orevista.filters.datasets.simulated_domains import get_simulated_domains
from orevista.plots.style import column_name, figure_text
from orevista.report.parts import Part, Picture, Table, Text, settings_table, steps_taken

_MOST_ROWS, _MOST_PANELS = 9, 18
_SCOPE = (
    "P10 is the low case: one realization in ten gives less. The spread leaves out doubt about the {}variograms, the "
    "domains and the assays, so the truth lies outside it more often than stated, above all with sparse drilling."
)


@dataclass(frozen=True)
class Request:
    data: Any  # realizations, or conditioned panels
    samples: Any
    by: str | None
    cutoffs: Any
    selecting: dict[str, Any]  # the density, units and limits
    cutoff: float | None = None
    periods: str | None = None
    targets: Any = None
    conditioned: Any = None
    title: str | None = None
    localized: Any = None


def _call(kind: type[filters.Filter], *inputs: Any, **options: Any) -> Any:
    return wrap(execute(kind(**options), *inputs))


class Writer:
    def __init__(self, request: Request) -> None:
        self.ask, self.samples = request, request.samples
        self.sims: Any = request.data if variables_of(request.data, "sim") else None
        self.panels = (
            request.conditioned
            if request.conditioned is not None
            else request.data
            if is_conditioned(request.data)
            else None
        )
        step = history.last(request.data, "Simulate" if self.sims is not None else "UniformConditioning")
        if step is None or (self.sims is None and self.panels is None):
            raise InputError("There is nothing to report on. Give the output of simulate or of uniform_conditioning.")
        self.step, self.domain = step, step["parameters"]["domain"]
        present = Locations.of(self.samples).names + Locations(self.samples, on_cells=False).names
        self.names = [name for name in step["parameters"]["variables"] if name in present] or step["parameters"][
            "variables"
        ]
        self.by = request.by or step["parameters"].get("main") or step["parameters"]["variables"][0]
        self.has_by = self.by in present

    def chapters(self) -> dict[str, list[Part]]:
        """The page lists every warning, so none is issued."""
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", DataWarning)
            chapters = {"The answer": list(self._answer()), "Data": list(self._data()), "Model": list(self._model())}
            if self.sims is not None:
                chapters |= {"Checks": list(self._checks()), "Risk": list(self._risk())}
            if self.panels is not None:
                chapters["Uniform conditioning"] = list(self._conditioning())
        sources = [each for each in (self.samples, self.ask.data, self.panels) if each is not None]
        steps = list(
            {
                repr((s["filter"], s["parameters"])): s for each in sources for s in steps_taken(history.read(each))
            }.values()
        )
        said = [text for step in steps for text in step["warnings"]] + [
            str(w.message) for w in caught if w.category is DataWarning
        ]
        if said := list(dict.fromkeys(said)):
            chapters["The answer"].append(
                Text(f"See also the {counted(len(said), 'warning')} under Settings and repairs.", "alert")
            )
        repairs = (
            Table(pd.DataFrame({"warning": said}), "Every warning, and every repair of the input")
            if said
            else Text("Nothing was repaired or warned of.")
        )
        return chapters | {
            "Settings and repairs": [Table(settings_table(steps), "Every step, with its settings"), repairs]
        }

    @cached_property
    def risk(self) -> pd.DataFrame:
        """With the leading cut-off among the others."""
        cutoffs = self.ask.cutoffs
        if self.ask.cutoff is not None:
            usual = _call(filters.GradeTonnage, self.ask.data, by=self.by, cutoffs=cutoffs, **self.ask.selecting)[
                "cutoff"
            ]
            cutoffs = sorted({*usual, self.ask.cutoff})
        samples = self.samples if self.has_by and self.sims is not None else None
        return _call(filters.GlobalRisk, self.ask.data, samples, by=self.by, cutoffs=cutoffs, **self.ask.selecting)

    @cached_property
    def cutoff(self) -> float:
        """By default the one that keeps about half of the tonnes."""
        mean = self.risk[self.risk["case"] == "mean"]
        half = mean["cutoff"].iloc[np.abs(mean["tonnes"] - mean["tonnes"].max() / 2).argmin()]
        return float(half if self.ask.cutoff is None else self.ask.cutoff)

    @cached_property
    def judged(self) -> dict[Any, tuple[pd.DataFrame, pd.DataFrame, list[str]]]:
        if history.last(self.sims, "Simulate", "Reblock") != self.step:
            return {}
        runs = list(get_simulated_domains(self.sims, self.samples))
        return {kind: kind.judge(runs) for kind in CHECKS}

    def _answer(self) -> Iterator[Part]:
        at = self.risk[self.risk["cutoff"] == self.cutoff].set_index("case")
        spread, columns = self.sims is not None, ("tonnes", f"{self.by}_grade", f"{self.by}_metal")
        figures = (
            f"{column_name(self.risk, column)}: {figure_text(at.loc['mean', column])}"
            + f" (P10 {figure_text(at.loc['P10', column])}, P90 {figure_text(at.loc['P90', column])})" * spread
            for column in columns
        )
        yield Text(
            f"At a cut-off of {self.cutoff:g} on {self.by}, the expected figures are {'; '.join(figures)}.", "lead"
        )
        scope = _SCOPE.format("" if self.step["parameters"].get("bootstrap") else "histograms, the ")
        yield Text(
            scope if spread else "Uniform conditioning gives expected figures, and no spread about them.", "small"
        )
        if spread:
            said = pd.concat([own for _, own, _ in self.judged.values()] or [pd.DataFrame({"passed": [], "check": []})])
            failed = said[~said["passed"].astype(bool)]
            yield Text(
                f"Of {counted(said['check'].nunique(), 'check')} run, {failed['check'].nunique() or 'none'} failed."
            )
            for check, rows in failed.groupby("check", sort=False):
                worst = rows.iloc[(rows["gap"].abs() / rows["tolerance"]).argmax()]
                where, more = (
                    f" in {worst.domain}" * bool(worst.domain),
                    f" ({len(rows) - 1} more under Checks.)" * (len(rows) > 1),
                )
                yield Text(f"Failed, {check}, for {worst.subject}{where}: {worst.verdict}{more}", "alert")
        cutoffs = self.risk["cutoff"].unique()
        shown = self.risk["cutoff"].isin([*cutoffs[:: -(-len(cutoffs) // _MOST_ROWS)], self.cutoff])
        table = self.risk[shown & self.risk["case"].isin(["P10", "P50", "P90"] if spread else ["mean"])].sort_values(
            ["cutoff", "case"]
        )
        yield Picture(
            plots.global_risk(self.risk),
            "What is above each cut-off. Samples vary more than blocks, so their curve promises more.",
        )
        yield Table(
            table[["cutoff", "case", *table.columns[2:]]],
            "Above each cut-off. Each column has its own P10, P50 and P90.",
        )

    def _data(self) -> Iterator[Part]:
        options = {"variables": self.names, "domain": self.domain}
        yield Table(_call(filters.Statistics, self.samples, **options), "The samples")
        if len(self.names) > 1:
            yield Table(_call(filters.Correlations, self.samples, **options), "Their correlations")
        yield Picture(
            plots.histograms(_call(filters.Histograms, self.samples, **options)),
            "The last class holds all the higher grades.",
        )
        logarithmic = _call(filters.Histograms, self.samples, logarithmic=True, **options)
        yield Picture(
            plots.probabilities(logarithmic), "A kink speaks of mixed populations, or of a place for a top cut."
        )
        if self.domain:
            try:
                table = _call(filters.Contacts, self.samples, variables=self.names[:1], domain=self.domain)
            except InputError as error:
                yield Text(str(error), "small")
            else:
                yield Picture(plots.contacts(table), "Domains are treated apart, which suits a jump at their contact.")

    def _model(self) -> Iterator[Part]:
        if not (models := history.models_found(self.step)):
            yield Text("No variable varies, so there is no model.")
            return
        yield Table(model_table(models), f"The model of the {'grades' if self.sims is None else 'Gaussian values'}")
        if any("factor_fit" in found for found in history.findings(self.step).values()):
            yield Table(_call(filters.FactorTable, self.sims), "The factors")
        if len(table := _call(filters.VariogramMap, self.samples, variables=self.names, domain=self.domain)):
            yield Picture(
                plots.variogram_map(table),
                "Of the normal scores. The dark ground is long in the direction of continuity.",
            )

    def _checks(self) -> Iterator[Part]:
        yield Text(
            "Each check measures a gap, and sets it against the same gap in deposits drawn from the model. It fails a "
            f"sound run at most {SIGNIFICANCE_LEVEL:.0%} of the time. With many samples a small gap can fail: weigh its size."
            if self.judged
            else "Re-blocked realizations cannot be checked. Report on those that they came from."
        )
        for kind, (table, said, notes) in self.judged.items():
            outcome = "not run" if said.empty else "passed" if said["passed"].all() else "FAILED"
            yield Text(f"{kind.title.capitalize()}: {outcome}", "heading")
            yield from (Text(note, "small") for note in notes)
            if (
                "second" in table
                and table.groupby([key for key in ("first", "second", "domain", "units") if key in table]).ngroups
                > _MOST_PANELS
            ):
                table = table[
                    (table["first"] == table["second"])
                    if "gamma" in table
                    else (table["first"] == table["first"].iloc[0])
                ]
            if len(table):
                yield Picture(getattr(plots, f"check_{kind.title}")(table), kind.__doc__)
            yield Table(said[["domain"] * bool(self.domain) + ["subject", "passed", "verdict"]], "Verdicts")

    def _risk(self) -> Iterator[Part]:
        ask, names = self.ask, variables_of(self.sims, "sim")
        options = {"by": self.by, **ask.selecting}
        yield Picture(
            plots.section(self.sims, self.samples, variables=names[:5]),
            "One realization is as variable as the deposit. Their mean is smoother.",
        )
        if np.ptp(get_blocks(self.sims).indices[:, 2]):
            yield Picture(
                plots.section(self.sims, self.samples, variables=[self.by.removesuffix("_sim")], across="z"),
                "The bench that shows the most.",
            )
        if "class" in Locations(self.sims, on_cells=True).names:
            yield Picture(plots.block_map(self.sims, "class", self.samples), NOTICE)
        yield Table(_call(filters.Statistics, self.sims, variables=names, domain=self.domain), "The blocks")
        statistics = _call(filters.RealizationStatistics, self.sims, variables=names[:4], domain=self.domain)
        yield Picture(plots.boxes(statistics), "Quartiles and extremes over the realizations, at the blocks' support.")
        if len(names) > 1 and self.sims.GetNumberOfCells() > 2:
            yield Picture(
                plots.scatter(_call(filters.Scatter, self.sims, x=f"{names[0]}_sim", y=f"{names[1]}_sim")),
                "Block grades in the first realization.",
            )
        yield Table(
            _call(filters.PickCases, self.sims, cutoff=self.cutoff, **options),
            "The realizations that stand for the low, middle and high case",
        )
        classed = "class" in Locations(self.sims, on_cells=True).names
        for array, caption in ((self.domain, "By domain"), ("class" * classed, f"By class. {NOTICE}")):
            if array:
                table = _call(filters.GlobalRisk, self.sims, cutoffs=self.cutoff, per=array, **options)
                yield Table(table.sort_values("group", kind="stable"), caption)
        if ask.periods:
            table = _call(
                filters.PeriodRisk, self.sims, periods=ask.periods, cutoff=self.cutoff, targets=ask.targets, **options
            )
            yield Picture(plots.periods(table), f"Quartiles and extremes, at a cut-off of {self.cutoff:g}.")
            wanted = table["quantity"].isin(["tonnes", f"{self.by}_grade"]) | table["target"].notna()
            yield Table(table[wanted].drop(columns=["min", "P25", "P75", "max"]).dropna(axis=1, how="all"), "By period")

    def _conditioning(self) -> Iterator[Part]:
        step = history.last(self.panels, "UniformConditioning")
        if step is None:
            raise InputError("conditioned is not the output of uniform_conditioning. Give that, or leave it out.")
        supports = {
            domain: ChangeOfSupport.from_dict(found["support"]) for domain, found in history.findings(step).items()
        }
        tables = [
            support.table().assign(domain=domain) if domain else support.table() for domain, support in supports.items()
        ]
        yield Table(pd.concat(tables), f"The change of support, to SMUs of {step['parameters']['smu']}")
        names = next(iter(supports.values())).variables
        table = _call(
            filters.Anamorphosis,
            self.samples,
            variables=names[bool(step["parameters"]["value"]) :],
            domain=step["parameters"]["domain"],
            terms=step["parameters"]["terms"],
        )
        yield Picture(plots.anamorphosis(table), "The fit of the Hermite polynomials.")
        smus = (
            self.ask.localized if self.ask.localized is not None else _call(filters.Localize, self.panels, self.samples)
        )
        sims = self.sims if self.sims is not None and names[0] in variables_of(self.sims, "sim") else None
        weighing = {name: value for name, value in self.ask.selecting.items() if name != "limits"}
        try:
            table = _call(filters.CompareCurves, self.panels, smus, None, sims, **weighing)
        except InputError as error:
            yield Text(f"The methods' curves could not be set side by side. {error}", "alert")
        else:
            yield Picture(
                plots.compared_curves(table),
                "Kriging smooths, so its curve differs from the others, which should agree.",
            )
        yield Picture(
            plots.section(smus, self.samples, variables=names[:5]),
            "Localised grades have the SMUs' spread, but not their true places.",
        )
