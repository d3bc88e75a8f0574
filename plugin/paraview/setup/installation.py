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
from orevista.paraview.setup import settings
from orevista.paraview.setup.host import SWITCH_OFF, Host

FORMAT_VERSION = 1
_RECORD = "installation.json"
_PARAVIEWS_OWN = ("vtkpython", "pvpython", "pvbatch", "pvserver", "paraview")


@dataclass(frozen=True)
class Installation:
    """Paths are text, as the record keeps them."""

    folder: str  # all ours: the packages, the plugin and the record
    pvpython: str
    start_file: str  # the .pth file that puts the packages on ParaView's path
    program: str  # empty if there is no windowed program
    settings_file: str
    new_folders: list[str]  # which we made, and remove again if they are empty
    source: str  # a digest of the orevista that was copied
    host_packages: dict[str, str]

    @classmethod
    def plan(cls, host: Host) -> "Installation":
        """Where orevista goes for this ParaView."""
        name = f"paraview-{host.version}-{_digest(str(host.pvpython.resolve()).encode())}"
        folder, start_file = data_folder() / name, Path(host.user_site) / f"orevista-{name}.pth"
        above = {parent for path in (folder, start_file, host.settings_file) for parent in path.parents}
        ours = {made for other in installations() for made in other.new_folders}
        return cls(
            str(folder),
            str(host.pvpython.resolve()),
            str(start_file),
            str(host.program or ""),
            str(host.settings_file),
            sorted(str(path) for path in above if not path.exists() or str(path) in ours),
            source_digest(),
            {name: host.packages[name] for name in ("numpy", "scipy", "pandas") if name in host.packages},
        )

    @property
    def is_registered(self) -> bool:
        """Whether the windowed program, if there is one, loads the plugin."""
        return not self.program or settings.has_plugin(self._settings(), Path(self.program))

    def write_record(self, folder: Path) -> None:
        (folder / _RECORD).write_text(documents.dumps("installation", FORMAT_VERSION, asdict(self), indent=2), "ascii")

    def register(self, host: Host) -> None:
        """Put the packages after ParaView's own, for its Python alone, and list the plugin in its settings."""
        names = tuple(sorted({*_PARAVIEWS_OWN, host.executable.lower()} - {"python", "python3", "python.exe"}))
        packages = str(Path(self.folder) / "packages")
        guard = (
            f"sys.prefix == {host.prefix!a} and sys.version.startswith({host.python.rpartition('.')[0] + '.'!a}) "
            f"and os.path.basename(sys.executable or '').lower().startswith({names!a}) "
            f"and not os.environ.get({SWITCH_OFF!a}) and os.path.isdir({packages + '/orevista'!a}) "
            f"and {packages!a} not in sys.path"
        )
        start = "__import__('orevista.paraview.inside.loading', fromlist=['_']).load_with_simple()"
        with atomic_write(self.start_file) as draft:
            draft.write_text(f"import os, sys; {guard} and (sys.path.append({packages!a}), {start})\n", "ascii")
        if self.program:
            self._write_settings(
                settings.with_plugin(self._settings(), Path(self.program), Path(self.folder) / PLUGIN_FILE)
            )

    def remove(self) -> None:
        """Undo all that the record lists."""
        if self.program and Path(self.settings_file).exists():
            self._write_settings(settings.without_plugin(self._settings(), Path(self.program)))
        Path(self.start_file).unlink(missing_ok=True)
        shutil.rmtree(self.folder, ignore_errors=True)
        self.remove_new_folders()

    def remove_new_folders(self) -> None:
        for folder in sorted(self.new_folders, key=len, reverse=True):
            with suppress(OSError):  # something else is in it by now
                Path(folder).rmdir()

    def _settings(self) -> str:
        path = Path(self.settings_file)
        return path.read_bytes().decode("latin-1") if path.exists() else ""

    def _write_settings(self, text: str) -> None:
        if not text:
            Path(self.settings_file).unlink()
            return
        with atomic_write(self.settings_file) as draft:
            draft.write_bytes(text.encode("latin-1"))


def installations() -> list[Installation]:
    """All that this user has."""
    found = []
    for record in sorted(data_folder().glob(f"paraview-*/{_RECORD}")):
        with error_context(str(record)):
            found.append(Installation(**documents.loads("installation", FORMAT_VERSION, record.read_text("ascii"))))
    return found


def data_folder() -> Path:
    """Where each system keeps a user's programs' data."""
    if sys.platform == "win32":
        return Path(os.environ.get("LOCALAPPDATA") or Path.home()) / "orevista"
    if sys.platform == "darwin":
        return Path.home() / "Library" / "Application Support" / "orevista"
    return Path(os.environ.get("XDG_DATA_HOME") or Path.home() / ".local" / "share") / "orevista"


def source_files() -> dict[Path, Path]:
    """orevista's modules, by their place in the package. In a checkout they are in three folders."""
    files: dict[Path, Path] = {}
    for inner, package in (("", orevista), ("core", orevista.core), ("filters", orevista.filters)):
        root = Path(str(package.__file__)).parent
        files |= {Path("orevista", inner, path.relative_to(root)): path for path in root.rglob("*.py")}
    return dict(sorted(files.items()))


def source_digest() -> str:
    """Tells one orevista from another, also between versions."""
    return _digest(b"".join(path.read_bytes() for path in source_files().values()))


def _digest(content: bytes) -> str:
    return hashlib.blake2b(content, digest_size=4).hexdigest()
