"""Writes a pipeline of filters as a study file, and refuses one that the study would not repeat."""

import os
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from orevista.core.exchange.content import BLOCK_FILL
from orevista.core.risk.classification import CLASSES
from orevista.core.safeguards.errors import InputError, collected_warnings, warn
from orevista.core.storage.documents import toml_items, toml_value
from orevista.core.storage.files import atomic_write, file_name_suffixes, is_url
from orevista.core.variography.model import Models
from orevista.filters import Filter
from orevista.filters.datasets import history
from orevista.filters.datasets.grade_arrays import variable_of
from orevista.filters.datasets.locations import Locations, cell_dimension
from orevista.filters.framework.file_parameters import FileName, TableSource
from orevista.filters.framework.grade_parameters import Weights
from orevista.filters.framework.parameters import ArrayName, Variable
from orevista.filters.framework.variogram_parameters import ModelSource
from orevista.study.analyses import ANALYSES, MINING, POSTPROCESSING
from orevista.study.file import Study, parse_study
from orevista.study.live_filters import LiveFilter, chain_to, tables_beside
from orevista.study.pipeline import STATEMENT_OPTIONS
from orevista.study.repeatability import require_same_result
from orevista.study.sections import ESTIMATORS, FLAGS, FORMAT_VERSION, SECTIONS, Section

_SECTION_OF = {kind.__name__: name for name, kind in (SECTIONS | FLAGS).items()}
_SECTION_OF |= {"ReadBlocks": "blocks", "GridAround": "blocks", "ReadDrillholes": "drillholes"}
_IMPLIED = ("Summarize", "ReadSurface", "ReadOmf", "GroupIntoPanels")  # by other sections
_VIEWS = ("Section", "Realization", "PitSurface", "Wireframe")
_SIDE_SECTIONS = (*ANALYSES, "grade_tonnage", "resource_table", "pit_surface")
_OF_REPORT = ("title", "cutoff", "assumptions", "length_unit")
_HEADER = "# Saved from a pipeline in ParaView. Run it with `orevista run`. Paths count from this file's folder."


def save_study(last: Any, others: Sequence[Any], path: Path) -> None:
    """Save the algorithms up to the `last`, with those of the `others` that make tables of them."""
    chain = chain_to(_last_step(last))
    if not any(_SECTION_OF.get(live.name) in ESTIMATORS for live in chain):
        raise InputError("Nothing up to this filter estimates grades. Select the last filter of the pipeline.")
    draft = _Draft(path)
    for live in chain:
        draft.add(live)
    for live in tables_beside(chain, list(dict.fromkeys([chain_to(last)[-1].algorithm, *others]))):
        is_wanted = live.name == "WriteReport" or _SECTION_OF.get(live.name) in _SIDE_SECTIONS
        if is_wanted and _SECTION_OF.get(live.name) in draft.sources:
            warn(f"A study has one {live.label}, so only the first was saved.")
        elif is_wanted:
            if live.name == "RankHoles" and (planned := live.inputs[-1]) and planned not in chain:
                draft.add(planned)
            draft.add(live)

    draft.undo_inheritance(draft.trial())
    with collected_warnings(silently=True):  # the pipeline has given them
        require_same_result(draft.trial(), draft.sources, chain)
    draft.write_models(path.parent)
    with atomic_write(path) as temporary:
        temporary.write_text(draft.text(), encoding="utf-8")


def _without_keep(section: Section) -> Section:
    return {key: value for key, value in section.items() if key != "keep"}


def _last_step(last: Any) -> Any:
    """The filter that made the blocks, if this one only shows them or makes a table of them."""
    live = chain_to(last)[-1]
    while (
        live.inputs
        and live.inputs[0]
        and (live.name in _VIEWS or getattr(live.algorithm, "output_type", "") == "vtkTable")
    ):
        live = live.inputs[0]
    return live.algorithm


def _require_all_classes(classified: LiveFilter, keep: LiveFilter) -> None:
    """Refuse a Keep after Classify By Spacing that keeps other blocks than the study's `keep` would."""
    classes = Locations(classified.output, on_cells=True).values("class")
    kept = Locations(keep.output, on_cells=True).values("class")
    if not np.array_equal(kept, classes[np.isin(classes, CLASSES)]):
        raise InputError(
            "After Classify By Spacing, a study keeps every classified block and no other. "
            f"Give Ore Keep the array class and the labels {', '.join(CLASSES)}, or save the pipeline without it."
        )


