"""Where a store's files are: on a disk, or at a URL that fsspec knows. Files are named with forward slashes."""

import os
import shutil
import tempfile
import uuid
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from orevista.core.safeguards.errors import InputError
from orevista.core.safeguards.extras import import_extra
from orevista.core.storage.files import PathLike, is_url
from orevista.core.storage.ownership import Ownership, taken_over

WRITER_FILE = ".writer"


class LocalFolder:
    """A folder on a disk. Only its owner writes, and each file appears whole or not at all."""

    def __init__(self, path: PathLike) -> None:
        self.path = Path(path).absolute()
        self._ownership: Ownership | None = None

    def __str__(self) -> str:
        return str(self.path)

    def has(self, name: str) -> bool:
        return os.path.isfile(self.path / name)  # noqa: PTH113 (`Path` raises for a long name)

    def names(self, subfolder: str = "") -> list[str]:
        """What a subfolder holds, which is nothing if there is none."""
        try:
            return os.listdir(self.path / subfolder)  # noqa: PTH208
        except FileNotFoundError:
            return []

    def read(self, names: Sequence[str], start: int = 0, stop: int | None = None) -> list[bytes]:
        """The same range of bytes from each of these files."""
        contents = []
        for name in names:
            with open(f"{self.path}/{name}", "rb") as file:  # noqa: PTH123 (quicker, for thousands of small reads)
                file.seek(start)
                contents.append(file.read(-1 if stop is None else stop - start))
        return contents

    @contextmanager
    def reading(self, name: str) -> Iterator[Path]:
        """A path at which the file can be read."""
        yield self.path / name

    @property
    def is_owned(self) -> bool:
        """Whether this run has become the writer, even if it is so no longer."""
        return self._ownership is not None

    def take_over(self) -> None:
        self._ownership = Ownership.take(self.path)

    def check_ownership(self) -> None:
        assert self._ownership is not None
        self._ownership.check()

    def release(self) -> None:
        assert self._ownership is not None
        self._ownership.release()

    def write(self, contents: Mapping[str, bytes]) -> None:
        for name, content in contents.items():
            with self.writing(name) as draft:
                draft.write_bytes(content)

    @contextmanager
    def writing(self, name: str) -> Iterator[Path]:
        """Yield a path to write to, which then becomes that file."""
        assert self._ownership is not None
        self._ownership.check()
        target = self.path / name
        target.parent.mkdir(exist_ok=True)
        with self._ownership.writing(target) as draft:
            yield draft

    def remove(self, name: str) -> None:
        """Remove a file or a subfolder, if it is there."""
        self.check_ownership()
        if (self.path / name).is_dir():
            shutil.rmtree(self.path / name)
        else:
            (self.path / name).unlink(missing_ok=True)

    def free_bytes(self) -> float:
        return shutil.disk_usage(self.path).free

    def start_anew(self, contents: Mapping[str, bytes], obsolete: Sequence[str]) -> None:
        """Create the folder with these files, in one step. Of what it held, all but the `obsolete` is kept."""
        folder = Path(os.path.realpath(self.path))
        draft, retired = (folder.with_name(f".{uuid.uuid4().hex}") for _ in range(2))
        try:
            draft.mkdir(parents=True)
            for name, content in contents.items():
                (draft / name).write_bytes(content)
            if folder.exists():
                folder.rename(retired)
            draft.rename(folder)
        finally:
            shutil.rmtree(draft, ignore_errors=True)
        for entry in retired.glob("[!.]*"):
            if entry.name not in obsolete:
                entry.rename(folder / entry.name)
        shutil.rmtree(retired, ignore_errors=True)


