"""Reads files with clear errors, and writes them whole or not at all."""

import codecs
import os
import re
import uuid
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from orevista.core.safeguards.errors import InputError, counted, suggestion, warn
from orevista.core.safeguards.limits import check_document_size

PathLike = str | os.PathLike[str]

_MAX_NAME_LENGTH = 255  # of one part of a path, on the usual file systems
_MAX_TAG_LENGTH = 60  # leaves most of that length to the name that the tag ends
_SNIFFED_BYTES = 200  # enough to recognise UTF-16 by its zeros


def existing_file(path: PathLike) -> Path:
    """The path of a file that must exist. The error for one that does not suggests a similar name."""
    file = Path(path)
    if "\0" in str(file) or any(len(part) > _MAX_NAME_LENGTH for part in file.parts):
        raise InputError(f"{str(file)[:60]!r} is no file's name. Give a path, and not the file's content.")
    if file.is_dir():
        raise InputError(f"{file} is a folder. Name a file in it.")
    if not file.exists():
        siblings = sorted(other.name for other in file.parent.glob("*") if other.is_file())
        hint = suggestion(file.name, siblings) if siblings else "Check the folder's name."
        raise InputError(f"There is no file {file}. {hint}")
    return file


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
    """A file's text: in `encoding`, else as its byte-order mark says, else UTF-8, else Windows-1252."""
    content = first_bytes(existing_file(path), -1)
    candidates = [encoding] if encoding else _likely_encodings(content[:_SNIFFED_BYTES])
    for candidate in candidates:
        try:
            text: str | None = content.decode(candidate)
        except UnicodeError:
            guessed_utf8 = not encoding and candidate == "utf-8"
            text = _decode_damaged_utf8(content, path) if guessed_utf8 else None
        except (LookupError, ValueError):
            raise InputError(f"encoding={encoding!r} is not known. Try 'utf-8' or 'cp1252'.") from None
        if text is not None and "\0" not in text:
            return text.removeprefix("\ufeff")
    raise InputError(
        f"{path} is not text in {encoding or 'UTF-8 or Windows-1252'}. "
        "Save it as plain text in UTF-8, or name its encoding with encoding=."
    )


def _decode_damaged_utf8(content: bytes, path: PathLike) -> str | None:
    """Decode UTF-8 that has invalid bytes, with a warning. None if they outnumber its valid non-ASCII characters."""
    replacement = "\N{REPLACEMENT CHARACTER}"
    text = content.decode(errors="replace")
    invalid = text.count(replacement)
    valid_non_ascii = len(text) - len(text.encode("ascii", "ignore")) - invalid
    if valid_non_ascii < invalid:
        return None
    first_row = text.count("\n", 0, text.find(replacement)) + 1
    warn(f"{path} is UTF-8 but for {counted(invalid, 'byte')}, first in row {first_row}.")
    return text


def _likely_encodings(start: bytes) -> list[str]:
    """The encodings to try, in order, for a file that starts with these bytes."""
    if start.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return ["utf-32"]
    if start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return ["utf-16"]
    # UTF-16 with no byte-order mark shows by the high byte of each ASCII character, which is zero.
    for encoding, high_bytes in (("utf-16-be", start[::2]), ("utf-16-le", start[1::2])):
        if high_bytes.count(0) > len(high_bytes) / 2:
            return [encoding]
    return ["utf-8", "cp1252"]


@contextmanager
def atomic_write(path: PathLike) -> Iterator[Path]:
    """Yield a temporary path to write to, which replaces `path` only if the writing succeeds."""
    target = Path(path)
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
