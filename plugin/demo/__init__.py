"""The demo: a synthetic deposit, and the study file that goes with it."""

from importlib.resources import files
from pathlib import Path
from xml.sax.saxutils import escape

from orevista.core.safeguards.errors import InputError
from orevista.core.storage.files import atomic_write
from orevista.demo.porphyry import drill, topography_obj

STATE = "demo.pvsm"
FOLDER_MARK = "DEMO_FOLDER"  # stands for the demo's folder in the packaged ParaView state
_STUDY_FILE = "study.toml"


def write_demo(folder: Path) -> Path:
    """Write the tables, a ParaView state and the study file, whose path is returned. No other work is overwritten."""
    contents = {f"{name}.csv": table.to_csv(index=False, lineterminator="\n") for name, table in drill().items()}
    contents["topography.obj"] = topography_obj()
    contents[_STUDY_FILE] = _packaged_text(_STUDY_FILE)
    for name, text in contents.items():
        path = folder / name
        if path.is_file() and path.read_bytes() != text.encode():
            raise InputError(f"{path} is there already, and differs from the demo's. Choose another folder with --out.")

    if not (folder / STATE).exists():
        escaped_folder = escape(folder.resolve().as_posix(), {'"': "&quot;"})
        contents[STATE] = _packaged_text(STATE).replace(FOLDER_MARK, escaped_folder)
    for name, text in contents.items():
        with atomic_write(folder / name) as draft:
            draft.write_bytes(text.encode())
    return folder / _STUDY_FILE


def _packaged_text(name: str) -> str:
    """The text of a file that ships in this package."""
    return (files(__name__) / name).read_text(encoding="utf-8")
