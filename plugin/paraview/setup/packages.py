"""Fetches the packages that ParaView's Python lacks, in versions that suit those that it has."""

import json
import os
import platform
import subprocess
import sys
import tempfile
from importlib import metadata
from pathlib import Path

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from orevista.core.safeguards.errors import InputError
from orevista.paraview.setup.host import Host

_NEEDED = {"numba", "numpy", "openpyxl", "pandas", "psutil", "pyarrow", "scipy", "threadpoolctl", "tomli", "zarr"}
_OTHER_MAC = {"arm64": "macosx_14_0_arm64", "x86_64": "macosx_14_0_x86_64"}


def requirements(host: Host) -> list[str]:
    """orevista's own, as far as the filters need them, held to the versions that the host has."""
    present: dict[str, str] = {canonicalize_name(name): version for name, version in host.packages.items()}
    settings = [{"python_version": _minor(host.python), "extra": extra} for extra in ("", "parquet", "store")]
    wanted = []
    for requirement in map(Requirement, metadata.requires("orevista") or ()):
        name = canonicalize_name(requirement.name)
        if name not in _NEEDED or (requirement.marker and not any(map(requirement.marker.evaluate, settings))):
            continue
        if name in present and not requirement.specifier.contains(present[name], prereleases=True):
            raise InputError(
                f"{host} has {name} {present[name]}, and orevista needs {requirement.specifier}. "
                "Its own packages are left alone, so use a newer ParaView, or upgrade that package."
            )
        wanted.append(f"{name}=={present[name]}" if name in present else f"{name}{requirement.specifier}")
    # It needs NumPy 2 without saying so.
    return wanted + ["pyarrow<21"] * (present.get("numpy", "2").startswith("1.") and "pyarrow" not in present)


def add_missing(host: Host, folder: Path) -> list[str]:
    """Install into `folder`, and return what was installed."""
    present = set(map(canonicalize_name, host.packages))
    with tempfile.TemporaryDirectory() as scratch:
        report = Path(scratch) / "report.json"
        _pip(host, folder, "--dry-run", "--ignore-installed", "--report", str(report), *requirements(host))
        resolved = [item["metadata"] for item in json.loads(report.read_text(encoding="utf-8"))["install"]]
    missing = sorted(f"{m['name']}=={m['version']}" for m in resolved if canonicalize_name(m["name"]) not in present)
    if missing:
        _pip(host, folder, "--no-deps", "--no-compile", *missing)
    return missing


def _pip(host: Host, folder: Path, *arguments: str) -> None:
    command = [sys.executable, "-m", "pip", "install", "--quiet", "--no-cache-dir", "--disable-pip-version-check"]
    command += ["--only-binary=:all:", "--python-version", host.python, "--target", str(folder)]
    if sys.platform == "darwin" and host.machine != platform.machine():
        command += ["--platform", _OTHER_MAC[host.machine]]
    # These are meant for the Python that runs this, and not for ParaView's.
    environment = {k: v for k, v in os.environ.items() if k not in ("PIP_CONSTRAINT", "PIP_REQUIRE_VIRTUALENV")}
    run = subprocess.run(
        [*command, "--no-user", *arguments],
        env=environment,
        capture_output=True,
        text=True,
        errors="replace",
        check=False,
    )
    if run.returncode:
        lines = run.stderr.strip().splitlines() or ["no message"]
        cause = next((line for line in lines if line.startswith("ERROR")), lines[-1])
        raise InputError(
            f"pip could not get the packages for {host} ({cause}). Check the network, and that pip is installed."
        )


def _minor(version: str) -> str:
    return ".".join(version.split(".")[:2])
