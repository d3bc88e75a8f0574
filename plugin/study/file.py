"""Reads a study file, and checks all of it before any work starts."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from orevista import filters
from orevista.core.safeguards.errors import InputError, error_context, suggestion
from orevista.core.storage.documents import check_version, read_toml
from orevista.core.storage.files import existing_file, read_document
from orevista.core.storage.zarr_store import is_store
from orevista.core.tables.table_files import split_sheet
from orevista.filters import Filter
from orevista.filters.framework.compound_parameters import FileName, ModelSource, TableSource
from orevista.filters.framework.parameters import REQUIRED, Choice, Number, Text, Triple
from orevista.study.analyses import ADDITIONS, ANALYSES

FORMAT_VERSION = 1

SECTIONS: dict[str, type[Filter]] = {
    "drillholes": filters.ReadDrillholes,
    "samples": filters.ReadSamples,
    "composite": filters.Composite,
    "top_cut": filters.TopCut,
    "blocks": filters.BlockGrid,
    "regularize": filters.Regularize,
    "axes_around": filters.AxesAround,
    "fit_model": filters.FitModel,
    **{name: analysis.kind for name, analysis in ANALYSES.items()},
    **ADDITIONS,
    "localize": filters.Localize,
    "uniform_conditioning": filters.UniformConditioning,
    "krige": filters.Krige,
    "simulate": filters.Simulate,
    "grade_tonnage": filters.GradeTonnage,
}
ESTIMATES = ("simulate", "uniform_conditioning", "krige")
FLAGS: dict[str, type[Filter]] = {
    "flag_inside": filters.FlagInside,
    "flag_below": filters.FlagBelow,
    "axes_along": filters.AxesAlong,
}
_KEPT_POINTS = 2000  # for the report's checks
_SHARED_WITH_CURVES = ("by", "density", "units", "metal_units")
_PANEL = Triple(None, "", low=0, third=0.0)
_FORMAT = Choice(None, "", choices=("csv", "parquet", "xlsx", "gslib", "omf"))
_REPORT = {"title": Text(None, ""), "cutoff": Number(None, "")}
for _name, _parameter in {"panel": _PANEL, "formats": _FORMAT, **_REPORT}.items():
    _parameter.name = _name
_KEEPS = ("blocks", "samples")
_SHARED_WITH_FIT = ("variables", "domain", "transform", "weights")


@dataclass(frozen=True)
class Flagging:
    """A section that takes a surface."""

    algorithm: Filter
    surface: Path
    element: str | None  # of an OMF file
    keep: tuple[str, ...]  # of "blocks" and "samples": where only what was flagged goes on


@dataclass(frozen=True)
class Study:
    """A filter for each section that the file has."""

    steps: dict[str, Any]
    flags: list[Flagging]
    exports: tuple[str, ...]  # the endings of further files of the blocks
    panel: tuple[float, ...] | None  # the size of those for uniform conditioning
    report: dict[str, Any]
    folder: Path
    inputs: set[Path]  # resolved, and among them every file that it reads


def read_study(path: Path) -> Study:
    """Paths in the file count from its own folder."""
    text = read_document(path)
    with error_context(path.name):
        content = read_toml(text)
        check_version("study", content.pop("version", 1), FORMAT_VERSION)
        _check_keys(content, [*SECTIONS, *FLAGS, "report", "output", "version"], "section")
        return _study(content, path.parent)


def _study(content: dict[str, Any], home: Path) -> Study:
    flags = [_flagging(name, table, home) for name in content if name in FLAGS for table in _tables(content[name])]
    sections = {name: _section(name, table) for name, table in content.items() if name not in FLAGS}
    _check_sections(sections)
    inputs = {split_sheet(_path(home, "a path", text))[0].resolve() for text in _texts(content) if Path(text).suffix}
    output = sections.pop("output", {})
    with error_context("[output]"):
        _check_keys(output, ["folder", "formats"], "key")
        exports = tuple(map(_FORMAT.parse, _tables(output.get("formats", []))))
        folder = _path(home, "folder", output.get("folder", "results"))
    report, panel = sections.pop("report", {}), None
    with error_context("[report]"):
        _check_keys(report, _REPORT, "key")
        report = {key: _REPORT[key].parse(value) for key, value in report.items()}
    if "uniform_conditioning" in sections:
        with error_context("[uniform_conditioning]"):
            panel = _PANEL.parse(sections["uniform_conditioning"].pop("panel", None))
            if "smu" in sections["uniform_conditioning"]:
                raise InputError("the SMUs are the study's [blocks]. Leave out smu.")
        sections["uniform_conditioning"]["smu"] = panel  # until the blocks are there to say
        sections.setdefault("localize", {})
    sections.get("simulate", {}).setdefault("keep_points", _KEPT_POINTS)
    return Study(_steps(sections, home), flags, exports, panel, report, folder, inputs)


def _steps(sections: dict[str, dict[str, Any]], home: Path) -> dict[str, Any]:
    """What a section leaves out it takes from the first estimate, and from [grade_tonnage], so each is said once."""
    first = next(name for name in ESTIMATES if name in sections)
    main: Any = _algorithm(first, SECTIONS[first], sections[first], home)
    curves = sections.setdefault("grade_tonnage", {})
    common = {"by": main.variables[0], "domain": main.domain} | {
        key: curves[key] for key in _SHARED_WITH_CURVES if key in curves
    }
    if "fit_model" in sections:
        with error_context("[fit_model]"):
            _check_keys(sections["fit_model"], ["structures"], "key")
        sections["fit_model"] |= {name: getattr(main, name) for name in _SHARED_WITH_FIT}
        sections["fit_model"]["joint"] = "independent" if main.joint == "independent" else "lmc"
    steps: dict[str, Any] = {}
    for name, table in sections.items():
        kind = filters.ReadBlocks if name == "blocks" and "path" in table else SECTIONS[name]
        declared = kind.parameters()
        inherited = {key: value for key, value in common.items() if key in declared and name != "regularize"}
        if "variables" in declared and declared["variables"].default is REQUIRED:
            inherited["variables"] = main.variables
        steps[name] = _algorithm(name, kind, inherited | table, home)
    known = [
        *main.variables,
        *(steps[name].name for name in ("net_smelter_return", "equivalent_grade") if name in steps),
    ]
    for name in {common["by"], *(steps["grade_tonnage"].variables or ())} - set(known):
        raise InputError(f"[grade_tonnage]: {name!r} is not simulated or estimated. {suggestion(name, known)}")
    return steps


def _check_sections(sections: dict[str, dict[str, Any]]) -> None:
    if ("drillholes" in sections) == ("samples" in sections):
        raise InputError("give either a [drillholes] section or a [samples] section.")
    if ("drillholes" in sections) != ("composite" in sections):
        raise InputError(
            "[drillholes] and [composite] go together. Give both, with a length to composite to, or neither."
        )
    for name, needed in (
        ("localize", "uniform_conditioning"),
        ("compare_curves", "uniform_conditioning"),
        ("fit_model", "simulate"),
    ):
        if name in sections and needed not in sections:
            raise InputError(f"[{name}] needs [{needed}]. Add that, or remove this.")
    for name in {"blocks", next((name for name in ESTIMATES if name in sections), "simulate")} - sections.keys():
        raise InputError(f"the section [{name}] is missing. Add it, as in the study file that `orevista demo` leaves.")
    if "fit_model" in sections and "model" in sections["simulate"]:
        raise InputError("[fit_model] fits a model, and [simulate] names one too. Remove one of them.")


def _check_keys(table: dict[str, Any], known: Collection[str], noun: str) -> None:
    for key in table:
        if key not in known:
            owners = [name for name, kind in SECTIONS.items() if key in kind.parameters()]
            fix = f"It belongs under [{owners[-1]}]." if owners else suggestion(key, known)
            raise InputError(f"there is no {noun} {key!r}. {fix}")


def _section(name: str, table: Any) -> dict[str, Any]:
    if not isinstance(table, dict):
        raise InputError(f"{name} is {table!r}, but it must be one section. Write [{name}] on a line of its own.")
    return table


def _texts(value: Any) -> Iterator[str]:
    """All the text in the file, of which some names files."""
    if isinstance(value, str):
        yield value
    for item in value.values() if isinstance(value, dict) else value if isinstance(value, list) else ():
        yield from _texts(item)


def _tables(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]


def _algorithm(name: str, kind: type[Filter], table: dict[str, Any], home: Path, extra: Collection[str] = ()) -> Filter:
    declared, options = kind.parameters(), {}
    with error_context(f"[{name}]"):
        _check_keys(table, [*declared, *extra], "key")
        for key in table.keys() - set(extra):
            is_file = isinstance(declared[key], TableSource | ModelSource)
            options[key] = _files(home, key, table[key]) if is_file else table[key]
            if isinstance(declared[key], FileName):
                options[key] = _path(home, key, table[key])
        algorithm = kind(**options)
        algorithm.check_complete()
    return algorithm


def _flagging(name: str, table: Any, home: Path) -> Flagging:
    algorithm = _algorithm(name, FLAGS[name], _section(name, table), home, extra=("surface", "element", "keep"))
    with error_context(f"[{name}]"):
        for kept in (keep := _tables(table.get("keep", []))):
            if kept not in _KEEPS:
                raise InputError(f'keep holds {kept!r}. Give ["blocks"], ["samples"] or both.')
        return Flagging(
            algorithm, existing_file(_path(home, "surface", table.get("surface"))), table.get("element"), tuple(keep)
        )


def _files(home: Path, key: str, value: Any) -> Any:
    if isinstance(value, dict):
        return {domain: _files(home, key, item) for domain, item in value.items()}
    if isinstance(value, list):
        return [_files(home, key, item) for item in value]
    if not is_store(path := _path(home, key, value)):
        existing_file(split_sheet(path)[0])
    return path


def _path(home: Path, key: str, value: Any) -> Path:
    if not isinstance(value, str) or not value or "\0" in value:
        raise InputError(f"{key} is {'missing' if value is None else repr(value)}. Give a path, in quotes.")
    return home / Path(value).expanduser()