class _Draft:
    """The sections so far."""

    def __init__(self, path: Path) -> None:
        self.sources: dict[str, LiveFilter] = {}  # of the sections that appear once
        self._path = path.absolute()
        self._sections: dict[str, Section] = {}
        self._flags: list[tuple[str, Section]] = []
        self._flag_of: dict[LiveFilter, Section] = {}
        self._models: dict[str, Any] = {}  # by their files' names
        self._from_report: dict[str, Section] = {}

    def add(self, live: LiveFilter) -> None:
        name = _SECTION_OF.get(live.name)
        if live.name == "ReadFile" and not live.is_surface:
            name = "blocks" if cell_dimension(live.output) else "samples"
        if live.name == "ReadDrillholes" and live.is_aside:
            name = "planned_holes"
        if live.name == "Keep":
            self._add_keep(live)
        elif live.name == "WriteReport":
            self._add_report(live)
        elif name in FLAGS:
            self._add_flag(name, live)
        elif name:
            self._add_section(name, live)
        elif live.name not in _IMPLIED and not live.file:
            raise InputError(f"A study file has no section for {live.label}. Save a pipeline without it.")

    def text(self) -> str:
        sections = {name: dict(section) for name, section in self._from_report.items()}
        for name, section in self._sections.items():
            sections[name] = sections.get(name, {}) | section
        for key, value in self._from_report.get("grade_tonnage", {}).items():
            if key in STATEMENT_OPTIONS and sections["grade_tonnage"][key] != value:
                sections.setdefault("resource_table", {}).setdefault(key, value)  # which the report follows
        order = [*SECTIONS, "report", "output"]
        headed = [(f"[{name}]", sections[name]) for name in order if name in sections]
        headed += [(f"[[{name}]]", section) for name, section in self._flags]
        paragraphs = [
            "\n".join([heading, *(toml_items({key: value}) for key, value in section.items())])
            for heading, section in headed
        ]
        return "\n\n".join([f"{_HEADER}\nversion = {FORMAT_VERSION}", *paragraphs]) + "\n"

    def write_models(self, folder: Path) -> None:
        for name, model in self._models.items():
            model.save(folder / name)

    def trial(self) -> Study:
        """The study as it stands. Its models are read from elsewhere, so that a refusal overwrites nothing."""
        text = self.text()
        with TemporaryDirectory() as folder:
            self.write_models(Path(folder))
            for name in self._models:
                text = text.replace(toml_value(name), toml_value(str(Path(folder, name))))
            return parse_study(text, self._path)

    def undo_inheritance(self, study: Study) -> None:
        """Spell out the defaults that a section would otherwise take from another."""
        for name, live in self.sources.items():
            for key, inherited in study.steps[name].changed_options().items():
                parameter = live.algorithm.parameters().get(key)
                if parameter is None or key in self._sections[name] or not inherited:
                    continue
                if isinstance(parameter, ArrayName | Weights):
                    # For weights, true means to decluster afresh. For an array, false means none.
                    self._sections[name][key] = isinstance(parameter, Weights)
                elif isinstance(parameter.default, int):
                    self._sections[name][key] = parameter.default
                elif key == "density" and name in POSTPROCESSING | MINING:
                    warn(
                        f"{live.label} has no density here, and in the study it takes that of [grade_tonnage], so its "
                        "results may differ. Give it the density that you intend."
                    )

    def _add_section(self, name: str, live: LiveFilter) -> None:
        if name in self.sources:
            raise InputError(f"The pipeline has {live.label} twice, and a study has it once. Remove one of them.")
        section = self._options(live.algorithm, name)
        if live.name == "GridAround":
            found = history.read(live.output)[-1]["found"]
            section = {key: section[key] for key in ("size", "azimuth") if key in section}
            section |= {key: found[key] for key in ("corner", "shape")}
        elif live.name == "ReadFile":
            section.pop("kind", None)
        elif name == "uniform_conditioning":
            if live.inputs[0] is None or live.inputs[0].name != "GroupIntoPanels":
                raise InputError("A study makes its panels from its SMUs. Make them with Ore Group Into Panels.")
            section = {key: value for key, value in section.items() if key != "smu"}
            section["panel"] = live.inputs[0].algorithm.size
        elif name == "pit" and (surface := live.inputs[1]):
            if not surface.file:
                raise InputError("The topography of Pit is in no file. Save it, and read it with Ore Read Surface.")
            section["topography"] = self._relative(surface.file)
        if live.model is not None:
            section["model"] = self._model_paths(live.model, name)
        self.sources[name] = live
        self._sections[name] = section

    def _add_flag(self, name: str, live: LiveFilter) -> None:
        """The same flag on the blocks and on the samples is one section."""
        surface = live.inputs[1]
        assert surface is not None
        section = self._options(live.algorithm, name)
        if surface.name == "Topography":
            if (name, section) != ("flag_below", {"name": BLOCK_FILL, "partial": True}):
                raise InputError(
                    f"A study counts blocks by their share below the collars. Tick Partial, and name it {BLOCK_FILL}."
                )
            self._flag_of[live] = {}
            return
        if not surface.file:
            raise InputError(f"The surface of {live.label} is in no file. Save it, and read it with Ore Read Surface.")
        section["surface"] = self._relative(surface.file)
        if element := getattr(surface.algorithm, "element", None):
            section["element"] = element
        earlier = (other for kind, other in self._flags if kind == name and _without_keep(other) == section)
        self._flag_of[live] = next(earlier, section)
        if self._flag_of[live] is section:
            self._flags.append((name, section))

    def _add_keep(self, live: LiveFilter) -> None:
        source = live.inputs[0]
        role = "blocks" if cell_dimension(live.output) > 1 else "samples"
        if source in self._flag_of:
            self._flag_of[source].setdefault("keep", []).append(role)
        elif live.algorithm.array is None:
            self._sections.setdefault("blocks", {})["keep"] = [role]
        elif source and source.name in ("DrillSpacing", "ClassifyBySpacing"):
            if source.name == "ClassifyBySpacing":
                _require_all_classes(source, live)
            self._sections[_SECTION_OF[source.name]]["keep"] = [role]
        else:
            raise InputError(
                "A study keeps only what a flag, Drill Spacing or Classify By Spacing has just marked. "
                "Put Ore Keep straight after that filter."
            )

    def _add_report(self, live: LiveFilter) -> None:
        options = self._options(live.algorithm, "report")
        self._from_report = {
            "report": {key: options[key] for key in _OF_REPORT if key in options},
            "grade_tonnage": {key: options[key] for key in (*STATEMENT_OPTIONS, "cutoffs") if key in options},
            "output": {"folder": self._relative(Path(live.algorithm.path).parent)},
        }
        if "within" in options:
            self._from_report["resource_table"] = {"within": options["within"]}
        if "periods" in options:
            shared = ("periods", "targets", "cutoff", "limits")
            self._from_report["period_risk"] = {key: options[key] for key in shared if key in options}

    def _options(self, algorithm: Filter, section: str) -> Section:
        """The options that are not at their defaults, as a study file takes them."""
        options = {}
        for key, value in algorithm.changed_options().items():
            parameter = algorithm.parameters()[key]
            if isinstance(parameter, TableSource | FileName):
                options[key] = [*map(self._relative, value)] if isinstance(value, tuple) else self._relative(value)
            elif isinstance(parameter, ModelSource):
                options[key] = self._model_paths(value, f"{section}-{key}")
            elif isinstance(parameter, Variable) and key == "by":
                options[key] = variable_of(value)
            else:
                options[key] = value if key == "client" else parameter.record(value)
        return options

    def _model_paths(self, models: Models | tuple, tag: str) -> Any:
        """Give each model a file beside the study."""
        if isinstance(models, dict):
            suffixes = file_name_suffixes(models)
            return {domain: self._model_paths(model, tag + suffixes[domain]) for domain, model in models.items()}
        if isinstance(models, tuple):
            return [self._model_paths(model, f"{tag}-{number}") for number, model in enumerate(models, 1)]
        name = f"{self._path.stem}-{tag}.json"
        self._models[name] = models
        return name

    def _relative(self, path: str | Path) -> str:
        if is_url(path):
            return str(path)
        with suppress(ValueError):  # on another drive
            return Path(os.path.relpath(path, self._path.parent)).as_posix()
        return Path(path).as_posix()
