"""Prints docs/reference.md, from the filters' declarations and the examples in reference_examples.py."""

import inspect
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import reduce
from pathlib import Path
from typing import Any

import orevista as ov
from orevista.accessor import OreAccessor
from orevista.filters import Filter
from orevista.filters.framework.common_options import MODEL
from orevista.filters.framework.parameters import REQUIRED, Choice, Parameter
from orevista.paraview.catalogue import MENUS
from orevista.paraview.fields import label_of
from orevista.report import WriteReport
from orevista.signatures import call_name
from orevista.study.sections import FLAGS, SECTIONS

EXAMPLES = Path(__file__).with_name("reference_examples.py")
SET_UP = "set-up"

INTRODUCTION = """\
# Reference

This page describes every ParaView filter and every Python call, with an example of each call. It is for looking things
up. If you are new to orevista, start with [Python](python.md) or [ParaView](paraview.md).

The first nine chapters follow ParaView's menus, which are in the order of the work. Each chapter starts with a list
of its entries.

{contents}

## How to read an entry

- A call such as `samples.ore.variogram(...)` is a method of a dataset: drill holes, samples or blocks. It never changes
  that dataset. Tables are returned as pandas DataFrames, and everything else that has a location as a PyVista dataset.
- An *array* is a named column of values on a dataset, which other software calls a field or an attribute. You read one
  as `samples["CU"]`. In the name of an array, `<var>` stands for a variable's name, so `<var>_sim` may be `CU_sim`.
- ParaView has the same options, written as words: `max_samples` is **Max Samples**. Its readers are in the **Sources**
  menu, and the filters that need an input are in the **Filters** menu. Ore Read File and Ore Read Study are in neither:
  **File > Open** uses them.
- A section of a study file takes the same options too, with the exceptions that [Study files](study-files.md) lists.
  A whole study is run from the command line or from ParaView, and has no Python call.

## The examples' data

Run this once, in an empty folder. After that, you can run any example on this page by itself.

```python
{set_up}
```"""

FOOTER = "`make generated` writes this page from the filters' declarations and from `docs/reference_examples.py`."

# What an input is, by the name of a port that has no help of its own.
INPUTS = {
    "samples": "The samples or composites.",
    "surface": "A surface, such as one from `read_surface`.",
}


@dataclass
class Entry:
    """One cell of the examples' file."""

    names: list[str]  # as in tests/promises/public_names.txt, or a chapter's title in brackets
    chapter: str = ""
    text: str = ""
    returns: str = ""
    options: dict[str, str] = field(default_factory=dict)  # one key may list several options
    code: str = ""


def read_entries() -> dict[str, Entry]:
    """The cells of the examples' file, each under its first name."""
    entries = {}
    chapter = ""
    for cell in re.split(r"^# %% ", EXAMPLES.read_text(encoding="utf-8"), flags=re.MULTILINE)[1:]:
        title, _, body = cell.partition("\n")
        chapter = title.strip("[]") if title.startswith("[") else chapter
        comment = re.match(r"(?:#.*\n)*", body)[0]
        prose, *options = re.split(r"^- ", re.sub(r"^# *", "", comment, flags=re.MULTILINE), flags=re.MULTILINE)
        text, _, returns = f"\n{prose}".partition("\nReturns ")
        meanings = dict(one_line(option).split(": ", 1) for option in options)
        entry = Entry(title.split(", "), chapter, one_line(text), one_line(returns), meanings)
        entry.code = body.removeprefix(comment).strip()
        entries[entry.names[0]] = entry
    return entries


def one_line(text: str) -> str:
    return " ".join(text.split())


def public_name(kind: type[Filter]) -> str:
    """The name of a filter's Python call, or else that of its class."""
    if kind is WriteReport:
        return "ore.report"
    if not has_python(kind):
        return f"ParaView {kind.__name__}"
    if not kind.example:
        return f"ov.filters.{kind.__name__}"
    return f"{'ore' if kind.ports else 'ov'}.{call_name(kind)}"


