"""A study as connected filters. The command line runs them, and ParaView makes its own pipeline of them."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from orevista import filters
from orevista.core.exchange.content import BLOCK_FILL
from orevista.core.factors.factor_transform import FACTOR_METHODS
from orevista.core.risk.classification import CLASSES
from orevista.core.safeguards.errors import error_context, warn
from orevista.core.transforms.constraints import read_constraints
from orevista.core.transforms.log_ratios import LogRatioTransform
from orevista.filters import Filter
from orevista.filters.datasets import history
from orevista.filters.datasets.locations import Locations
from orevista.filters.framework.grade_parameters import Density
from orevista.filters.framework.parameters import ArrayName, ArrayNames, as_list
from orevista.report.report_filter import SELECTING_OPTIONS, WriteReport
from orevista.study.analyses import ANALYSES, POSTPROCESSING
from orevista.study.file import Study
from orevista.study.other_meshes import ReadSurface

REPORT_FILE = "report.html"
STATEMENT_OPTIONS = ("by", *SELECTING_OPTIONS)
"""The options that the report shares with the resource table."""


@dataclass(eq=False)
class Node:
    """A filter and its inputs. It runs when its output is first asked for."""

    origin: str  # such as "[composite]", with which its errors start
    algorithm: Any
    inputs: tuple["Node | None", ...]

    @property
    def input_data(self) -> list[Any]:
        return [node.output if node else None for node in self.inputs]

    @cached_property
    def output(self) -> Any:
        input_data = self.input_data
        with error_context(self.origin):
            return self.algorithm.apply(*input_data)


@dataclass
class Pipeline:
    """The nodes of a study, each after its inputs, and those that have a role.

    The roles are "logs", "uncut samples", "samples", "ground" (the blocks before any estimate), "rock types",
    "estimated" (the same with their grades), "blocks", "panels", "smus", "sims", "pit" (its surface),
    "planned holes" and "report".
    """

    study: Study
    nodes: list[Node] = field(default_factory=list)
    roles: dict[str, Node] = field(default_factory=dict)
    tables: dict[str, Node] = field(default_factory=dict)  # by their sections

    @classmethod
    def of(cls, study: Study) -> "Pipeline":
        pipeline = cls(study)
        pipeline._prepare()
        pipeline._estimate()
        pipeline._analyse()
        return pipeline

    @property
    def main_role(self) -> str:
        """The role of the blocks that the figures come from."""
        return "smus" if self.study.panel_size and "sims" not in self.roles else "blocks"

    def add_resource_table(self) -> Node:
        """Add the resource table. It comes last, because its cut-off may come from the grade-tonnage curves."""
        self.tables["resource_table"] = self._step("resource_table", *self.tables["grade_tonnage"].inputs)
        return self.tables["resource_table"]

    def _add(self, origin: str, algorithm: Filter, *inputs: Node | None) -> Node:
        self.nodes.append(Node(origin, algorithm, inputs))
        return self.nodes[-1]

    def _step(self, name: str, *inputs: Node | None) -> Node:
        return self._add(f"[{name}]", self.study.steps[name], *inputs)

    def _optional(self, name: str, data: Node, *others: Node) -> Node:
        """The step of this name on the data, or the data as they are if the study has no such step."""
        return self._step(name, data, *others) if name in self.study.steps else data

    def _prepare(self) -> None:
        """From the tables to samples and blocks that are ready for estimation."""
        study = self.study
        holes = self._optional("group_codes", self._step("drillholes" if "drillholes" in study.steps else "samples"))
        blocks = self._regularized(self._step("blocks"))
        logs = holes
        if "blocks" in study.cutting_steps:
            logs = self._add("[blocks]", filters.Keep(), holes, blocks)
        if "topography" in study.steps:
            below = filters.FlagBelow(name=BLOCK_FILL, partial=True)
            blocks = self._flagged("[topography]", below, blocks, self._step("topography", holes), keep=True)
        for step in study.surface_steps:
            origin = step.surface.name
            surface = self._add("", ReadSurface(path=step.surface, element=step.element))
            blocks = self._flagged(origin, step.algorithm, blocks, surface, "blocks" in step.keep)
            if "samples" in step.keep or getattr(step.algorithm, "name", "") in self._option_values("domain"):
                flag = step.algorithm
                if getattr(flag, "partial", False):  # a sample is wholly in or out
                    flag = type(flag)()
                logs = self._flagged(origin, flag, logs, surface, "samples" in step.keep)

        uncut = self._optional("composite", logs)
        samples = self._optional("decluster", self._optional("top_cut", uncut))
        blocks = self._optional("drill_spacing", blocks, samples)
        if "drill_spacing" in study.cutting_steps:
            blocks = self._add("[drill_spacing]", filters.Keep(array="drilled"), blocks)
        ground = self._optional("axes_around", blocks)
        self.roles |= {"logs": logs, "uncut samples": uncut, "samples": samples, "ground": ground}
        self.roles["rock types"] = self._optional("simulate_domains", ground, logs)

    def _regularized(self, blocks: Node) -> Node:
        """Arrays that other sections group by are treated as codes, and so are not averaged."""
        if regularize := self.study.steps.get("regularize"):
            arrays = Locations(blocks.output, on_cells=True).names
            grouping_arrays = self._option_values("domain", "periods", "per").intersection(arrays)
            regularize.codes = sorted(grouping_arrays.union(regularize.codes or ())) or None
        return self._optional("regularize", blocks)

    def _flagged(self, origin: str, flag: Any, data: Node, surface: Node, keep: bool) -> Node:
        flagged = self._add(origin, flag, data, surface)
        return self._add(origin, filters.Keep(array=flag.name, labels=flag.label), flagged) if keep else flagged

    def _option_values(self, *options: str) -> set[Any]:
        """The values that any of the study's filters have for these options, with None for those that have none."""
        return {getattr(algorithm, option, None) for algorithm in self.study.steps.values() for option in options}

    def _estimate(self) -> None:
        study, roles = self.study, self.roles
        samples = roles["samples"]
        if study.panel_size:
            roles["panels"] = self._conditioned_panels()
            roles["smus"] = self._step("localize", roles["panels"], samples)
        if "krige" in study.steps:
            roles["blocks"] = self._step("krige", roles["rock types"], samples)
        if "simulate" in study.steps:
            blocks = roles.get("blocks", roles["rock types"])
            roles["blocks"] = roles["sims"] = self._step("simulate", blocks, samples, self._fitted_model())

        result = roles["estimated"] = roles[self.main_role]
        for name, filter_class in POSTPROCESSING.items():
            takes_samples = len(filter_class.ports) > 1
            result = self._optional(name, result, samples) if takes_samples else self._optional(name, result)
        if "classify_by_spacing" in study.cutting_steps:
            result = self._add("[classify_by_spacing]", filters.Keep(array="class", labels=CLASSES), result)
        path = study.pit_topography
        topography = [self._add(path.name, ReadSurface(path=path))] if path else []
        valued = self._optional("block_value", result)
        roles[self.main_role] = self._optional("pit", valued, *topography)

    def _conditioned_panels(self) -> Node:
        """The study's blocks are the SMUs. Uniform conditioning needs them only for domains and part-filled panels."""
        ground = self.roles["ground"]
        conditioning = self.study.steps["uniform_conditioning"]
        density = self.study.steps["grade_tonnage"].density
        has_densities = isinstance(density, str) and density in Locations(ground.output, on_cells=True).names
        grouping = filters.GroupIntoPanels(
            size=self.study.panel_size, density=density if has_densities else None, local_axes=conditioning.local_axes
        )
        panels = self._add("[uniform_conditioning]", grouping, ground)
        found = history.read(panels.output)[-1]["found"]
        conditioning.smu = found["smu"]
        smus = None if found["are_full"] and not conditioning.domain else self.roles["rock types"]
        return self._step("uniform_conditioning", panels, self.roles["samples"], None, smus)

    def _fitted_model(self) -> Node | None:
        """A model of the variables, if the simulation takes its factors from one. Otherwise it fits for itself."""
        simulate, fit = self.study.steps["simulate"], self.study.steps.get("fit_model")
        if fit is None:
            return None
        if simulate.joint not in FACTOR_METHODS or simulate.local_axes:  # the samples get their axes there
            simulate.structures = fit.structures or simulate.structures
            return None
        samples = self.roles["samples"]
        if simulate.constraints:  # the model is then one of log-ratios
            options = {name: getattr(simulate, name) for name in ("variables", "constraints", "domain")}
            samples = self._add("[simulate]", filters.LogRatios(**options), samples)
            constraints = read_constraints(simulate.constraints, simulate.variables)
            fit.variables = LogRatioTransform(simulate.variables, constraints).names
        fit.weights = _weights_for(fit.variables, simulate)
        if simulate.parameter_uncertainty is None and not fit.structures:  # the user has fixed no part of it
            simulate.parameter_uncertainty = True
        return self._step("fit_model", samples)

    def _analyse(self) -> None:
        study, roles = self.study, self.roles
        result = roles[self.main_role]
        self.tables["grade_tonnage"] = self._step("grade_tonnage", result)
        if "pit" in study.steps:
            roles["pit"] = self._step("pit_surface", result)
        if "planned_holes" in study.steps:
            roles["planned holes"] = self._step("planned_holes")
        inputs = roles | {"blocks": result} | ({"sims": result} if "sims" in roles else {})
        for name, analysis in ANALYSES.items():
            if name in study.steps:
                self.tables[name] = self._step(name, *(inputs.get(role) for role in analysis.inputs))
        if "sims" in roles:
            roles["blocks"] = self._add("", filters.Summarize(), result)
        if "sims" in roles or study.panel_size:  # kriging alone has no report
            holes = roles["logs"] if "drillholes" in study.steps else None
            plans = self.tables.get("spacing_study"), self.tables.get("rank_holes")
            others = holes, roles.get("panels"), roles.get("smus"), *plans
            roles["report"] = self._add("", _report(study), result, roles["samples"], *others)


