"""Reads files with clear errors, and writes them whole or not at all."""

import codecs
import os
import re
import uuid
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from orevista.core.safeguards.errors import InputError, counted, suggestion, warn
from orevista.core.safeguards.limits import check_document_size

PathLike = str | os.PathLike[str]


def existing_file(path: PathLike) -> Path:
    """The path of a file that is there."""
    file = Path(path)
    if "\0" in str(file) or max(map(len, file.parts), default=0) > 255:
        raise InputError(f"{str(file)[:60]!r} is no file's name. Give a path, and not the file's content.")
    if file.is_dir():
        raise InputError(f"{file} is a folder. Name a file in it.")
    if not file.exists():
        beside = sorted(other.name for other in file.parent.glob("*") if other.is_file())
        hint = suggestion(file.name, beside) if beside else "Check the folder's name."
        raise InputError(f"There is no file {file}. {hint}")
    return file


def first_bytes(path: Path, count: int = 8) -> bytes:
    """Which tell most kinds of file apart."""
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
    for candidate in [encoding] if encoding else _likely_encodings(content[:200]):
        try:
            text = content.decode(candidate)
        except UnicodeError:
            if encoding or candidate != "utf-8" or (text := _nearly_utf8(content, path)) is None:
                continue
        except (LookupError, ValueError):
            raise InputError(f"encoding={encoding!r} is not known. Try 'utf-8' or 'cp1252'.") from None
        if "\0" not in text:
            return text.removeprefix("\ufeff")
    raise InputError(
        f"{path} is not text in {encoding or 'UTF-8 or Windows-1252'}. "
        "Save it as plain text in UTF-8, or name its encoding with encoding=."
    )


def _nearly_utf8(content: bytes, path: PathLike) -> Any:
    """Its text, if it has as many sound accents as stray bytes, and else None."""
    text = content.decode(errors="replace")
    stray = text.count("\ufffd")
    if len(text) - len(text.encode("ascii", "ignore")) - stray < stray:
        return None
    warn(
        f"{path} is UTF-8 but for {counted(stray, 'byte')}, first in row "
        f"{text.count(chr(10), 0, text.find(chr(0xFFFD))) + 1}."
    )
    return text


def _likely_encodings(start: bytes) -> list[str]:
    if start.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return ["utf-32"]
    if start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return ["utf-16"]
    for order, zeros in (("be", start[::2]), ("le", start[1::2])):
        if zeros.count(0) > len(zeros) / 2:
            return [f"utf-16-{order}"]
    return ["utf-8", "cp1252"]


@contextmanager
def atomic_write(path: PathLike) -> Iterator[Path]:
    """A draft to write to, which takes the place of `path` only if all goes well."""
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


def file_tags(domains: Iterable[str]) -> dict[str, str]:
    """An ending for each domain's files that is safe, and distinct even where case does not count."""
    tags: dict[str, str] = {}
    for domain in domains:
        tag = domain and "_" + re.sub(r"[^\w-]+", "_", domain)[:60]
        while tag.casefold() in (taken.casefold() for taken in tags.values()):
            tag += "_"
        tags[domain] = tag
    return tags
