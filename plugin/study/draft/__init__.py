"""`orevista init`: drafts a study from a folder of drill-hole tables, with the reason for each choice."""

import warnings
from collections.abc import Sequence
from pathlib import Path

from orevista.core.safeguards.errors import DataWarning, InputError
from orevista.core.storage.files import atomic_write
from orevista.study.draft.assays import Assays
from orevista.study.draft.database import find_database
from orevista.study.draft.domains import choose_domains
from orevista.study.draft.ground import Ground
from orevista.study.draft.text import Draft

FILE_NAME = "study.toml"
_REALIZATIONS = 100


def draft_study(
    folder: Path, variables: Sequence[str] | None, domain: str | None, density: float | None
) -> tuple[Path, list[str]]:
    """Write the study file, and return its path and what it assumes. The arguments overrule what would be chosen."""
    path = folder / FILE_NAME
    if not folder.is_dir():
        raise InputError(f"{folder} is not a folder. Give the one that holds the collar, survey and assay tables.")
    if path.exists():
        raise InputError(f"{path} is there already. Run it, or rename it to draft another.")

    draft = Draft()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DataWarning)  # running the study gives them
        database = find_database(folder, draft)
        assays = Assays.choose(database, variables, draft)
        ground = Ground.choose(database, assays, draft)
        densities = choose_domains(database, assays, ground, domain, draft)
        assays.set_density(density, densities, draft)
    draft.set("simulate", "realizations", _REALIZATIONS, "With this many, another seed changes the figures little.")
    draft.set("simulate", "seed", 1)
    draft.set("report", "title", folder.resolve().name or "Resource report")
    with atomic_write(path) as temporary:
        temporary.write_text(draft.text(), encoding="utf-8", errors="replace")
    return path, draft.assumptions
