"""`orevista check`: lists the problems of a drill-hole database."""

from pathlib import Path
from typing import Any

from orevista import filters
from orevista.calls import execute, wrap
from orevista.core.exchange.choose_writer import write_table
from orevista.core.safeguards.errors import InputError, counted
from orevista.study.file import read_study


def check_database(files: list[Path], options: dict[str, Any], out: Path | None) -> int:
    """Print every problem, and return how many are errors. `options` overrule those that the files imply."""
    options = _options_from_files(files) | options
    problems = wrap(execute(filters.CheckDrillholes(**options)))
    for problem in problems.itertuples():
        print(_problem_line(problem))
    n_errors = int((problems["severity"] == "error").sum())
    print(f"{counted(n_errors, 'error')} and {counted(len(problems) - n_errors, 'warning')}.")
    if out:
        write_table(problems, out)
    return n_errors


def _problem_line(problem: Any) -> str:
    """A row of the table of problems as one line, such as "error: assay.csv, row 7, hole A1: ..."."""
    location = []
    if problem.file:
        location.append(problem.file)
    if problem.row:
        location.append(f"row {problem.row}")
    if problem.hole:
        location.append(f"hole {problem.hole}")
    prefix = f"{', '.join(location)}: " if location else ""
    return " ".join(f"{problem.severity}: {prefix}{problem.problem}".splitlines())


def _options_from_files(files: list[Path]) -> dict[str, Any]:
    """The reader's options from a study file, from one workbook, or from tables in their usual order."""
    if len(files) == 1 and files[0].suffix.lower() == ".toml":
        steps = read_study(files[0]).steps
        if "drillholes" not in steps:
            raise InputError(f"{files[0].name} has no [drillholes] section, so there is no database to check.")
        return steps["drillholes"].values
    if len(files) == 2:
        return {"collar": files[0], "assay": files[1]}
    tables = files * 3 if len(files) == 1 else files  # a workbook holds all three
    return dict(zip(("collar", "survey", "assay"), tables, strict=False)) | {"intervals": tables[3:]}
