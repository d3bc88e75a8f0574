"""All that programs may rely on. `make promises` adds what is new to public_names.txt, and never takes any away."""

import argparse
import inspect
import warnings
from pathlib import Path
from xml.etree import ElementTree

import orevista as ov
from orevista import cli
from orevista.accessor import OreAccessor
from orevista.paraview.plugin_xml import plugin_xml
from orevista.study.sections import FLAGS, SECTIONS
from support.builders import MODEL, deposit, grid, one_hole

FILE = Path(__file__).with_name("public_names.txt")


def promised():
    pairs = (line.partition(": ") for line in FILE.read_text(encoding="utf-8").splitlines())
    return {owner: names.split(", ") if names else [] for owner, _, names in pairs}


def present():
    return {owner: list(names) for each in (calls, panels, commands, arrays) for owner, names in each()}


def calls():
    owners = {"ov": ov, "ov.plots": ov.plots, "ore": OreAccessor, "ov.Model": ov.Model, "ov.Spherical": ov.Spherical}
    for prefix, owner in owners.items():
        yield prefix, (names := getattr(owner, "__all__", None) or [name for name in dir(owner) if name[0] != "_"])
        for name in names:
            if callable(member := getattr(owner, name)) and name not in ("InputError", "DataWarning"):
                parameters = [p for p in inspect.signature(member).parameters.values() if p.name != "self"]
                yield (
                    f"{prefix}.{name}()",
                    [p.name + f" at {n}" * (p.kind != p.KEYWORD_ONLY) for n, p in enumerate(parameters)],
                )
    for kind in ov.filters.FILTERS:
        choices = (f"{name}={c}" for name, own in kind.parameters().items() for c in getattr(own, "choices", ()))
        yield f"ov.filters.{kind.__name__}", [*kind.parameters(), *choices]


def panels():
    for proxy in ElementTree.fromstring(plugin_xml()).iterfind("*/*"):
        labels = [own.get("label", own.get("name")) for own in proxy if own.tag.endswith("Property")]
        yield f"ParaView {proxy.get('label', proxy.get('name'))}", labels


def commands(parser=None, name="orevista"):
    if parser is None:
        yield "study sections", [*SECTIONS, *FLAGS]
    actions = (parser or cli._parser())._actions
    yield name, [flag for action in actions for flag in action.option_strings]
    for action in (action for action in actions if isinstance(action, argparse._SubParsersAction)):
        for word, below in action.choices.items():
            yield from commands(below, f"{name} {word}")


def arrays():
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ov.DataWarning)
        samples, both, holes = deposit(), ["CU", "AU"], one_hole([(0, 2, 1.0)])
        sims = grid().ore.simulate(
            samples, both, model=MODEL, realizations=10, keep_gaussian=True, keep_points=9, blast_holes=10
        )
        panels = grid().ore.uniform_conditioning(samples, both, smu=(10, 10, 10))
        results = {
            "read_drillholes": holes,
            "composite": holes.ore.composite(length=1),
            "decluster": samples.ore.decluster("CU"),
            "normal_score": samples.ore.normal_score("CU"),
            "variogram": samples.ore.variogram("CU", model=MODEL),
            "maf": samples.ore.maf(both, model=MODEL),
            "axes_around": grid().ore.axes_around(centre=(0, 0, 0)),
            "krige": grid().ore.krige(samples, both, model=MODEL),
            "cross_validate": samples.ore.cross_validate("CU", model=MODEL),
            "uniform_conditioning": panels,
            "localize": panels.ore.localize(samples),
            "kept_points": sims.ore.kept_points(),
            "summarize": sims.ore.summarize(),
            "local_risk": sims.ore.local_risk("CU", cutoff=1, quantiles=0.1),
            "reblock": sims.ore.reblock(size=(40, 40, 20), density=1),
            "classify_by_volume": sims.ore.classify_by_volume("CU", quarter=(20, 20, 10), year=(40, 40, 20)),
            "grade_tonnage": sims.ore.grade_tonnage("CU"),
            "global_risk": sims.ore.global_risk("CU"),
        }
    return [(f"arrays of {name}", getattr(result, "array_names", result)) for name, result in results.items()]


if __name__ == "__main__":
    earlier = promised() if FILE.exists() else {}
    merged = earlier | {owner: dict.fromkeys([*earlier.get(owner, ()), *names]) for owner, names in present().items()}
    FILE.write_text(
        "".join(f"{owner}: {', '.join(names)}".rstrip(": ") + "\n" for owner, names in merged.items()), "utf-8"
    )
