"""`orevista check`."""

from pathlib import Path
from typing import Any

from orevista import filters
from orevista.calls import execute, wrap
from orevista.core.exchange.choose_writer import write_table
from orevista.core.safeguards.errors import InputError, counted
from orevista.study.file import read_study


def check_database(files: list[Path], options: dict[str, Any], out: Path | None) -> int:
    """Print every problem, and return how many are errors."""
    problems = wrap(execute(filters.CheckDrillholes(**_tables(files) | options)))
    for problem in problems.itertuples():
        parts = [problem.file, problem.row and f"row {problem.row}", problem.hole and f"hole {problem.hole}"]
        where = ", ".join(filter(None, parts))
        print(" ".join(f"{problem.severity}: {where and f'{where}: '}{problem.problem}".splitlines()))
    errors = int((problems["severity"] == "error").sum())
    print(f"{counted(errors, 'error')} and {counted(len(problems) - errors, 'warning')}.")
    if out:
        write_table(problems, out)
    return errors


def _tables(files: list[Path]) -> dict[str, Any]:
    if len(files) == 1 and files[0].suffix.lower() == ".toml":
        if "drillholes" not in (steps := read_study(files[0]).steps):
            raise InputError(f"{files[0].name} has no [drillholes] section, so there is no database to check.")
        return steps["drillholes"].values
    if len(files) == 2:
        return dict(zip(("collar", "assay"), files, strict=True))
    tables = files * 3 if len(files) == 1 else files
    return dict(zip(("collar", "survey", "assay"), tables, strict=False)) | {"intervals": tables[3:]}
