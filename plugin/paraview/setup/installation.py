"""What one installation puts where, and its record, by which it is checked and undone."""

import hashlib
import os
import shutil
import sys
from contextlib import suppress
from dataclasses import asdict, dataclass
from pathlib import Path

import orevista
from orevista.core.safeguards.errors import error_context
from orevista.core.storage import documents
from orevista.core.storage.files import atomic_write
from orevista.paraview.inside.loading import PLUGIN_FILE
from orevista.paraview.setup import plugin_list
from orevista.paraview.setup.host import DISABLE_VARIABLE, Host

FORMAT_VERSION = 1
_SOURCE_SUFFIXES = (".py", ".html")
_RECORD_FILE = "installation.json"
_PARAVIEW_EXECUTABLES = ("vtkpython", "pvpython", "pvbatch", "pvserver", "paraview")
_GENERIC_EXECUTABLES = {"python", "python3", "python.exe"}
_TRACKED_PACKAGES = ("numpy", "scipy", "pandas")  # if the host's change, those that we added may no longer suit them


@dataclass(frozen=True)
class Installation:
    """The record of orevista in one ParaView. It is stored as JSON, so paths are text and field names are keys."""

    folder: str  # all ours: the packages, the plugin and the record
    pvpython: str
    start_file: str  # the .pth file that puts the packages on ParaView's path
    program: str  # empty if there is no windowed program
    settings_file: str
    new_folders: list[str]  # which we made, and remove again if they are empty
    source: str  # a digest of the orevista that was copied
    host_packages: dict[str, str]  # the versions of the host's `_TRACKED_PACKAGES`

    @classmethod
    def plan(cls, host: Host) -> "Installation":
        """Where orevista goes for this ParaView."""
        pvpython = str(host.pvpython.resolve())
        name = f"paraview-{host.version}-{_digest(pvpython.encode())}"
        folder = data_folder() / name
        start_file = Path(host.user_site) / f"orevista-{name}.pth"
        ancestors = {parent for path in (folder, start_file, host.settings_file) for parent in path.parents}
        made_earlier = {path for other in installations() for path in other.new_folders}
        return cls(
            folder=str(folder),
            pvpython=pvpython,
            start_file=str(start_file),
            program=str(host.program or ""),
            settings_file=str(host.settings_file),
            new_folders=sorted(str(path) for path in ancestors if not path.exists() or str(path) in made_earlier),
            source=_source_digest(),
            host_packages={
                package: host.packages[package] for package in _TRACKED_PACKAGES if package in host.packages
            },
        )

    @property
    def is_registered(self) -> bool:
        """Whether the windowed program, if there is one, loads the plugin."""
        return not self.program or plugin_list.has_plugin(self._read_settings(), Path(self.program))

    def write_record(self, folder: Path) -> None:
        """Save this record in a folder, where `installations` will find it."""
        record = documents.dumps("installation", FORMAT_VERSION, asdict(self), indent=2)
        (folder / _RECORD_FILE).write_text(record, "ascii")

    def register(self, host: Host) -> None:
        """Put the packages after ParaView's own, for its Python alone, and list the plugin in its settings."""
        with atomic_write(self.start_file) as draft:
            draft.write_text(_start_line(host, str(Path(self.folder) / "packages")), "ascii")
        if self.program:
            plugin = Path(self.folder) / PLUGIN_FILE
            self._write_settings(plugin_list.with_plugin(self._read_settings(), Path(self.program), plugin))

    def remove(self) -> None:
        """Undo all that the record lists."""
        if self.program and Path(self.settings_file).exists():
            self._write_settings(plugin_list.without_plugin(self._read_settings(), Path(self.program)))
        Path(self.start_file).unlink(missing_ok=True)
        shutil.rmtree(self.folder, ignore_errors=True)
        self.remove_new_folders()

    def remove_new_folders(self) -> None:
        """Remove those of the folders that we made which are empty, the deepest first."""
        for folder in sorted(self.new_folders, key=len, reverse=True):
            with suppress(OSError):  # something else is in it by now
                Path(folder).rmdir()

    def _read_settings(self) -> str:
        """The text of ParaView's settings. Latin-1 keeps every byte, whatever the real encoding."""
        path = Path(self.settings_file)
        return path.read_bytes().decode("latin-1") if path.exists() else ""

    def _write_settings(self, text: str) -> None:
        """Replace ParaView's settings, or delete the file if nothing is left."""
        if not text:
            Path(self.settings_file).unlink()
            return
        with atomic_write(self.settings_file) as draft:
            draft.write_bytes(text.encode("latin-1"))


def _start_line(host: Host, packages: str) -> str:
    """The one line of the .pth file. Every Python of this version runs it, so it first checks that it is the host's."""
    executables = tuple(sorted({*_PARAVIEW_EXECUTABLES, host.executable.lower()} - _GENERIC_EXECUTABLES))
    conditions = [
        f"sys.prefix == {host.prefix!a}",
        f"sys.version.startswith({host.python_minor + '.'!a})",
        f"os.path.basename(sys.executable or '').lower().startswith({executables!a})",
        f"not os.environ.get({DISABLE_VARIABLE!a})",
        f"os.path.isdir({packages + '/orevista'!a})",
        f"{packages!a} not in sys.path",
    ]
    load = "__import__('orevista.paraview.inside.loading', fromlist=['_']).load_with_simple()"
    return f"import os, sys; {' and '.join(conditions)} and (sys.path.append({packages!a}), {load})\n"


def installations() -> list[Installation]:
    """The records of all this user's installations."""
    records = []
    for path in sorted(data_folder().glob(f"paraview-*/{_RECORD_FILE}")):
        with error_context(str(path)):
            fields = documents.loads("installation", FORMAT_VERSION, path.read_text("ascii"))
            records.append(Installation(**fields))
    return records


def data_folder() -> Path:
    """The folder of all installations, where this operating system keeps a user's application data."""
    if sys.platform == "win32":
        return Path(os.environ.get("LOCALAPPDATA") or Path.home()) / "orevista"
    if sys.platform == "darwin":
        return Path.home() / "Library" / "Application Support" / "orevista"
    return Path(os.environ.get("XDG_DATA_HOME") or Path.home() / ".local" / "share") / "orevista"


def source_files() -> dict[Path, Path]:
    """orevista's modules and templates, by their paths once installed. A checkout has them in three folders."""
    files: dict[Path, Path] = {}
    for subfolder, package in (("", orevista), ("core", orevista.core), ("filters", orevista.filters)):
        root = Path(str(package.__file__)).parent
        files |= {
            Path("orevista", subfolder, path.relative_to(root)): path
            for path in root.rglob("*")
            if path.suffix in _SOURCE_SUFFIXES
        }
    return dict(sorted(files.items()))


def _source_digest() -> str:
    """A digest of orevista's source, which changes even where the version number does not."""
    return _digest(b"".join(path.read_bytes() for path in source_files().values()))


def _digest(content: bytes) -> str:
    """A hash of eight hexadecimal digits."""
    return hashlib.blake2b(content, digest_size=4).hexdigest()