class RemoteFolder:
    """A folder at a URL, such as a bucket's. Its writer is the run whose token is in it.

    Object stores cannot rename, so a run that has just lost the folder may still finish the files that it is sending.
    """

    def __init__(self, url: str) -> None:
        self._url = url.rstrip("/")
        self._token: bytes | None = None
        try:
            _, self._root = import_extra("fsspec", "store").core.url_to_fs(self._url)
        except (ImportError, ValueError) as error:
            raise InputError(
                f"The store {self._url!r:.200} cannot be opened: {error}. Check the URL, or install what it needs."
            ) from None

    def __str__(self) -> str:
        return self._url

    def has(self, name: str) -> bool:
        try:
            with self._file_system() as files:
                files.cat_file(f"{self._root}/{name}", 0, 1)  # `isfile` would take a refusal for an absence
        except FileNotFoundError:
            return False
        return True

    def names(self, subfolder: str = "") -> list[str]:
        try:
            with self._file_system() as files:
                paths = files.ls(f"{self._root}/{subfolder}".rstrip("/"), detail=False)
        except FileNotFoundError:
            return []
        return [path.rstrip("/").rpartition("/")[2] for path in paths]

    def read(self, names: Sequence[str], start: int = 0, stop: int | None = None) -> list[bytes]:
        with self._file_system() as files:
            paths = [f"{self._root}/{name}" for name in names]
            contents = files.cat_ranges(paths, [start] * len(paths), [stop] * len(paths))
            for content in contents:
                if isinstance(content, Exception):
                    raise content
        return contents

    @contextmanager
    def reading(self, name: str) -> Iterator[Path]:
        with tempfile.TemporaryDirectory() as folder:
            with self._file_system() as files:
                files.get_file(f"{self._root}/{name}", f"{folder}/{name}")
            yield Path(folder, name)

    @property
    def is_owned(self) -> bool:
        return self._token is not None

    def take_over(self) -> None:
        self._token = uuid.uuid4().hex.encode()
        self._send({WRITER_FILE: self._token})

    def check_ownership(self) -> None:
        with suppress(FileNotFoundError):
            if self.read([WRITER_FILE]) == [self._token]:
                return
        raise taken_over(self._url)

    def release(self) -> None:
        self.remove(WRITER_FILE)

    def write(self, contents: Mapping[str, bytes]) -> None:
        self.check_ownership()
        self._send(contents)

    @contextmanager
    def writing(self, name: str) -> Iterator[Path]:
        with tempfile.TemporaryDirectory() as folder:
            yield Path(folder, name)
            self.check_ownership()
            with self._file_system() as files:
                files.put_file(f"{folder}/{name}", f"{self._root}/{name}")

    def remove(self, name: str) -> None:
        self.check_ownership()
        with suppress(FileNotFoundError), self._file_system() as files:
            files.rm(f"{self._root}/{name}", recursive=True)

    def free_bytes(self) -> float:
        return float("inf")

    def start_anew(self, contents: Mapping[str, bytes], obsolete: Sequence[str]) -> None:
        self.take_over()
        for name in obsolete:
            self.remove(name)
        self.write(contents)

    def _send(self, contents: Mapping[str, bytes]) -> None:
        paths = {f"{self._root}/{name}": content for name, content in contents.items()}
        with self._file_system() as files:
            if not files.async_impl:  # object stores have no folders, and would make a bucket of a mistyped name
                for parent in {path.rpartition("/")[0] for path in paths}:
                    files.makedirs(parent, exist_ok=True)
            files.pipe(paths)

    @contextmanager
    def _file_system(self) -> Iterator[Any]:
        """fsspec's, with no listing from before, and with `OSError` for whatever its backend raises."""
        files, _ = import_extra("fsspec", "store").core.url_to_fs(self._url)
        files.invalidate_cache()
        try:
            yield files
        except (OSError, InputError):
            raise
        except Exception as error:
            raise ConnectionError(f"{type(error).__name__}: {error}") from error


Folder = LocalFolder | RemoteFolder


def folder_at(location: PathLike) -> Folder:
    if not is_url(location):
        return LocalFolder(location)
    url = os.fspath(location)
    if url.startswith("file://"):
        return LocalFolder(import_extra("fsspec", "store").core.strip_protocol(url))
    if "://" not in url:
        raise InputError(f"The store {url!r:.200} is a URL that has lost a slash. Give it as text, and not as a Path.")
    return RemoteFolder(url)
