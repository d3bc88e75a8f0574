"""Reads a study file, and checks all of it before any work starts."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from orevista import filters
from orevista.core.documents import check_version, read_toml
from orevista.core.errors import InputError, listing, place, suggestion
from orevista.core.files import existing, read_text
from orevista.filters import Filter
from orevista.filters.framework.compounds import ModelSource, TableSource

FORMAT_VERSION = 1

SECTIONS: dict[str, type[Filter]] = {
    "drillholes": filters.ReadDrillholes,
    "samples": filters.ReadSamples,
    "composite": filters.Composite,
    "top_cut": filters.TopCut,
    "blocks": filters.BlockGrid,
    "fit_model": filters.FitModel,
    "simulate": filters.Simulate,
    "grade_tonnage": filters.GradeTonnage,
}
FLAGS: dict[str, type[Filter]] = {"flag_inside": filters.FlagInside, "flag_below": filters.FlagBelow}
_KEEPS = ("blocks", "samples")
_SHARED_WITH_FIT = ("variables", "domain", "transform", "weights")


@dataclass(frozen=True)
class Flagging:
    """One [[flag_inside]] or [[flag_below]]."""

    algorithm: Filter
    surface: Path
    keep: tuple[str, ...]  # of "blocks" and "samples": where only what was flagged goes on


@dataclass(frozen=True)
class Study:
    """A filter for each section that the file has."""

    steps: dict[str, Any]
    flags: list[Flagging]
    blocks_file: Path | None
    folder: Path
    inputs: set[Path]  # resolved, and among them every file that it reads


def read_study(path: Path) -> Study:
    """Paths in the file count from its own folder."""
    text = read_text(path)
    with place(path.name):
        content = read_toml(text)
        check_version("study", content.pop("version", 1), FORMAT_VERSION)
        _check_keys(content, [*SECTIONS, *FLAGS, "output", "version"], "section")
        return _study(content, path.parent)


def _study(content: dict[str, Any], home: Path) -> Study:
    flags = [_flagging(name, table, home) for name in content if name in FLAGS for table in _tables(content[name])]
    sections = {name: _section(name, table) for name, table in content.items() if name not in FLAGS}
    _check_sections(sections)
    inputs = {_path(home, "a path", text).resolve() for text in _texts(content) if Path(text).suffix}
    output, blocks_file = sections.pop("output", {}), None
    with place("[output]"):
        _check_keys(output, ["folder"], "key")
        folder = _path(home, "folder", output.get("folder", "results"))
    if "path" in sections["blocks"]:
        with place("[blocks]"):
            if len(table := sections.pop("blocks")) > 1:
                raise InputError(f"has {listing(table)}. Give either a path, or a corner, size and shape.")
            blocks_file = existing(_path(home, "path", table["path"]))

    steps = {"simulate": _algorithm("simulate", SECTIONS["simulate"], sections.pop("simulate"), home)}
    simulate: Any = steps["simulate"]
    sections["grade_tonnage"] = {"by": simulate.variables[0], "variables": simulate.variables} | sections.get(
        "grade_tonnage", {}
    )
    if "composite" in sections:
        sections["composite"].setdefault("domain", simulate.domain)
    if "top_cut" in sections:
        sections["top_cut"].setdefault("domain", simulate.domain)
    if "fit_model" in sections:
        with place("[fit_model]"):
            _check_keys(sections["fit_model"], ["structures"], "key")
        sections["fit_model"] |= {name: getattr(simulate, name) for name in _SHARED_WITH_FIT}
        sections["fit_model"]["joint"] = "independent" if simulate.joint == "independent" else "lmc"
    steps |= {name: _algorithm(name, SECTIONS[name], table, home) for name, table in sections.items()}
    curves: Any = steps["grade_tonnage"]
    for name in {curves.by, *(curves.variables or ())} - set(simulate.variables):
        raise InputError(f"[grade_tonnage]: {name!r} is not simulated. {suggestion(name, simulate.variables)}")
    return Study(steps, flags, blocks_file, folder, inputs)


def _check_sections(sections: dict[str, dict[str, Any]]) -> None:
    if ("drillholes" in sections) == ("samples" in sections):
        raise InputError("give either a [drillholes] section or a [samples] section.")
    if ("drillholes" in sections) != ("composite" in sections):
        raise InputError(
            "[drillholes] and [composite] go together. Give both, with a length to composite to, or neither."
        )
    for name in {"blocks", "simulate"} - sections.keys():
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
    with place(f"[{name}]"):
        _check_keys(table, [*declared, *extra], "key")
        for key in table.keys() - set(extra):
            is_file = isinstance(declared[key], TableSource | ModelSource)
            options[key] = _files(home, key, table[key]) if is_file else table[key]
        algorithm = kind(**options)
        algorithm.check_complete()
    return algorithm


def _flagging(name: str, table: Any, home: Path) -> Flagging:
    algorithm = _algorithm(name, FLAGS[name], _section(name, table), home, extra=("surface", "keep"))
    with place(f"[{name}]"):
        for kept in (keep := _tables(table.get("keep", []))):
            if kept not in _KEEPS:
                raise InputError(f'keep holds {kept!r}. Give ["blocks"], ["samples"] or both.')
        return Flagging(algorithm, existing(_path(home, "surface", table.get("surface"))), tuple(keep))


def _files(home: Path, key: str, value: Any) -> Any:
    if isinstance(value, dict):
        return {domain: _files(home, key, item) for domain, item in value.items()}
    if isinstance(value, list):
        return [_files(home, key, item) for item in value]
    return existing(_path(home, key, value))


def _path(home: Path, key: str, value: Any) -> Path:
    if not isinstance(value, str) or not value or "\0" in value:
        raise InputError(f"{key} is {'missing' if value is None else repr(value)}. Give a path, in quotes.")
    return home / Path(value).expanduser()
