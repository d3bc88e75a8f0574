"""Keeps a folder to one writer at a time, with no lock for a killed run to leave behind.

A writer owns the folder while its own subfolder is there, and a new writer removes those of all others. Files are
drafted in that subfolder and then renamed into place. So once it is gone nothing more can be written, even by a task
that was paused half way.
"""

import os
import shutil
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from orevista.core.safeguards.errors import InputError

_PREFIX = ".writer-"


def taken_over(store: str) -> InputError:
    return InputError(
        f"Another run has taken over the store {store}, so this one stopped and wrote no more. "
        "Give each run a store of its own."
    )


@dataclass(frozen=True)
class Ownership:
    """One run's right to write in a folder. It can be sent to other processes."""

    drafts: Path

    @classmethod
    def take(cls, folder: Path) -> "Ownership":
        """Take the folder over from any earlier writer, whether that is dead or alive."""
        drafts = folder / f"{_PREFIX}{uuid.uuid4().hex}"
        drafts.mkdir()
        for other in folder.glob(f"{_PREFIX}*"):
            if other != drafts:
                cls(other).release()
        return cls(drafts)

    def release(self) -> None:
        retired = self.drafts.with_name(f"{_PREFIX}{uuid.uuid4().hex}")
        with suppress(OSError):  # another run has removed it
            self.drafts.rename(retired)  # which is one step, unlike removing its files
        shutil.rmtree(retired, ignore_errors=True)

    def check(self) -> None:
        """Refuse to go on if another run has taken over."""
        if not self.drafts.is_dir():
            raise taken_over(str(self.drafts.parent))

    @contextmanager
    def writing(self, target: Path) -> Iterator[Path]:
        """Yield a path to write to, which then replaces `target` unless another run has taken over."""
        draft = self.drafts / f"{uuid.uuid4().hex}{target.suffix}"
        try:
            self.check()
            yield draft
            with draft.open("rb+") as file:
                os.fsync(file.fileno())
            draft.replace(target)
        except OSError:
            self.check()
            raise
        finally:
            draft.unlink(missing_ok=True)
