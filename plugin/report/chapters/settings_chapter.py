"""The last chapter: every step's settings, from the datasets' histories."""

from collections.abc import Iterator

import pandas as pd

from orevista import filters
from orevista.filters.datasets import history
from orevista.report.context import Context
from orevista.report.parts import Part, Table

_MAX_VALUE_CHARACTERS = 300


def settings_chapter(steps: list[history.Step], warnings: list[str]) -> Iterator[Part]:
    """A table of the steps, and one of the warnings."""
    rows = [(step["filter"], _format_settings(step)) for step in steps]
    yield Table(pd.DataFrame(rows, columns=["step", "settings"]), "Every step, with its settings")
    if warnings:
        yield Table(pd.DataFrame({"warning": warnings}), "Warnings from making this report's tables and plots")


def distinct_steps(context: Context) -> list[history.Step]:
    """The steps that made the samples and the results, once each though their histories overlap."""
    steps = {}
    for data in (context.samples, context.request.data, context.panels):
        if data is not None:
            for step in _in_order_of_work(history.read(data)):
                steps[repr((step["filter"], step["parameters"]))] = step
    return list(steps.values())


def _in_order_of_work(steps: list[history.Step]) -> Iterator[history.Step]:
    """A history flattened, with the steps that made a filter's other inputs before that filter."""
    for step in steps:
        for input_history in step["inputs"].values():
            yield from _in_order_of_work(input_history)
        yield step


def _format_settings(step: history.Step) -> str:
    """The parameters that were set, on one line. Models are not spelt out, because they have a chapter."""
    declared = getattr(filters, step["filter"], filters.Filter).parameters()
    settings = []
    for name, value in step["parameters"].items():
        is_left_off = value is False and name in declared and declared[name].default is False
        if value not in (None, []) and not is_left_off:
            text = "given" if "model" in name else str(value)
            if len(text) > _MAX_VALUE_CHARACTERS:
                text = f"{text[:_MAX_VALUE_CHARACTERS]} ..."
            settings.append(f"{name} = {text}")
    return "; ".join(settings or [f"{port} = given" for port in step["inputs"]])
