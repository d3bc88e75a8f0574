"""Reads files with clear errors, and writes them whole or not at all."""

import os
import re
import uuid
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from orevista.core.safeguards.errors import InputError, suggestion
from orevista.core.safeguards.limits import check_document_size
from orevista.core.storage.encodings import decode

PathLike = str | os.PathLike[str]

_MAX_NAME_BYTES = 255  # of one part of a path, on the usual file systems
_MAX_PATH_BYTES = 4000
_MAX_TAG_LENGTH = 60  # leaves most of that length to the name that the tag ends
_URL = re.compile(r"[A-Za-z][A-Za-z0-9+.-]+:[/\\]")  # `Path` makes one slash of two, and one letter is a drive


def is_url(path: PathLike) -> bool:
    return bool(_URL.match(os.fspath(path)))


def local_path(path: PathLike) -> str:
    """A user's path with any "~" expanded. A URL is refused, since it would pass for the name of a folder."""
    if is_url(path):
        raise InputError(f"{os.fspath(path)!r:.200} is a URL, and only local paths are opened. Mount it, or copy it.")
    text = os.fspath(path)
    return text if "\0" in text else os.path.expanduser(text)  # noqa: PTH111 (`Path` raises for an unknown user)


def existing_file(path: PathLike) -> Path:
    """The path of a file that must exist. The error for one that does not suggests a similar name."""
    file = Path(local_path(path))
    name = str(file).encode(errors="replace")
    if b"\0" in name or len(name) > _MAX_PATH_BYTES or max(map(len, re.split(rb"[/\\]", name))) > _MAX_NAME_BYTES:
        raise InputError(f"{str(file)[:60]!r} is no file's name. Give a path, and not the file's content.")
    if file.is_dir():
        raise InputError(f"{file} is a folder. Name a file in it.")
    if not file.exists():
        siblings = sorted(other.name for other in file.parent.glob("*") if other.is_file())
        hint = suggestion(file.name, siblings) if siblings else "Check the folder's name."
        raise InputError(f"There is no file {file}. {hint}")
    return file


def file_beside(path: Path, name: str) -> Path | None:
    """The file of this name in the same folder. Its case may differ, as it does in files from Windows."""
    matches = [other for other in path.parent.iterdir() if other.name.lower() == name.lower() and other.is_file()]
    return min(matches, key=lambda other: other.name != name, default=None)


def first_bytes(path: Path, count: int = 8) -> bytes:
    """The first `count` bytes of a file, or all of them for -1. Eight identify most formats."""
    try:
        with path.open("rb") as file:
            return file.read(count)
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}. Check its permissions.") from error


def read_document(path: PathLike) -> str:
    """The text of a study file or a model."""
    check_document_size(existing_file(path))
    return read_text(path)


def read_text(path: PathLike, encoding: str | None = None) -> str:
    """A file's text, in `encoding` or else in the one that it seems to have."""
    return decode(first_bytes(existing_file(path), -1), str(path), encoding)


@contextmanager
def atomic_write(path: PathLike) -> Iterator[Path]:
    """Yield a temporary path to write to, which replaces `path` only if the writing succeeds."""
    target = Path(os.path.realpath(local_path(path)))  # so that a link is followed, and not replaced
    draft = target.with_name(f".{uuid.uuid4().hex}{target.suffix}")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        try:
            yield draft
            with draft.open("rb+") as file:
                os.fsync(file.fileno())
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(
            f"{target} cannot be written: {error.strerror or error}. "
            "Close it in other programs, free some disk space, or choose another folder."
        ) from error


def file_name_suffixes(domains: Iterable[str]) -> dict[str, str]:
    """A suffix for each domain's file names: safe in a path, and distinct even on a file system that ignores case."""
    tags: dict[str, str] = {}
    for domain in domains:
        safe_name = re.sub(r"[^\w-]+", "_", domain)[:_MAX_TAG_LENGTH]
        tag = f"_{safe_name}" if domain else ""
        while tag.casefold() in (taken.casefold() for taken in tags.values()):
            tag += "_"
        tags[domain] = tag
    return tags
