"""Scripts of clicks for ParaView's player of recorded tests."""

import subprocess
from xml.etree import ElementTree

_PANEL = "propertiesDock/propertiesPanel"
_FIELDS = f"{_PANEL}/scrollArea/qt_scrollarea_viewport/scrollAreaWidgetContents/PropertiesFrame/ProxyPanel"
_VIEWS = "centralwidget/MultiViewWidget/CoreWidget/qt_tabwidget_stackedwidget/MultiViewWidget1"

# Without -noreset the server restarts when its last window closes, and refuses the next one meanwhile.
XVFB = ("xvfb-run", "-a", "-s", "-screen 0 1500x950x24 -noreset")
SETTINGS = "[General]\nGeneralSettings.ShowWelcomeDialog=false\n\n[MainWindow]\nSize=@Size(1500 950)\n"
"""A user's settings file, without the greeting that would wait for a click."""


class Clicks:
    """A script of GUI events, built up one step at a time."""

    def __init__(self):
        self.events = ElementTree.Element("pqevents")

    def event(self, widget, command, arguments=""):
        path = f"pqClientMainWindow/{widget}".rstrip("/")
        ElementTree.SubElement(self.events, "pqevent", object=path, command=command, arguments=str(arguments))

    def wait(self):
        """Menus, panels and views update on timers. Those run between pauses, and not during one."""
        for _ in range(8):
            self.event("", "pause", 20)

    def menu(self, menu, category, proxy):
        self.event("menubar", "activate", f"menu{menu}")
        self.event(f"menubar/menu{menu}/{category}", "activate", proxy)

    def connect(self, port, rows):
        """Choose an input of a filter that has several. `rows` is a path down the pipeline, such as (0, 1)."""
        self.event(f"SelectInputDialog/buttonFrame/{port}", "set_boolean", "true")
        index = "".join(f"/{row}:0" for row in (0, *rows))
        self.event("SelectInputDialog/pipelineView", "mousePress", f"1,1,0,10,10,{index}")
        self.event("SelectInputDialog/pipelineView", "mouseRelease", f"1,0,0,10,10,{index}")
        self.event("SelectInputDialog/buttonBox/1QPushButton0", "activate")
        self.wait()

    def select(self, name):
        self.python(f"SetActiveSource(FindSource({name!r}))")
        self.wait()

    def field(self, widget, command, arguments):
        self.event(f"{_FIELDS}/{widget}", command, arguments)

    def tick(self, name, *rows):
        for row in rows:
            self.field(f"{name}/ArraySelectionWidget", "setCheckState", f"{row}.0,2")

    def apply(self):
        self.event(f"{_PANEL}/Accept", "activate")
        self.wait()

    def close_second_view(self):
        self.event(f"{_VIEWS}/Container/Frame.2/TitleBar/Close", "activate")

    def python(self, code):
        self.event("pythonShellDock/pythonShell/consoleWidget", "executeCommand", code)

    def screenshot(self, path):
        self.wait()
        self.python(f"import subprocess; subprocess.run(['import', '-window', 'root', {str(path)!r}])")

    def play(self, folder, environment, *options):
        """Play the script and return the finished process. A wrong name in a dialog would hang, hence the timeout."""
        ElementTree.ElementTree(self.events).write(folder / "clicks.xml")
        command = [*XVFB, "timeout", "560", "paraview", *options]
        return subprocess.run(
            [*command, f"--test-script={folder / 'clicks.xml'}", "--exit"],
            cwd=folder,
            env=environment,
            capture_output=True,
            text=True,
            check=False,
        )


def tutorial(data, pictures):
    """The steps of docs/paraview.md on the demo's tables. It calls `note(name)` in the Python shell on the way."""
    clicks = Clicks()

    def record(name):
        clicks.python(f"note({name!r})")
        clicks.screenshot(pictures / f"paraview_{name}.png")

    def choose_model():
        clicks.field("WithModel/1QComboBox0", "activated", "OreFitModel1")

    clicks.menu("Sources", "Ore 1: Prepare", "OreReadDrillholes")
    for table in ("Collar", "Survey", "Assay"):
        clicks.field(f"{table}/FileChooser/FileLineEdit", "set_string", data / f"{table.lower()}.csv")
    clicks.apply()
    clicks.python("eye = GetActiveCamera(); eye.Elevation(-62); eye.SetViewUp(0, 0, 1); eye.Azimuth(25); Render()")
    record("holes")
    clicks.menu("Filters", "Ore 1: Prepare", "OreComposite")
    clicks.apply()
    clicks.menu("Filters", "Ore 1: Prepare", "OreGridAround")
    clicks.field("Size/DoubleLineEdit2", "set_string", 20)
    clicks.apply()

    clicks.select("OreComposite1")
    clicks.menu("Filters", "Ore 2: Model", "OreFitModel")
    clicks.tick("Variables", 0, 1)
    clicks.apply()
    clicks.close_second_view()
    for proxy, variable_rows in (("OreEllipsoids", ()), ("OreVariogram", (0, 1))):
        clicks.select("OreComposite1")
        clicks.menu("Filters", "Ore 2: Model", proxy)
        choose_model()
        clicks.tick("Variables", *variable_rows)
        clicks.apply()
    record("model")
    clicks.close_second_view()
    clicks.python("Hide(FindSource('OreEllipsoids1'))")

    clicks.select("OreGridAround1")
    clicks.menu("Filters", "Ore 5: Simulate", "OreSimulate")
    clicks.connect("Samples", (0, 0))
    choose_model()
    clicks.tick("Variables", 0, 1)
    clicks.field("Realizations/LineEdit0", "set_string", 20)
    clicks.apply()
    record("simulate")
    clicks.menu("Filters", "Ore 6: Results", "OreRealization")
    clicks.apply()
    clicks.python("note('first')")
    clicks.event("VCRToolbar/actionVCRNextFrame", "activate")
    clicks.wait()
    clicks.python("note('next')")

    clicks.select("OreSimulate1")
    clicks.menu("Filters", "Ore 6: Results", "OreGradeTonnage")
    clicks.field("By/ComboBox", "activated", "CU_sim")
    clicks.field("Density/DoubleLineEdit0", "set_string", 2.65)
    clicks.apply()
    record("curves")
    return clicks
