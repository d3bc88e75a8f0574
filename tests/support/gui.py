"""Scripts of clicks for ParaView's own player of recorded tests."""

import subprocess
from xml.etree import ElementTree

_PANEL = "propertiesDock/propertiesPanel"
_FIELDS = f"{_PANEL}/scrollArea/qt_scrollarea_viewport/scrollAreaWidgetContents/PropertiesFrame/ProxyPanel"
_PIPELINE = "pipelineBrowserDock/pipelineBrowser"


_VIEWS = "centralwidget/MultiViewWidget/CoreWidget/qt_tabwidget_stackedwidget/MultiViewWidget1"

SETTINGS = "[General]\nGeneralSettings.ShowWelcomeDialog=false\n\n[MainWindow]\nSize=@Size(1500 950)\n"
"""A user's own settings, without the greeting that would wait for a click."""




class Clicks:
    def __init__(self):
        self.events = ElementTree.Element("pqevents")

    def event(self, widget, command, arguments=""):
        ElementTree.SubElement(
            self.events,
            "pqevent",
            object=f"pqClientMainWindow/{widget}".rstrip("/"),
            command=command,
            arguments=str(arguments),
        )

    def menu(self, menu, category, proxy):
        self.event("menubar", "activate", f"menu{menu}")
        self.event(f"menubar/menu{menu}/{category}", "activate", proxy)

    def connect(self, **places):
        """In the dialog of a filter with several inputs. A place is a path of rows in the pipeline, such as (0, 1)."""
        for port, place in places.items():
            self.event(f"SelectInputDialog/buttonFrame/{port}", "set_boolean", "true")
            self.click_row("SelectInputDialog/pipelineView", place)
        self.event("SelectInputDialog/buttonBox/1QPushButton0", "activate")

    def select(self, *place):
        self.click_row(_PIPELINE, place)

    def click_row(self, tree, place, column=0):
        index = "".join(f"/{row}:0" for row in (0, *place))[:-1] + str(column)
        self.event(tree, "mousePress", f"1,1,0,10,10,{index}")
        self.event(tree, "mouseRelease", f"1,0,0,10,10,{index}")

    def field(self, widget, command, arguments):
        self.event(f"{_FIELDS}/{widget}", command, arguments)

    def tick(self, name, row):
        self.field(f"{name}/ArraySelectionWidget", "setCheckState", f"{row}.0,2")

    def apply(self):
        self.event(f"{_PANEL}/Accept", "activate")

    def close_second_view(self):
        self.event(f"{_VIEWS}/Container/Frame.2/TitleBar/Close", "activate")

    def python(self, code):
        self.event("pythonShellDock/pythonShell/consoleWidget", "executeCommand", code)

    def screenshot(self, path):
        self.event("", "pause", 700)
        self.python(f"import subprocess; subprocess.run(['import', '-window', 'root', {str(path)!r}])")

    def play(self, folder, environment, *options):
        """The finished process. A wrong name inside a dialog would hang, hence the limit."""
        ElementTree.ElementTree(self.events).write(folder / "clicks.xml")
        command = ["xvfb-run", "-a", "-s", "-screen 0 1500x950x24", "timeout", "90", "paraview", *options]
        return subprocess.run(
            [*command, f"--test-script={folder / 'clicks.xml'}", "--exit"],
            env=environment,
            capture_output=True,
            text=True,
            check=False,
        )


def tutorial(data, pictures):
    """The steps of docs/paraview.md on the demo's tables. `note()` in the Python shell can record each state."""
    clicks, composites = Clicks(), (0, 0)
    model, grid = (*composites, 0), (*composites, 1)

    def look(name):
        clicks.python(f"note({name!r})")
        clicks.screenshot(pictures / f"paraview_{name}.png")

    def tick_both():
        clicks.tick("Variables", 0)
        clicks.tick("Variables", 1)

    clicks.menu("Sources", "Ore 1: Prepare", "OreReadDrillholes")
    for table in ("Collar", "Survey", "Assay"):
        clicks.field(f"{table}/FileChooser/FileLineEdit", "set_string", data / f"{table.lower()}.csv")
    clicks.apply()
    clicks.python("camera = GetActiveCamera(); camera.Elevation(-62); camera.SetViewUp(0, 0, 1); camera.Azimuth(25); Render()")
    look("holes")
    clicks.menu("Filters", "Ore 1: Prepare", "OreComposite")
    clicks.apply()
    clicks.menu("Filters", "Ore 2: Model", "OreFitModel")
    tick_both()
    clicks.apply()
    clicks.close_second_view()
    clicks.select(*composites)
    clicks.menu("Filters", "Ore 1: Prepare", "OreGridAround")
    clicks.field("Size/DoubleLineEdit2", "set_string", 20)
    clicks.apply()
    clicks.click_row(_PIPELINE, grid, column=1)  # its eye

    for proxy in ("OreEllipsoids", "OreVariogram"):
        clicks.select(*composites)
        clicks.menu("Filters", "Ore 2: Model", proxy)
        clicks.connect(Model=model)
        if proxy == "OreVariogram":
            tick_both()
        clicks.apply()
    look("model")
    clicks.close_second_view()
    clicks.python("Hide(FindSource('OreEllipsoids1'))")

    clicks.select(*grid)
    clicks.menu("Filters", "Ore 3: Simulate", "OreSimulate")
    clicks.connect(Samples=composites, Model=model)
    tick_both()
    clicks.field("Realizations/LineEdit0", "set_string", 20)
    clicks.apply()
    look("simulate")
    clicks.menu("Filters", "Ore 4: Results", "OreRealization")
    clicks.apply()
    clicks.python("note('first')")
    clicks.event("VCRToolbar/actionVCRNextFrame", "activate")
    clicks.python("note('next')")

    clicks.python("SetActiveSource(FindSource('OreSimulate1'))")
    clicks.menu("Filters", "Ore 4: Results", "OreGradeTonnage")
    clicks.field("By/ComboBox", "activated", "CU_sim")
    clicks.field("Density/DoubleLineEdit0", "set_string", 2.65)
    clicks.apply()
    look("curves")
    return clicks
