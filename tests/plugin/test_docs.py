"""The reference is current, and the manual's code runs."""

import re
import runpy
from pathlib import Path

import pytest
import pyvista as pv

from orevista.accessor import OreAccessor

ROOT = Path(__file__).resolve().parents[2]


def code_of(page):
    return re.findall(r"```python\n(.*?)```", (ROOT / page).read_text(encoding="utf-8"), re.DOTALL)


def test_the_reference_is_up_to_date(capsys):
    runpy.run_path(str(ROOT / "docs" / "make_reference.py"))
    committed = (ROOT / "docs" / "reference.md").read_text(encoding="utf-8")
    assert capsys.readouterr().out == committed, "run: make generated"


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::orevista.DataWarning")  # a real database earns some
def test_the_manual_runs_on_babbitt(data, tmp_path, monkeypatch):
    for name in ("collar", "survey", "assay"):
        (tmp_path / f"{name}.csv").write_bytes((data / "babbitt" / f"{name}_BABBITT.csv").read_bytes())
    (tmp_path / "ore.stl").write_bytes((data / "babbitt" / "Mpz.stl").read_bytes())
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(pv, "plot", lambda *_, **__: None)
    monkeypatch.setattr(pv.ImageData, "plot", lambda *_, **__: None)
    monkeypatch.setattr(OreAccessor, "report", lambda *_, **__: None)  # the Babbitt example tests it
    namespace = {}
    chapters = (
        "python",
        "resource-statement",
        "many-variables",
        "recoverable",
        "risk",
        "planning",
        "files",
        "choosing-a-method",
        "large-jobs",
        *(f"how-to/{page.stem}" for page in sorted((ROOT / "docs" / "how-to").glob("*.md"))),
    )
    for chapter in chapters:
        if "datamine" in chapter:
            namespace["blocks"].ore.write("model.dm")
        for code in code_of(f"docs/{chapter}.md"):
            exec(code, namespace)
    assert namespace["curves"]["tonnes"].min() > 0


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::orevista.DataWarning")
def test_the_page_on_rock_types_runs_on_wolfpass(data, tmp_path, monkeypatch):
    for name, source in {"collar": "collar", "survey": "survey", "assay": "WP_assay", "lithology": "WP_lith"}.items():
        (tmp_path / f"{name}.csv").write_bytes((data / "wolfpass" / f"Wolfpass_{source}.csv").read_bytes())
    monkeypatch.chdir(tmp_path)
    namespace = {}
    for code in code_of("docs/rock-types.md"):
        exec(code, namespace)
    checks = namespace["checks"]
    assert checks["passed"].all()
    assert checks.attrs["brier"] < checks.attrs["brier_of_nearest_neighbour"]
