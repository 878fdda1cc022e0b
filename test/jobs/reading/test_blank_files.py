"""A file that a failed export left behind, as against one that is meant to have no rows."""

import bz2
import gzip
import io

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from file_reading import read, tarred, workbook, zipped


def empty_parquet():
    with io.BytesIO() as buffer:
        pq.write_table(pa.schema({"id": pa.int64(), "name": pa.string()}).empty_table(), buffer)
        return buffer.getvalue()


BLANK = {
    "no bytes": b"",
    "white space": b" \r\n\t\n",
    "a byte-order mark": b"\xef\xbb\xbf",
    "a line end in UTF-16": "\r\n".encode("utf-16"),
    "an end-of-file mark": b"\x1a",
    "gzip": gzip.compress(b"\n"),
    "bzip2": bz2.compress(b""),
    "a zip of nothing": zipped({}),
    "a zip of blank files": zipped({"a.csv": "", "b.csv": "\n"}),
    "a zip of a readme": zipped({"README.txt": "The export follows."}),
    "a tar of a blank file": tarred({"a.csv": b""}),
    "a workbook": workbook({"Sheet1": []}),
}
MEANT = {
    "a header": b"id,name\n",
    "an array": b"[]",
    "an envelope": b'{"data": []}',
    "Parquet": empty_parquet(),
    "an XML root": b"<people/>",
    "a workbook with a header": workbook({"Sheet1": [["id", "name"]]}),
    "a header beside a blank file": zipped({"a.csv": "id,name\n", "b.csv": ""}),
}


@pytest.mark.parametrize("name", [*BLANK, *MEANT])
def test_a_file_without_rows_is_blank_unless_it_shows_a_table(name):
    result = read((BLANK | MEANT)[name])
    assert (result.held, result.rows, result.rejects, result.is_blank) == (None, [], [], name in BLANK)


def test_a_trailer_that_counts_no_rows_is_not_blank():
    result = read("TRL,0\n", header=False, trailer=r"^TRL,(\d+)")
    assert (result.held, result.is_blank) == (None, False)


def test_a_file_with_rows_is_not_blank():
    assert not read(zipped({"a.csv": "", "b.csv": "id,name\n1,Ann\n"})).is_blank


def test_comments_are_no_sign_of_a_table():
    assert read("# The export failed.\n", ignore="^#").is_blank
    assert not read("# No orders today.\nid,name\n", ignore="^#").is_blank
