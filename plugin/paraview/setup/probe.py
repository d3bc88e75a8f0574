"""Run by pvpython, with nothing of ours on its path: writes what that Python is and has, as JSON."""

import json
import os
import platform
import site
import sys
from importlib import import_module, metadata
from pathlib import Path

# In reverse, so that the first on the path wins, as it does on import.
distributions = reversed(list(metadata.distributions()))
versions = {distribution.metadata["Name"]: distribution.version for distribution in distributions}
for name in ("numpy", "scipy", "pandas"):  # Kitware's builds have some without their metadata
    try:
        versions[name] = import_module(name).__version__
    except ImportError:
        versions.pop(name, None)

manager = import_module("paraview.servermanager").vtkSMProxyManager
config_home = os.environ.get("APPDATA" if os.name == "nt" else "XDG_CONFIG_HOME") or Path.home() / ".config"
host = {  # the fields of `Host`
    "version": f"{manager.GetVersionMajor()}.{manager.GetVersionMinor()}.{manager.GetVersionPatch()}",
    "python": platform.python_version(),
    "machine": platform.machine(),
    "prefix": sys.prefix,
    "executable": Path(sys.executable).name,
    "user_site": site.getusersitepackages() if site.ENABLE_USER_SITE else "",
    "settings_folder": str(Path(config_home) / "ParaView"),
    "packages": {name: version for name, version in versions.items() if name},
}
Path(os.environ["OREVISTA_ANSWER"]).write_text(json.dumps(host), encoding="ascii")
