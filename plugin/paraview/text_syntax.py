"""Reads and writes the lists, tables and directions that a user types into a panel's text boxes."""

import csv
import io
from collections.abc import Iterable
from typing import Any

from orevista.core.safeguards.errors import InputError
from orevista.core.storage.documents import read_toml, toml_items, toml_value


def parse_list(text: str) -> list[str]:
    """Items separated by commas, quoted as in a CSV file. Empty ones are dropped."""
    items = next(csv.reader([text], skipinitialspace=True))
    return [item.strip() for item in items if item.strip()]


def parse_table(text: str) -> dict[str, Any]:
    """The inside of a TOML inline table, such as `CU = 2.5, AU = 10`."""
    try:
        return read_toml(f"table = {{ {text} }}")["table"]
    except InputError:
        raise InputError(
            f'{text!r} is not of the form name = value, name = value. Put text and odd names in "quotes".'
        ) from None


def parse_array(text: str) -> list[Any]:
    """The inside of a TOML array, such as `"cover", ["oxide", "fresh"]`."""
    try:
        return read_toml(f"array = [{text}]")["array"]
    except InputError:
        raise InputError(f'{text!r} is not a list. Put names in "quotes", and inner lists in [brackets].') from None


def parse_direction(text: str) -> tuple[float, float] | str:
    """The angles of "azimuth/dip" or "azimuth". Any other text, such as "downhole", is left for the parameter."""
    text = text.strip()
    azimuth, _, dip = text.partition("/")
    try:
        return float(azimuth), float(dip or 0)
    except ValueError:
        return text


def parse_directions(text: str) -> list[tuple[float, float] | str]:
    """Directions separated by commas."""
    return [parse_direction(item) for item in parse_list(text)]


def list_text(items: Iterable[str]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="").writerow(items)
    return text.getvalue()


def array_text(items: Iterable[Any]) -> str:
    return ", ".join(map(toml_value, items))


def direction_text(direction: tuple[float, float] | str) -> str:
    return direction if isinstance(direction, str) else "/".join(map(toml_value, direction))


def directions_text(directions: Iterable[tuple[float, float] | str]) -> str:
    return ", ".join(map(direction_text, directions))


def parse_number_or_table(text: str, noun: str) -> Any:
    """One value, which errors call by the `noun`, or some by name."""
    return parse_table(text) if "=" in text else parse_table(f"{noun} = {text}")[noun]


def number_or_table_text(value: Any) -> str:
    return toml_items(value) if isinstance(value, dict) else str(value)
