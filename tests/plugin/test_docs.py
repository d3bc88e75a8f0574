import re
import runpy
from pathlib import Path

import pytest
import pyvista as pv

from orevista.accessor import OreAccessor

ROOT = Path(__file__).resolve().parents[2]


def test_the_reference_is_up_to_date(capsys):
    runpy.run_path(str(ROOT / "docs" / "make_reference.py"))
    assert capsys.readouterr().out == (ROOT / "docs" / "reference.md").read_text(encoding="utf-8"), (
        "run: make reference"
    )


@pytest.mark.filterwarnings("ignore::orevista.DataWarning")
def test_the_readme_and_the_manual_run_on_babbitt(data, tmp_path, monkeypatch):
    for name in ("collar", "survey", "assay"):
        (tmp_path / f"{name}.csv").write_bytes((data / "babbitt" / f"{name}_BABBITT.csv").read_bytes())
    (tmp_path / "ore.stl").write_bytes((data / "babbitt" / "Mpz.stl").read_bytes())
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(pv, "plot", lambda *_, **__: None)
    monkeypatch.setattr(pv.ImageData, "plot", lambda *_, **__: None)
    monkeypatch.setattr(OreAccessor, "report", lambda *_, **__: None)  # which has tests of its own on Babbitt
    names = {}
    for page in (
        "README.md",
        *(
            f"docs/{name}.md"
            for name in ("python", "many-variables", "recoverable", "risk", "files", "choosing-a-method", "large-jobs")
        ),
    ):
        for code in re.findall(r"```python\n(.*?)```", (ROOT / page).read_text(encoding="utf-8"), re.DOTALL):
            exec(code, names)
            if page == "README.md":
                assert names["sims"]["NI_sim"].shape == (120_000, 100)
    assert names["curves"]["tonnes"].min() > 0
