"""The demo: a synthetic deposit, and the study file that goes with it."""

from importlib.resources import files
from pathlib import Path

from orevista.core.errors import InputError
from orevista.core.files import replacing
from orevista.demo.porphyry import drill, topography_obj

_STUDY = "study.toml"


def write_demo(folder: Path) -> Path:
    """Write the tables and the study file, and return the latter's path. No other work is overwritten."""
    texts = {f"{name}.csv": table.to_csv(index=False, lineterminator="\n") for name, table in drill().items()}
    texts |= {
        "topography.obj": topography_obj(),
        _STUDY: (files(__name__) / _STUDY).read_text(encoding="utf-8"),
    }
    for name, text in texts.items():
        if (path := folder / name).is_file() and path.read_bytes() != text.encode():
            raise InputError(f"{path} is there already, and differs from the demo's. Choose another folder with --out.")
    for name, text in texts.items():
        with replacing(folder / name) as draft:
            draft.write_bytes(text.encode())
    return folder / _STUDY