def parameters_of(name: str) -> dict[str, inspect.Parameter] | None:
    """The parameters of a public name, or None if it is not called with any of its own."""
    root, *path = name.split(".")
    member = reduce(lambda owner, part: getattr(owner, part, None), path, {"ov": ov, "ore": OreAccessor}[root])
    if not callable(member) or (isinstance(member, type) and issubclass(member, Exception)):
        return None
    return {key: value for key, value in inspect.signature(member).parameters.items() if key != "self"}


def usage(name: str, dataset: str = "data") -> str:
    """How a name is called, with the arguments that it cannot do without."""
    parameters = parameters_of(name)
    written = f"{dataset}.{name}" if name.startswith("ore.") else name
    if not name.endswith((".load", ".from_dict")):
        written = written.replace("ov.Model.", "model.").replace("ov.Spherical.", "structure.")
    if parameters is None:
        return f"`{written}`"
    required = [each for each in parameters.values() if is_required(each)]
    arguments = [each.name + "=..." * (each.kind is each.KEYWORD_ONLY) for each in required]
    arguments += ["..."] * (len(required) < len(parameters))
    return f"`{written}({', '.join(arguments)})`"


def is_required(parameter: inspect.Parameter) -> bool:
    return parameter.default is parameter.empty and parameter.kind is not parameter.VAR_KEYWORD


def literal(value: Any) -> str:
    return f"`{value!r}`".replace("'", '"')


