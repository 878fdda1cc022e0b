"""Searches every byte of a folder for values, with Parquet, Avro, gzip and zip unpacked.

As a command: byte_search.py FOLDER VALUE... prints, as JSON, the files that hold each value.
"""

import gzip
import io
import json
import sys
import tempfile
import zipfile
from functools import cache
from importlib.resources import files
from pathlib import Path
from urllib.parse import quote

import duckdb
import pyarrow.parquet as pq

# Iceberg keeps this many characters of each column's lowest and highest value.
BOUND_LENGTH = 16


def files_holding(folder, values, logs=""):
    """The values that each file holds in its name or its content, by its path. `logs` is searched as one more file."""
    paths = sorted(path for path in Path(folder).rglob("*") if path.is_file())
    assert paths, f"{folder} has no files to search"
    contents = {str(path.relative_to(folder)): b"\n".join(_unpacked(path.read_bytes())) for path in paths}
    found = {}
    for name, content in {**contents, "(logs)": logs.encode()}.items():
        searched = (name.encode() + b"\n" + content).lower()
        if held := [value for value in values if any(it.lower() in searched for it in _spellings(value))]:
            found[name] = held
    return found


def outside_landing(folder, values, logs=""):
    """`files_holding`, without the landed files. Fails unless those hold every value, as a proof of the search."""
    found = files_holding(folder, values, logs)
    landed = {value for name, held in found.items() if name.startswith("landing/") for value in held}
    assert landed == set(values), f"no landed file holds {set(values) - landed}"
    return {name: held for name, held in found.items() if not name.startswith("landing/")}


def _spellings(value):
    """A value's start is enough, since a bound or a message may hold no more."""
    start = value[:BOUND_LENGTH]
    return {start.encode(), start.encode("utf-16-le"), json.dumps(start)[1:-1].encode(), quote(start).encode()}


def _unpacked(content):
    """The bytes themselves, and all that they stand for."""
    yield content
    if content.startswith(b"PAR1") and content.endswith(b"PAR1"):
        yield from _leaves(pq.ParquetFile(io.BytesIO(content)).read().to_pylist())
    elif content.startswith(b"Obj\x01"):
        yield from _leaves(_avro_rows(content))
    elif content.startswith(b"\x1f\x8b"):
        yield from _unpacked(gzip.decompress(content))
    elif content.startswith(b"PK\x03\x04"):
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            for name in archive.namelist():
                yield from _unpacked(archive.read(name))


def _leaves(value):
    if isinstance(value, dict | list | tuple):
        for inner in value.items() if isinstance(value, dict) else value:
            yield from _leaves(inner)
    else:
        yield value if isinstance(value, bytes) else str(value).encode()


def _avro_rows(content):
    with tempfile.NamedTemporaryFile(suffix=".avro") as file:
        file.write(content)
        file.flush()
        return _duckdb().execute("SELECT * FROM read_avro(?)", [file.name]).fetchall()


@cache
def _duckdb():
    connection = duckdb.connect(config={"autoinstall_known_extensions": False, "threads": 1})
    extension = files("duckdb_extension_avro") / "extensions" / f"v{duckdb.__version__}" / "avro.duckdb_extension"
    return connection.execute(f"LOAD '{extension}'")


if __name__ == "__main__":
    print(json.dumps(files_holding(sys.argv[1], sys.argv[2:])))