def _weights_for(modelled_names: tuple[str, ...], simulate: Any) -> Any:
    """The simulation's weights. Any that are by variable are keyed by the modelled variables' names."""
    if not isinstance(simulate.weights, dict):
        return simulate.weights
    return {
        modelled: simulate.weights[variable]
        for modelled, variable in zip(modelled_names, simulate.variables, strict=True)
        if variable in simulate.weights
    }


def _report(study: Study) -> WriteReport:
    """What the report is to cover, from [report], [resource_table], [grade_tonnage] and [period_risk]."""
    statement, curves = study.steps["resource_table"], study.steps["grade_tonnage"]
    options = {name: getattr(statement, name) for name in (*STATEMENT_OPTIONS, "within")}
    if statement.by == curves.by:
        options["cutoffs"] = curves.cutoffs
    if period_risk := study.steps.get("period_risk"):
        options |= {"periods": period_risk.periods, "targets": period_risk.targets}
    return WriteReport(path=study.folder / REPORT_FILE, **options, **study.report_options)


def warn_if_report_differs(study: Study) -> None:
    """Warn of the tables whose figures may not be those of the report."""
    statement = study.steps["resource_table"]
    reported_source = "sim" if "simulate" in study.steps else "luc"
    if statement.source not in (None, reported_source):
        warn(
            f"The report does not follow source = {statement.source!r}, "
            "so its figures may differ from the resource table's."
        )
    for name in ("global_risk", "period_risk"):
        if name in study.steps and study.steps[name].limits != statement.limits:
            warn(f"[{name}] has other limits than the resource table and the report. Give it the same limits.")


def warn_of_unused_flags(study: Study) -> None:
    """A surface that is only read is easily taken for a limit on the resource."""
    used_arrays = [BLOCK_FILL, "class", *_arrays_named_in(study)]
    flags = [step for step in study.surface_steps if isinstance(step.algorithm, filters.FlagInside | filters.FlagBelow)]
    used_surfaces = {
        (step.surface, step.element) for step in flags if "blocks" in step.keep or step.algorithm.name in used_arrays
    }
    for step in flags:
        name = step.algorithm.name
        if (step.surface, step.element) not in used_surfaces:
            warn(
                f"{step.surface.name} does not limit the resource, because no section uses its flag {name!r}. To count "
                'only the blocks that it flags, add keep = ["blocks"] to its section.'
            )


def _arrays_named_in(study: Study) -> Iterator[Any]:
    for algorithm in study.steps.values():
        for option, value in algorithm.changed_options().items():
            if isinstance(algorithm.parameters()[option], ArrayName | ArrayNames | Density):
                yield from as_list(value)
