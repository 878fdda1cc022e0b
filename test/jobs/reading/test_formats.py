import bz2
import gzip
import io
import lzma
import random
import tracemalloc
import zipfile
from datetime import UTC, date, datetime
from decimal import Decimal
from pathlib import Path

import pyarrow as pa
import pytest
from pyarrow import parquet

from file_reading import PEOPLE, read, tarred, workbook, zipped
from headwater.reading import limits
from headwater.reading.formats import delimited
from headwater.reading.report import ReadReport
from headwater.reading.splits import Split, read_split
from headwater.reading.values.evidence import Conventions
from headwater.storage import storage_at
from support import settings_for

CLEAN = [(1, "Ada"), (2, "Bo")]
CSV = b"id,name\n1,Ada\n2,Bo\n"


def as_parquet(columns, **options):
    buffer = io.BytesIO()
    parquet.write_table(pa.table(columns), buffer, **options)
    return buffer.getvalue()


FORMATS = {
    "csv": CSV,
    "json lines": b'{"id": 1, "name": "Ada"}\r\n\r\n{"Name": "Bo", "ID": "2"}',
    "json array": b'[{"id": 1, "name": "Ada"}, {"id": 2.0, "name": "Bo"}]',
    "indented json": b'[\n  {\n    "id": 1,\n    "name": "Ada"\n  },\n  {"id": 2, "name": "Bo"}\n]\n',
    "json objects": b'{\n "id": 1,\n "name": "Ada"\n}\n{\n "id": 2,\n "name": "Bo"\n}',
    "json envelope": b'{"count": 2, "data": [{"id": 1, "name": "Ada"}, {"id": 2, "name": "Bo"}]}',
    "wordy envelope": b'{"name": "x", "links": [{"id": 0}], "data": [{"id":1,"name":"Ada"}, {"id":2,"name":"Bo"}]}',
    "utf-16 json": '{"id": 1, "name": "Ada"}\n{"id": 2, "name": "Bo"}\n'.encode("utf-16"),
    "xml": b'<?xml version="1.0"?><all><p id="1"><name>Ada</name></p><p id="2"><name>Bo</name></p></all>',
    "parquet": as_parquet({"ID": [1, 2], "name": ["Ada", "Bo"]}),
    "xlsx": workbook({"People": [["Customers"], [], ["ID", "Name"], [1, "Ada"], [], [2.0, "Bo"]]}),
}
PACKINGS = {
    "plain": bytes,
    "gzip": gzip.compress,
    "bzip2": bz2.compress,
    "xz": lzma.compress,
    "zip": lambda data: zipped({"in/data": data}),
    "tar.gz": lambda data: tarred({"./data": data}),
    "gzip in zip": lambda data: zipped({"data.gz": gzip.compress(data)}),
}


@pytest.mark.parametrize("pack", PACKINGS.values(), ids=PACKINGS)
@pytest.mark.parametrize("data", FORMATS.values(), ids=FORMATS)
def test_every_format_in_every_packing(data, pack):
    result = read(pack(data), key=["id"])
    assert (result.rows, result.rejects, result.held) == (CLEAN, [], None)


