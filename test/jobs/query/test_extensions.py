"""Only the bytes whose signature DuckDB has checked are ever loaded without that check."""

import shutil
from pathlib import Path

import duckdb
import pytest

from headwater.query import extensions


@pytest.fixture
def avro(tmp_path, monkeypatch):
    """A copy of the smaller extension, as the only one of an environment that has never loaded it."""
    copy = Path(shutil.copy(extensions._FILES[0], tmp_path))
    monkeypatch.setattr(extensions, "_FILES", [copy])
    monkeypatch.setattr(extensions, "_NOTES", tmp_path)
    yield copy
    extensions.digest.cache_clear()


def start():
    """As a new process would. Gives whether DuckDB would load anything unsigned afterwards."""
    extensions.digest.cache_clear()
    with extensions.connect_with_iceberg({}) as connection:
        return connection.sql("SELECT current_setting('allow_unsigned_extensions')").fetchone()[0]


def change_one_byte(file):
    content = bytearray(file.read_bytes())
    content[len(content) // 2] ^= 1
    file.unlink()  # This process may have the old one mapped.
    file.write_bytes(content)


def test_signed_files_are_noted_and_nothing_unsigned_loads_after_them(avro):
    assert [start(), start()] == [False, False]
    assert len(list(avro.parent.glob(".signed-*"))) == 1


def test_a_file_that_changed_after_it_was_noted_is_refused_each_time(avro):
    start()
    change_one_byte(avro)
    for _ in range(2):
        with pytest.raises(duckdb.Error, match="signature"):
            start()


def test_an_environment_that_takes_no_note_still_works(avro, monkeypatch):
    monkeypatch.setattr(extensions, "_NOTES", avro.parent / "absent")
    assert start() is False
