"""Clicks through the tutorial in an installed ParaView, for its screenshots and the demo's state."""

import os
import subprocess
import sys
import tempfile
from importlib import import_module
from pathlib import Path

from orevista.demo import FOLDER_MARK, STATE, write_demo
from orevista.paraview.setup.host import find_pvpython, inspect_host

ROOT = Path(__file__).resolve().parents[1]

# In ParaView. A state holds every property of every proxy, and those at their defaults can go.
_NOTE = """
import builtins
from xml.etree import ElementTree

def note(name):
    from paraview import servermanager, simple
    if name != "curves":
        return
    simple.SaveState({state!r})
    tree = ElementTree.parse({state!r})
    for element in tree.iterfind("./*/Proxy"):
        proxy = servermanager.ActiveConnection.Session.GetRemoteObject(int(element.get("id")))
        for child in element.findall("Property"):
            child[:] = [part for part in child if part.tag != "Domain" or part.find("Proxy") is not None]
            own = proxy.GetProperty(child.get("name"))
            if own.GetInformationOnly() or (own.IsValueDefault() and child.find(".//Proxy") is None):
                element.remove(child)
    ElementTree.indent(tree, "")
    tree.write({state!r})

builtins.note = note
"""

sys.path.append(str(ROOT / "tests"))
gui = import_module("support.gui")
host = inspect_host(find_pvpython(None))
with tempfile.TemporaryDirectory(prefix="demo") as name:
    folder = write_demo(Path(name)).parent
    (folder / "note.py").write_text(_NOTE.format(state=str(folder / "saved.pvsm")))
    plugins = next(part for part in host.settings_file.read_text().split("\n[") if part.startswith("PluginsList]"))
    (folder / "ParaView").mkdir()
    (folder / "ParaView" / host.settings_file.name).write_text(f"{gui.SETTINGS}\n[{plugins}")
    clicks = gui.tutorial(Path(), ROOT / "docs" / "images")
    run = clicks.play(
        folder, os.environ | {"XDG_CONFIG_HOME": name, "QT_FONT_DPI": "80"}, f"--script={folder / 'note.py'}"
    )
    if run.returncode:
        sys.exit(run.stderr)
    state = (folder / "saved.pvsm").read_text()
    for table in ("collar", "survey", "assay"):
        state = state.replace(f'"{table}.csv"', f'"{FOLDER_MARK}/{table}.csv"')
    (ROOT / "plugin" / "demo" / STATE).write_text(state + "\n")
subprocess.run(["mogrify", "-colors", "255", "-strip", *(ROOT / "docs" / "images").glob("paraview_*.png")], check=True)