def table(header: list[str], rows: list[list[str]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join(f"| {' | '.join(cells)} |" for cells in lines) if rows else ""


def link(heading: str, text: str = "") -> str:
    """A link to a heading of this page, whose anchor GitHub and MkDocs make alike."""
    anchor = re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-")
    return f"[{text or heading}](#{anchor})"


def first_sentence(text: str) -> str:
    return re.split(r"(?<=\.)\s", text.strip(), maxsplit=1)[0]


def paraview_label(kind: type[Filter]) -> str:
    return "Ore" + re.sub("([A-Z])", r" \1", kind.__name__)


def option_row(name: str, parameter: Parameter) -> list[str]:
    default = "required" if parameter.default is REQUIRED else literal(parameter.default)
    choices = parameter.choices if isinstance(parameter, Choice) else ()
    listed = f" One of {', '.join(f'`{choice}`' for choice in choices)}." if choices else ""
    return [f"`{name}`", default, parameter.help + listed]


def filter_rows(kind: type[Filter], entry: Entry) -> list[list[str]]:
    """A filter's further inputs, and then its options with the required ones first."""
    ports = {port.name: port for port in kind.ports[1:] if port is not MODEL}  # in Python a model is an option
    parameters = kind.parameters()
    rows = [
        [f"`{name}`", "`None`" if port.optional else "required", entry.options.get(name) or port.help or INPUTS[name]]
        for name, port in ports.items()
    ]
    rows += [option_row(name, parameter) for name, parameter in parameters.items()]
    rows += [[f"`{name}`", "`None`", text] for name, text in entry.options.items() if name not in ports | parameters]
    return sorted(rows, key=lambda row: row[1] != "required")


def filter_entry(kind: type[Filter], entry: Entry) -> Iterator[str]:
    name = public_name(kind)
    inputs = ", ".join(label_of(port.name) + " (optional)" * port.optional for port in kind.ports)
    sections = [f"`[{section}]`" for section, other in SECTIONS.items() if other is kind]
    sections += [f"`[[{section}]]`" for section, other in FLAGS.items() if other is kind]
    sections += ["`[report]`"] * (kind is WriteReport)
    noun = "inputs" if len(kind.ports) > 1 else "input"
    facts = {
        "Python": has_python(kind) and usage(name, kind.ports[0].name if kind.ports else ""),
        "ParaView": paraview_label(kind) + (f", with the {noun} {inputs}" if inputs else ""),
        "Study file": " or ".join(sections),
        "Returns": entry.returns,
    }
    yield f"### {kind.__name__}"
    yield from map(one_line, (inspect.getdoc(kind) or "").split("\n\n"))
    yield entry.text
    yield fact_list(facts)
    yield example(entry)
    yield table(["Option", "Default", "Meaning"], filter_rows(kind, entry))


def has_python(kind: type[Filter]) -> bool:
    return kind is WriteReport or kind in ov.filters.FILTERS


def fact_list(facts: dict[str, Any]) -> str:
    return "\n".join(f"- **{label}:** {text[0].upper() + text[1:]}" for label, text in facts.items() if text)


def example(entry: Entry) -> str:
    return entry.code and f"```python\n{entry.code}\n```"


def heading_of(entry: Entry) -> str:
    """Such as "plots.section", or "Model.sills, ranged" for several attributes."""
    first, *others = entry.names
    heading = ", ".join([first.removeprefix("ov."), *(name.rpartition(".")[2] for name in others)])
    return heading.strip("_")


def other_entry(entry: Entry) -> Iterator[str]:
    """The entry of a name that is no filter."""
    parameters = parameters_of(entry.names[0])
    returns = entry.returns or "a Matplotlib figure." * (entry.chapter == "Plots")
    rows = []
    for listed, meaning in entry.options.items():
        for name in listed.split(", "):
            default = [default_of(parameters[name])] if parameters else []
            rows.append([f"`{name}`", *default, meaning])
    yield f"### {heading_of(entry)}"
    yield entry.text
    yield fact_list({"Python": ", ".join(map(usage, entry.names)), "Returns": returns})
    yield example(entry)
    yield table(["Option", "Default", "Meaning"] if parameters else ["Attribute", "Meaning"], rows)


def default_of(parameter: inspect.Parameter) -> str:
    if parameter.default is parameter.empty:
        return "required" if is_required(parameter) else ""
    return literal(parameter.default)


def menu_chapter(kinds: tuple[type[Filter], ...], entries: dict[str, Entry]) -> Iterator[str]:
    rows = []
    for kind in kinds:
        python = f"`{public_name(kind).rpartition('.')[2]}`" if has_python(kind) else ""
        rows.append([link(kind.__name__, paraview_label(kind)), python, one_line(first_sentence(kind.__doc__ or ""))])
    yield table(["ParaView", "Python", "What it does"], rows)
    for kind in kinds:
        name = public_name(kind)
        yield from filter_entry(kind, entries.get(name, Entry([name])))  # a test asks for a missing example


def other_chapter(entries: list[Entry]) -> Iterator[str]:
    yield table(["Name", "What it is for"], [[link(heading_of(each)), first_sentence(each.text)] for each in entries])
    for entry in entries:
        yield from other_entry(entry)


def page() -> str:
    entries = read_entries()
    introductions = {entry.chapter: entry.text for name, entry in entries.items() if name.startswith("[")}
    headings = {menu: f"Ore {number}: {menu}" for number, menu in enumerate(MENUS, 1)}
    headings |= {chapter: chapter for chapter in introductions if chapter not in MENUS}
    contents = [
        [link(heading), first_sentence(introductions.get(chapter, ""))] for chapter, heading in headings.items()
    ]
    parts = [INTRODUCTION.format(contents=table(["Chapter", "What it covers"], contents), set_up=entries[SET_UP].code)]
    for chapter, heading in headings.items():
        parts += [f"## {heading}", introductions.get(chapter, "")]
        if chapter in MENUS:
            parts += menu_chapter(MENUS[chapter], entries)
        else:
            parts += other_chapter([entry for entry in entries.values() if entry.chapter == chapter and entry.code])
    return "\n\n".join(filter(None, [*parts, FOOTER]))


if __name__ in ("__main__", "<run_path>"):  # the second is its name under runpy
    print(page())
