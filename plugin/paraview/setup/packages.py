"""Fetches the packages that ParaView's Python lacks, in versions that suit those that it has."""

import json
import os
import platform
import subprocess
import sys
import tempfile
from contextlib import suppress
from importlib import metadata
from pathlib import Path

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name
from packaging.version import InvalidVersion, Version

from orevista.core.safeguards.errors import InputError
from orevista.paraview.setup.host import Host

# Those of orevista's requirements and extras that ParaView needs. ParaView brings its own VTK.
_FILTER_PACKAGES = {
    "ezdxf",
    "fsspec",
    "jinja2",
    "matplotlib",
    "numba",
    "numpy",
    "openpyxl",
    "pandas",
    "psutil",
    "pyarrow",
    "python-calamine",
    "scipy",
    "threadpoolctl",
    "tomli",
}
_FILTER_EXTRAS = ("", "dxf", "parquet", "store")

# For a ParaView that was built for another processor than this Python.
_MAC_PLATFORMS = {"arm64": "macosx_14_0_arm64", "x86_64": "macosx_14_0_x86_64"}
# These are meant for the Python that runs this, and not for ParaView's.
_DROPPED_VARIABLES = ("PIP_CONSTRAINT", "PIP_REQUIRE_VIRTUALENV")


def requirements(host: Host) -> list[str]:
    """The filters' requirements for pip, with each package that the host has pinned to its version."""
    host_versions: dict[str, str] = {canonicalize_name(name): version for name, version in host.packages.items()}
    lines = []
    for requirement in map(Requirement, metadata.requires("orevista") or ()):
        name = canonicalize_name(requirement.name)
        if name not in _FILTER_PACKAGES or not _applies(requirement, host):
            continue
        if name not in host_versions:
            lines.append(f"{name}{requirement.specifier}")
        elif requirement.specifier.contains(host_versions[name], prereleases=True):
            lines.append(f"{name}=={Version(host_versions[name]).public}")
        else:
            raise InputError(
                f"{host} has {name} {host_versions[name]}, and orevista needs {requirement.specifier}. "
                "Its own packages are left alone, so use a newer ParaView, or upgrade that package."
            )
    if host_versions.get("numpy", "").startswith("1.") and "pyarrow" not in host_versions:
        lines.append("pyarrow<21")  # later ones need NumPy 2 without saying so
    return lines


def ceilings(host: Host) -> list[str]:
    """The host's packages hide any newer ones that we add, so nothing may be chosen that needs those."""
    lines = []
    for name, version in host.packages.items():
        with suppress(InvalidVersion):
            lines.append(f"{canonicalize_name(name)}<={Version(version).public}")
    return lines


def install_missing(host: Host, folder: Path) -> list[str]:
    """Install into `folder` the packages that the host lacks, and return them as "name==version"."""
    with tempfile.TemporaryDirectory() as scratch:
        report = Path(scratch) / "report.json"
        resolve = ["--dry-run", "--ignore-installed", "--report", str(report), *requirements(host)]
        constraints = Path(scratch) / "constraints.txt"
        constraints.write_text("\n".join(ceilings(host)), encoding="utf-8")
        try:
            _pip_install(host, folder, "--constraint", str(constraints), *resolve)
        except InputError:  # an old version may have no wheel, and the trial will tell whether this one works
            _pip_install(host, folder, *resolve)
        resolved = [item["metadata"] for item in json.loads(report.read_text(encoding="utf-8"))["install"]]
    present = set(map(canonicalize_name, host.packages))
    missing = sorted(
        f"{package['name']}=={package['version']}"
        for package in resolved
        if canonicalize_name(package["name"]) not in present
    )
    if missing:
        _pip_install(host, folder, "--no-deps", "--no-compile", *missing)
    return missing


def _applies(requirement: Requirement, host: Host) -> bool:
    """Whether a requirement's marker holds for the host's Python and any of the filters' extras."""
    if not requirement.marker:
        return True
    environments = [{"python_version": host.python_minor, "extra": extra} for extra in _FILTER_EXTRAS]
    return any(requirement.marker.evaluate(environment) for environment in environments)


def _pip_install(host: Host, folder: Path, *arguments: str) -> None:
    """Run this Python's pip, to install wheels for the host's Python into `folder`."""
    command = [sys.executable, "-m", "pip", "install", "--quiet", "--no-cache-dir", "--disable-pip-version-check"]
    command += ["--only-binary=:all:", "--python-version", host.python, "--target", str(folder)]
    if sys.platform == "darwin" and host.machine != platform.machine():
        command += ["--platform", _MAC_PLATFORMS[host.machine]]
    command += ["--no-user", *arguments]
    environment = {name: value for name, value in os.environ.items() if name not in _DROPPED_VARIABLES}
    process = subprocess.run(command, env=environment, capture_output=True, text=True, errors="replace", check=False)
    if process.returncode:
        lines = process.stderr.strip().splitlines() or ["no message"]
        cause = next((line for line in lines if line.startswith("ERROR")), lines[-1])
        raise InputError(
            f"pip could not get the packages for {host} ({cause}). Check the network, and that pip is installed."
        )