class TestArchives:
    def test_rows_are_numbered_on_through_members_and_clutter_is_left_out(self):
        members = {"b.csv": b"id;name\nx;Cy\n", "a.csv": CSV, "__MACOSX/._a.csv": b"\0\5", "README.txt": b"Hello"}
        result = read(zipped(members))
        assert (result.rows, result.rejects) == (CLEAN, [(3, 'id: "x" is not a number', "x;Cy")])
        assert result.notes == ["Left out README.txt, which is no data file."]

    def test_a_member_that_does_not_fit_holds_the_archive_by_name(self):
        assert read(zipped({"a.csv": CSV, "b.csv": b"x,y\n1,2\n"})).held.startswith("b.csv: None of the feed's columns")

    def test_the_feed_can_leave_members_out(self):
        archive = zipped({"license.csv": CSV, "x/Manifest.txt": b"2 rows"})
        assert "format.skipMembers" in read(archive).held
        assert read(archive, skipMembers=["manifest.*"]).rows == CLEAN

    def test_metadata_beside_the_data_is_left_out(self):
        members = {"Metadata_Country.csv": b"id,region\n1,North\n", "data.csv": CSV, "datapackage.json": b"{"}
        result = read(zipped(members))
        assert (result.rows, len(result.notes)) == (CLEAN, 2)
        assert result.notes[0] == "Left out Metadata_Country.csv, which is metadata."

    def test_data_that_is_named_like_metadata_is_read(self):
        assert read(zipped({"a.csv": CSV, "metadata.csv": CSV})).rows == CLEAN * 2
        assert read(zipped({"metadata.csv": b"id\n1\n"})).rows == [(1, None)]

    def test_no_damage_to_a_zip_crashes_the_run_or_changes_a_row(self):
        whole = zipped({"a.csv": CSV})
        for at in range(len(whole)):
            for damaged in (whole[:at] + whole[at + 1 :], whole[:at] + b"\xff" + whole[at + 1 :]):
                result = read(damaged)
                assert result.held or result.rows == CLEAN, at

    @pytest.mark.parametrize("pack", [zipped, tarred])
    def test_member_names_are_never_paths(self, pack, tmp_path):
        assert read(pack({f"../../..{tmp_path}/a.csv": CSV, f"{tmp_path}/b.csv": CSV})).rows == CLEAN * 2
        assert list(tmp_path.iterdir()) == []

    @pytest.mark.parametrize("packing", list(PACKINGS)[1:])
    @pytest.mark.parametrize("cut", [4, 2000])
    def test_a_truncated_archive_is_held(self, packing, cut):
        data = b"id,name\n" + b"".join(b"%d,%f\n" % (n, random.Random(n).random()) for n in range(3000))
        assert "truncated or damaged" in read(PACKINGS[packing](data)[:-cut]).held

    def test_a_tar_cut_between_members_is_held(self):
        assert "truncated or damaged" in read(tarred({"a.csv": CSV, "b.csv": CSV}, "w")[:1024]).held

    def test_a_changed_byte_is_held(self):
        assert "truncated or damaged" in read(zipped({"a.csv": CSV}, zipfile.ZIP_STORED).replace(b"Ada", b"Eda")).held

    def test_an_encrypted_zip_is_held(self):
        data = bytearray(zipped({"a.csv": CSV}))
        data[data.index(b"PK\x01\x02") + 8] |= 1
        assert read(bytes(data)).held.startswith("a.csv in it is encrypted. Set decryption.zipPassword")

    def test_the_limits(self, monkeypatch):
        nested = CSV
        for _ in range(limits.ARCHIVE_DEPTH + 2):
            nested = gzip.compress(nested)
        assert "nested more than 3 deep" in read(nested).held
        assert "unpacks to more than 256 MB" in read(gzip.compress(bytes(limits.MEGABYTE)) * 300).held


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"-----BEGIN PGP MESSAGE-----\n\nhQEMA", "It is encrypted"),
        (b"\x85\x01\x0c\x03" + random.Random(1).randbytes(500), "It is encrypted"),
        (random.Random(2).randbytes(5000), "It is binary: encrypted, or of an unknown format"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + bytes(500), "It is an encrypted workbook"),
        (b"%PDF-1.7\n", "It is a PDF"),
        (b"<!DOCTYPE html><title>502</title>", "It is HTML"),
        (FORMATS["parquet"][:-20], "The Parquet file is truncated or damaged"),
        (FORMATS["xlsx"][:-200], "truncated or damaged"),
        (zipped({"xl/workbook.xml": b"<"}), "The workbook is damaged"),
        (FORMATS["json array"][:-1], "The JSON is truncated or invalid after 2 rows"),
        (FORMATS["json array"][:-9], "The JSON is truncated or invalid after 1 rows"),
        (b"// exported\n" + FORMATS["indented json"], 'invalid after 0 rows: Expecting value at "// exported'),
        (b'[{"name": "Ada"}]', "The key column id is missing"),
        (b'[{"id": ' + b"[" * 100_000, "nested more than 100 deep"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_cannot_be_read_is_held(data, message):
    assert message in read(data, key=["id"]).held


class TestJson:
    def test_a_bad_line_costs_only_itself(self):
        deep = '{"id": 5, "x": ' + "[" * 200 + "]" * 200 + "}"
        bad = ['{"id": 1, "na', "[1]", '{"id": 3, "id": 4}', deep, r'{"id": 6, "name": "\ud83d"}']
        result = read("\n".join([bad[0], r'{"id": 2, "name": "\ud83d\ude00"}', *bad[1:]]))
        assert result.rows == [(2, "😀")]
        assert [raw for _, _, raw in result.rejects] == bad
        expected = ["not valid JSON", "not a JSON object", "two values", "more than 100 deep", "half of a character"]
        assert all(words in reason for words, reason in zip(expected, result.reasons, strict=True))

    def test_an_empty_envelope_and_rows_with_lists_in_them(self):
        empty = read('{"count": 0, "data": []}', key=["id"])
        assert (empty.rows, empty.rejects, empty.held) == ([], [], None)
        assert read('{"id": 1, "items": [{"id": 7, "name": "a"}]}\n{"id": 2, "items": []}\n').column() == [1, 2]

    def test_numbers_keep_their_digits(self):
        columns = {"id": "bigint", "code": "string", "price": "decimal(22,2)"}
        result = read('[{"id": 570306133677760513, "code": 1.50, "price": 12345678901234567890.12}]', columns)
        assert result.rows == [(570306133677760513, "1.50", Decimal("12345678901234567890.12"))]

    def test_a_stored_number_has_a_decimal_point_whatever_the_feed_says(self):
        assert read('[{"v": 1.234}, {"v": "1.234"}]', {"v": "double"}, decimal=",").column() == [1.234, 1234]

    def test_nested_values(self):
        columns = {"name": {"type": "string", "from": "user.name"}, "tags": "string"}
        result = read('[{"User": {"Name": "Ada", "age": 3.0}, "tags": ["é", null], "ok": true, "no": null}]', columns)
        assert result.rows == [("Ada", '["é",null]')]
        assert result.extras == [{"User": '{"Name":"Ada","age":3.0}', "ok": "true"}]

    def test_an_array_longer_than_the_buffer(self):
        rows = ",".join(f'{{"id": {n}, "name": "{"é" * 100}"}}' for n in range(20_000))
        assert read(f"[{rows}]").column() == list(range(20_000))


class TestParquet:
    def test_types(self):
        moment = datetime(2024, 1, 31, 12, 5, 0, 123456)
        values = {
            "naive": pa.array([moment], pa.timestamp("ns")),
            "zoned": pa.array([moment.replace(tzinfo=UTC)], pa.timestamp("us", "Asia/Tokyo")),
            "day": [moment.date()],
            "price": [Decimal("1.250")],
            "share": pa.array([1.234], pa.float32()),
            "nothing": [float("nan")],
            "flag": [True],
            "label": pa.array(["a"]).dictionary_encode(),
            "blob": [b"\xff"],
        }
        kinds = ["timestamp", "timestamp", "date", "decimal(5,2)", "double", "double", "boolean", "string", "string"]
        result = read(as_parquet(values), dict(zip(values, kinds, strict=True)), decimal=",")
        assert result.rows == [(moment, moment, moment.date(), Decimal("1.25"), 1.234, None, True, "a", "/w==")]

    def test_ids_stored_as_doubles(self):
        result = read(as_parquet({"id": [123456789010.0, None, 2.0**60]}), {"id": "bigint"})
        assert (result.column(), len(result.rejects)) == ([123456789010, None], 1)

    def test_int96_timestamps(self):
        data = as_parquet({"at": [datetime(9999, 12, 31)]}, use_deprecated_int96_timestamps=True)
        assert read(data, {"at": "timestamp"}).column() == [datetime(9999, 12, 31)]

    def test_nested_columns(self):
        data = as_parquet({"id": [1], "user": [{"name": "Ada", "since": date(2024, 1, 31)}]})
        result = read(data, {"id": "int", "name": {"type": "string", "from": "user.name"}})
        assert (result.rows, result.extras) == ([(1, "Ada")], [{"user": '{"name":"Ada","since":"2024-01-31"}'}])


class TestWorkbooks:
    def test_cells(self):
        def pad(book):
            book.active["D2"].number_format = "00000"

        columns = {"day": "date", "at": "timestamp", "sum": "decimal(5,2)", "zip": "string", "ok": "boolean"}
        row = [date(2024, 1, 2), datetime(2024, 1, 2, 3, 4), 0.1 + 0.2, 501, True, "beyond"]
        result = read(workbook({"s": [list(columns), row]}, pad), columns)
        assert result.rows == [(date(2024, 1, 2), datetime(2024, 1, 2, 3, 4), Decimal("0.30"), "00501", True)]
        assert result.extras == [{"column_6": "beyond"}]

    def test_an_error_cell_is_no_null(self):
        result = read(workbook({"s": [["id", "name"], ["#DIV/0!", "Ada"]]}))
        assert result.rejects == [(1, 'id: "#DIV/0!" is not a number', '["#DIV/0!","Ada"]')]

    def test_nor_is_a_formula_that_was_never_calculated(self):
        result = read(workbook({"s": [["Title"], ["id", "name"], ["=1+1", "Ada"], [2, "Bo"]]}))
        assert (result.rows, result.reasons) == (CLEAN[1:], ['id: "=1+1" is not a number'])
        assert result.notes == ["Left out 1 line above the header."]

    def test_a_merged_cell_gives_its_value_to_each_row(self):
        def merge(book):
            for cells in ("A1:B1", "A2:A3", "B2:B3", "B4:B6"):
                book.active.merge_cells(cells)

        result = read(workbook({"s": [["Title"], ["id", "name"], [], [1, "North"], [2], [3], [4]]}, merge))
        assert result.rows == [(1, "North"), (2, "North"), (3, "North"), (4, None)]
        assert "Repeated the value of 1 merged cell in each row that it spans." in result.notes

    def test_a_header_in_two_tiers(self):
        sheet = [["id", "Person"], [None, "name", "age"], [1, "Ada", 36]]
        assert read(workbook({"s": sheet}, lambda book: book.active.merge_cells("A1:A2"))).rows == [(1, "Ada")]

    def test_xls(self):
        """The sheet has a title, a merged name, a code shown as 00501, and #DIV/0! in its last row."""
        data = (Path(__file__).parent / "people.xls").read_bytes()
        columns = {"id": "int", "name": "string", "at": "timestamp", "zip": "string", "ok": "boolean", "sum": "double"}
        result = read(data, columns)
        assert result.rows == [
            (1, "Zoë", datetime(2024, 1, 31, 12, 5), "00501", True, 0.3),
            (2, "Zoë", datetime(2024, 2, 1), "10001", False, 1.234),
        ]
        assert result.reasons == ['sum: "#DIV/0!" is not a number']
        assert "The workbook is damaged" in read(data[:1500] + data[-1024:], columns).held

    def test_sheets(self):
        sheets = {"Notes": [["id"], [9]], "May": [["id", "name"], [1, "Ada"]], "June": [["name", "id"], ["Bo", 2]]}
        result = read(workbook(sheets), key=["id"])
        assert (result.rows, result.notes) == (CLEAN, ['Left out the sheet "Notes".'])
        assert read(workbook(sheets), sheet="June").rows == CLEAN[1:]
        assert 'no sheet "July", only "Notes", "May", "June"' in read(workbook(sheets), sheet="July").held


@pytest.mark.slow
def test_memory_does_not_grow_with_the_file(tmp_path, monkeypatch):
    monkeypatch.setattr(delimited, "BLOCK_BYTES", limits.MEGABYTE)
    storage, feed = storage_at(str(tmp_path)), settings_for({"columns": PEOPLE}).feed

    def peak(megabytes):
        data = gzip.compress(b"id,name\n") + gzip.compress((b"1," + b"x" * 997 + b"\n") * 1000) * megabytes
        storage.write("file", data)
        report, arrow = ReadReport(), 0
        tracemalloc.start()
        for _ in read_split(storage, Split("file", len(data), Conventions()), feed, report):
            arrow = max(arrow, pa.total_allocated_bytes())
        python = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        assert report.rows == 1000 * megabytes
        return python + arrow

    assert peak(200) < 1.2 * peak(50)


def test_a_hidden_member_is_named_unless_the_system_made_it():
    table = "id,name\n1,Ada\n"
    result = read(zipped({"a.csv": table, ".late/b.csv": table, ".DS_Store": "", "._a.csv": "", ".a.csv.crc": ""}))
    assert (result.rows, result.notes) == ([(1, "Ada")], ["Left out .late/b.csv, which is hidden."])
