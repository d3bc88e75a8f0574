"""Follows the tutorial in Python and in an installed ParaView, for its pictures. It takes the tables' folder."""

import os
import subprocess
import sys
import tempfile
from importlib import import_module
from pathlib import Path
from typing import Any

from make_paraview import IMAGES, compress, play

import orevista as ov

tutorial = import_module("support.tutorial")

_DOTS_PER_INCH = 80
_SHOWN_AFTER_PART = {1: ["OreGroupCodes1"], 4: ["OreSimulate1", "OreGroupCodes1"], 6: ["OreKeep3", "OrePitSurface1"]}
_LAST_PART = 7


def in_python(folder: Path) -> None:
    os.chdir(folder)
    made: dict[str, Any] = {}
    exec(tutorial.python_code(), made)
    holes, samples, sims, pit = (made[name] for name in ("holes", "samples", "sims", "pit"))
    variograms = sims.ore.model_variograms(samples).query("domain == 'early' and first == second")
    figures = {
        "codes": ov.plots.codes(holes.ore.code_table("ROCK", variables=made["METALS"])),
        "top_cuts": ov.plots.top_cuts(made["composites"].ore.top_cut_table("AU_gpt", domain="zone")),
        "rock_types": ov.plots.rock_types(made["rocks"], holes),
        "variograms": ov.plots.variograms(variograms),
        "section": ov.plots.section(sims, samples),
        "swaths": ov.plots.compared_estimates(pit.ore.compare_estimates(samples)),
        "curves": ov.plots.grade_tonnage(
            pit.ore.grade_tonnage("CU_pct", variables=["CU_pct"], density=made["density"])
        ),
        "pit": ov.plots.pit_by_pit(pit.ore.pit_risk()),
    }
    for name, figure in figures.items():
        figure.savefig(IMAGES / f"tutorial_{name}.png", dpi=_DOTS_PER_INCH)
    browser = ["chromium", "--headless", "--no-sandbox", "--hide-scrollbars", "--window-size=1200,900"]
    subprocess.run([*browser, f"--screenshot={IMAGES / 'tutorial_report.png'}", "report.html"], check=True)


def in_paraview(folder: Path) -> None:
    def photograph(clicks: Any, part: int) -> None:
        if part in _SHOWN_AFTER_PART:
            clicks.python(f"HideAll(); shown = [Show(FindSource(name)) for name in {_SHOWN_AFTER_PART[part]}]")
            clicks.python("shown[0].SetScalarBarVisibility(GetActiveView(), True)")
            clicks.python("ResetCamera(); GetActiveCamera().Dolly(1.3); Render()")
        if part in (*_SHOWN_AFTER_PART, _LAST_PART):
            clicks.event("outputWidgetDock/qt_dockwidget_closebutton", "activate")
            clicks.screenshot(IMAGES / f"tutorial_paraview_{part}.png")

    play(tutorial.paraview_clicks(photograph), folder)
    # Below the table, the view names the temporary folder.
    last_picture = IMAGES / f"tutorial_paraview_{_LAST_PART}.png"
    subprocess.run(["mogrify", "-crop", "100%x61%+0+0", "+repage", last_picture], check=True)


if __name__ == "__main__":
    tables = Path(sys.argv[1]).resolve()
    for follow in (in_python, in_paraview):
        with tempfile.TemporaryDirectory(prefix="wolfpass") as name:
            tutorial.copy_tables(tables, Path(name))
            follow(Path(name))
    compress("tutorial_*.png")
