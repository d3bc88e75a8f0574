"""Prints docs/reference.md from the filters' declarations."""

from orevista.filters import FILTERS, Filter
from orevista.filters.framework.parameters import REQUIRED, Choice, Parameter
from orevista.filters.model.given_models import GivenModel
from orevista.report import WriteReport
from orevista.signatures import call_name


def row(name: str, parameter: Parameter) -> str:
    default = "required" if parameter.default is REQUIRED else f"`{parameter.default!r}`".replace("'", '"')
    choices = parameter.choices if isinstance(parameter, Choice) else ()
    listed = f" One of {', '.join(f'`{choice}`' for choice in choices)}." if choices else ""
    return f"| `{name}` | {default} | {parameter.help}{listed} |"


def section(kind: type[Filter]) -> str:
    inputs = ", ".join(port.name + " (optional)" * port.optional for port in kind.ports) or "none"
    owner = f"{kind.ports[0].name}.ore" if kind.ports else "ov"
    python = "`ov.Model`" if issubclass(kind, GivenModel) else f"`{owner}.{call_name(kind)}(...)`"
    python = "`blocks.ore.report(...)`" if kind is WriteReport else python
    lines = [f"## {kind.__name__}", "", f"{python}. {kind.__doc__} Inputs: {inputs}."]
    if parameters := kind.parameters():
        lines += ["", "| Option | Default | Meaning |", "|---|---|---|", *(row(*item) for item in parameters.items())]
    return "\n".join(lines)


INTRODUCTION = """\
# Reference

Each heading but the last is a class in `orevista.filters`.
The Python call and the study file's section take the same options.
In ParaView the names are in words: `max_samples` of Simulate is Max Samples of Ore Simulate.
`make generated` writes this page from the filters' declarations."""

print("\n\n".join([INTRODUCTION, *map(section, (*FILTERS, WriteReport))]))
