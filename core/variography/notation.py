"""Models as text that people type: the Python calls that make them. The text is parsed, and never run."""

import ast
import math
from dataclasses import replace
from typing import Any

import numpy as np

from orevista.core.data.labels import as_label
from orevista.core.safeguards.errors import InputError, suggestion
from orevista.core.safeguards.limits import check_nesting
from orevista.core.variography.model import Model, Models
from orevista.core.variography.structures import STRUCTURE_TYPES, Structure

_CALLS: dict[str, Any] = {"Model": Model} | {kind.__name__: kind for kind in STRUCTURE_TYPES.values()}
_WORDS = {"inf": math.inf, "nan": math.nan}
_DIGITS = 5


def write_models(models: Models) -> str:
    """Text for `read_models`, with sills short enough to edit."""
    if isinstance(models, dict):
        return "{\n" + "".join(f"{domain!r}: {write_models(model)},\n" for domain, model in models.items()) + "}"
    # Rounding could make a sill matrix invalid, so the diagonal takes up what the cross sills moved.
    steps = 10.0 ** (np.floor(np.log10(models.sills.sum(axis=0).diagonal()) / 2) * 2 - _DIGITS)
    step, structures = np.sqrt(np.outer(steps, steps)), []
    for structure, sill in zip(models.structures, models.sills, strict=True):
        counts = np.round(sill / step)
        if len(sill) > 1 and np.linalg.eigvalsh(counts)[0] < 0:
            counts += np.diag(counts.any(axis=0)) * np.ceil(len(sill) / 2)
        rounded = [[float(f"{value:.12g}") for value in row] for row in counts * step]
        structures.append(replace(structure, sill=rounded if len(sill) > 1 else rounded[0][0]))
    return repr(Model(models.variables, structures, models.space))


def read_models(text: str) -> Models:
    """From `Model(...)`, or from a dict of them by domain."""
    (found,) = _values(text, most=1)
    if isinstance(found, dict) and found and all(isinstance(model, Model) for model in found.values()):
        return {as_label(domain): model for domain, model in found.items()}
    if not isinstance(found, Model):
        raise InputError(
            'The text is not a model. Write one such as Model(["CU"], [Nugget(0.2), Spherical(0.8, 100)]).'
        )
    return found


def read_structures(text: str) -> list[Structure]:
    """From structures on lines of their own, or between commas."""
    found = [item for value in _values(text) for item in (value if isinstance(value, list) else [value])]
    for item in found:
        if not isinstance(item, Structure):
            raise InputError(f"{item!r} is not a structure. Write one a line, such as Spherical(angles=(30, 0, 0)).")
    return found


def _values(text: str, most: int | None = None) -> list[Any]:
    check_nesting(text)
    try:
        statements = ast.parse("\n".join(line.strip() for line in text.splitlines())).body
    except (SyntaxError, ValueError, RecursionError, MemoryError) as error:
        where = f"Line {error.lineno}: {error.msg}" if isinstance(error, SyntaxError) else "The text cannot be read"
        raise InputError(f"{where}. Check its brackets, commas and quotes.") from None
    if not statements or len(statements) > (most or len(statements)):
        raise InputError(f"The text holds {len(statements)} separate things. Write one Model(...), or a dict of them.")
    return [_value(statement.value if isinstance(statement, ast.Expr) else statement) for statement in statements]


def _value(node: Any) -> Any:
    match node:
        case ast.Constant(value):
            return value
        case ast.Name(word) if word in _WORDS:
            return _WORDS[word]
        case ast.UnaryOp(ast.USub(), ast.Constant(int() | float() as number)):
            return -number
        case ast.List(items) | ast.Tuple(items):
            return [_value(item) for item in items]
        case ast.Dict(keys, values) if all(isinstance(key, ast.Constant) for key in keys):
            return {_value(key): _value(value) for key, value in zip(keys, values, strict=True)}
        case ast.Call(ast.Name(name) | ast.Attribute(ast.Name("ov"), name), arguments, keywords):
            if name not in _CALLS:
                raise InputError(f"Line {node.lineno}: there is no {name!r}. {suggestion(name, _CALLS)}")
            try:
                return _CALLS[name](*map(_value, arguments), **{str(k.arg): _value(k.value) for k in keywords})
            except TypeError as error:
                raise InputError(f"Line {node.lineno}: {name} {str(error).partition('() ')[2]}. Mend that.") from None
    raise InputError(
        f"Line {node.lineno}: {ast.unparse(node)!r} is not a number, a list or a structure. Names need quotes."
    )
