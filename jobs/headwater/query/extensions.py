"""Loads DuckDB's Iceberg extension, from files that are proved to be the signed ones.

DuckDB checks a signature with a slow SHA-256 of its own, which takes longer than most queries. So it checks the files
once, and their digest is noted in the Python environment. Every later start hashes them with hashlib, and leaves any
other bytes to DuckDB's check. Whoever could forge that note could as well replace DuckDB, which lies beside it.
"""

import hashlib
import mmap
import sys
from contextlib import suppress
from functools import cache
from importlib.resources import files
from pathlib import Path

import duckdb

from headwater.query.quoting import literal

Config = dict[str, str | bool | int | float | list[str]]

_FILES = [
    Path(str(files(f"duckdb_extension_{name}")), "extensions", f"v{duckdb.__version__}", f"{name}.duckdb_extension")
    for name in ("avro", "iceberg")
]
_NOTES = Path(sys.prefix)


def connect_with_iceberg(config: Config) -> duckdb.DuckDBPyConnection:
    note = _NOTES / f".signed-{digest()}"
    is_proved = note.exists()
    connection = duckdb.connect(config={**config, "allow_unsigned_extensions": is_proved})
    for file in _FILES:
        connection.execute(f"LOAD {literal(str(file))}")
    connection.execute("SET allow_unsigned_extensions = false")
    if not is_proved:
        with suppress(OSError):  # In a read-only environment, DuckDB checks the files each time.
            note.touch()
    return connection


@cache
def digest() -> str:
    """Of the extension's files. They are mapped whole, so that a thread can hash them without Python's lock."""
    digests = hashlib.sha256()
    for file in _FILES:
        with file.open("rb") as stream, mmap.mmap(stream.fileno(), 0, access=mmap.ACCESS_READ) as content:
            digests.update(hashlib.sha256(content).digest())
    return digests.hexdigest()
