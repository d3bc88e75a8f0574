"""Atomic writes, and the errors for paths that cannot be used."""

import pytest

from orevista import InputError
from orevista.core.storage.files import atomic_write, existing_file


def test_an_interrupted_write_leaves_the_old_file_and_nothing_else(tmp_path):
    target = tmp_path / "curves.csv"
    target.write_text("old")

    def write():
        with atomic_write(target) as draft:
            draft.write_text("half")
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        write()
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_a_path_that_cannot_be_written_is_named(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match="x.csv cannot be written"), atomic_write(tmp_path / "file" / "x.csv"):
        pass


def test_a_misspelt_file_gets_the_nearest_name(tmp_path):
    (tmp_path / "collar.csv").touch()
    with pytest.raises(InputError, match="Did you mean 'collar.csv'"):
        existing_file(tmp_path / "colar.csv")
