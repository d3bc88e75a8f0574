"""The three commands. Each prints what it does, and returns an exit status."""

import shutil
import tempfile
from contextlib import suppress
from pathlib import Path

import psutil

from orevista.core.safeguards.errors import InputError
from orevista.paraview.inside.loading import PLUGIN_FILE
from orevista.paraview.plugin_xml import plugin_xml
from orevista.paraview.setup.host import SWITCH_OFF, Host, ask, find_pvpython, inspect_host
from orevista.paraview.setup.installation import Installation, data_folder, installations, source_files
from orevista.paraview.setup.packages import add_missing

_AGAIN = "Run `orevista paraview install`."


def install(path: Path | None) -> int:
    """Build and try everything aside, so that a failure leaves the last installation as it was."""
    host = inspect_host(find_pvpython(path))
    if not host.user_site:
        raise InputError(f"{host} ignores the user's packages. Unset PYTHONNOUSERSITE, or use another ParaView.")
    print(f"Found {host}.", flush=True)
    plan = Installation.plan(host)
    try:
        data_folder().mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".draft-", dir=data_folder()) as scratch:
            _build(host, draft := Path(scratch) / "new")
            plan.write_record(draft)
            for earlier in installations():
                if earlier.pvpython == plan.pvpython:
                    earlier.remove()
            shutil.rmtree(plan.folder, ignore_errors=True)
            draft.rename(plan.folder)
        plan.register(host)
    except OSError as error:
        raise InputError(
            f"{error.filename} cannot be written: {error.strerror}. Close ParaView, and check the disk."
        ) from None
    finally:
        plan.remove_new_folders()
    print(f"Installed in {plan.folder}.\nStart ParaView, and look for Ore in the Sources and Filters menus.")
    if _is_running(host):
        print("ParaView is open, and will overwrite its settings when it closes. Close it, and run this again.")
    return 0


def doctor(path: Path | None) -> int:
    """Say the first thing that is wrong, and how to mend it."""
    host = inspect_host(find_pvpython(path))
    print(f"Found {host}.", flush=True)
    fault = _fault(host)
    print(fault or "All is well: the plugin is registered, and a trial study ran in ParaView's Python.")
    return 1 if fault else 0


def uninstall(path: Path | None) -> int:
    """From one ParaView, or from all, whether or not they are still there."""
    only = None if path is None else str(find_pvpython(path).resolve())
    chosen = [each for each in installations() if only in (None, each.pvpython)]
    for installation in chosen:
        installation.remove()
        if Path(installation.folder).exists():
            raise InputError(f"{installation.folder} is in use. Close ParaView, and remove that folder.")
        print(f"Removed orevista from the ParaView at {installation.pvpython}.")
    if not chosen:
        print("orevista is not installed in ParaView.")
    return 0


def _build(host: Host, folder: Path) -> None:
    packages = folder / "packages"
    for inner, source in source_files().items():
        (packages / inner).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(source, packages / inner)
    (folder / PLUGIN_FILE).write_bytes(plugin_xml())
    print("Getting the packages that it lacks...", flush=True)
    print(
        f"Added {', '.join(add_missing(host, packages)) or 'none'}.\nCompiling the kernels, for a minute or two...",
        flush=True,
    )
    if fault := ask(host.pvpython, "trial.py", **{SWITCH_OFF: "1", "OREVISTA_TRY": str(packages)}):
        raise InputError(f"Nothing was installed. {fault.partition(' Run `')[0]} Try another ParaView.")


def _fault(host: Host) -> str:
    plan = Installation.plan(host)
    installed = next((each for each in installations() if each.folder == plan.folder), None)
    if installed is None:
        return f"orevista is not installed in this ParaView. {_AGAIN}"
    for file in (Path(installed.start_file), Path(installed.folder) / PLUGIN_FILE):
        if not file.exists():
            return f"{file} is missing. {_AGAIN}"
    if fault := ask(host.pvpython, "trial.py"):
        return fault
    if installed.host_packages != plan.host_packages:
        return f"ParaView's packages have changed from {installed.host_packages} to {plan.host_packages}. {_AGAIN}"
    if installed.source != plan.source:
        return f"ParaView has another version of orevista than this one. {_AGAIN}"
    if not installed.is_registered:
        return f"{installed.settings_file} does not load the plugin, so the menus lack it. Close ParaView. {_AGAIN}"
    return ""


def _is_running(host: Host) -> bool:
    with suppress(psutil.Error):
        return any(Path(process.info["exe"] or "") == host.program for process in psutil.process_iter(["exe"]))
    return False
