"""The demo: a synthetic deposit, and the study file that goes with it."""

from importlib.resources import files
from pathlib import Path
from xml.sax.saxutils import escape

from orevista.core.safeguards.errors import InputError
from orevista.core.storage.files import atomic_write
from orevista.demo.porphyry import drill, topography_obj

STATE, FOLDER_MARK = "demo.pvsm", "DEMO_FOLDER"
_STUDY = "study.toml"


def write_demo(folder: Path) -> Path:
    """Write the tables, a ParaView state and the study file, whose path is returned. No other work is overwritten."""
    texts = {f"{name}.csv": table.to_csv(index=False, lineterminator="\n") for name, table in drill().items()}
    texts |= {
        "topography.obj": topography_obj(),
        _STUDY: (files(__name__) / _STUDY).read_text(encoding="utf-8"),
    }
    for name, text in texts.items():
        if (path := folder / name).is_file() and path.read_bytes() != text.encode():
            raise InputError(f"{path} is there already, and differs from the demo's. Choose another folder with --out.")
    if not (folder / STATE).exists():
        place = escape(folder.resolve().as_posix(), {'"': "&quot;"})
        texts[STATE] = (files(__name__) / STATE).read_text(encoding="utf-8").replace(FOLDER_MARK, place)
    for name, text in texts.items():
        with atomic_write(folder / name) as draft:
            draft.write_bytes(text.encode())
    return folder / _STUDY
