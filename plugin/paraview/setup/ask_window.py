"""Run by the windowed program as it starts: writes whether its own settings have loaded the plugin, as JSON."""

import json
import os
from importlib import import_module
from pathlib import Path

manager = import_module("paraview.servermanager").vtkSMProxyManager.GetProxyManager().GetActiveSessionProxyManager()
Path(os.environ["OREVISTA_ANSWER"]).write_text(json.dumps(bool(manager.HasDefinition("filters", "OreSimulate"))))
os._exit(0)  # closing the window would rewrite the user's settings
