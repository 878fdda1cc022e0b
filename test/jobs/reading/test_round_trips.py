"""Any table, written in any dialect, reads back equal."""

import csv
import gzip
import io
import json
import re
from datetime import date, datetime
from decimal import Decimal
from itertools import accumulate, pairwise
from unittest.mock import patch
from xml.etree import ElementTree

import pyarrow as pa
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pyarrow import parquet

from file_reading import read, tarred, workbook, zipped
from headwater.reading import splits
from headwater.reading.formats import delimited

COLUMNS = {
    "id": "bigint",
    "note": "string",
    "share": "double",
    "price": "decimal(12,2)",
    "ok": "boolean",
    "day": "date",
    "at": "timestamp",
}
seeded = settings(max_examples=200, derandomize=True, deadline=None, database=None)

notes = st.text(
    st.sampled_from(list("\"',;|\t\r\n\\ a1é語😀")) | st.characters(codec="utf-8", min_codepoint=32), min_size=1
)
rows = st.tuples(
    st.integers(-(2**63), 2**63 - 1),
    st.none() | notes,
    st.none() | st.floats(allow_nan=False, allow_infinity=False),
    st.none() | st.integers(-(10**12) + 1, 10**12 - 1).map(lambda cents: Decimal(cents).scaleb(-2)),
    st.none() | st.booleans(),
    st.none() | st.dates(date(1900, 3, 1), date(2200, 1, 1)),
    st.none() | st.datetimes(datetime(1900, 3, 1), datetime(2200, 1, 1)).map(lambda at: at.replace(microsecond=0)),
)
tables = st.lists(rows, max_size=8)
packings = st.sampled_from([bytes, gzip.compress, lambda it: zipped({"a": it}), lambda it: tarred({"a": it})])
LOCALES = [
    ({"decimal": ".", "dateOrder": "mdy"}, "%m/%d/%Y", "%I:%M:%S %p"),
    ({"decimal": ",", "dateOrder": "dmy"}, "%d.%m.%Y", "%H:%M:%S"),
    ({"decimal": "."}, "%Y-%m-%d", "%H:%M:%S"),
]


def spelt(value, locale):
    format, day, time = locale
    if isinstance(value, date):
        return value.strftime(f"{day} {time}" if isinstance(value, datetime) else day)
    if isinstance(value, float | Decimal):
        text = f"{value:,}" if isinstance(value, Decimal) else repr(value)
        return text.translate(str.maketrans(".,", ",.")) if format["decimal"] == "," else text
    return value


@pytest.mark.slow
@seeded
@given(
    table=tables,
    order=st.permutations(range(len(COLUMNS))),
    separator=st.sampled_from(",;\t|"),
    quoting=st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL, csv.QUOTE_NONNUMERIC]),
    line_end=st.sampled_from(["\n", "\r\n", "\r"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
    title=st.sampled_from([[], ["Report", ""]]),
    locale=st.sampled_from(LOCALES),
    pack=packings,
    block=st.sampled_from([7, 64, 1 << 20]),
)
def test_delimited(table, order, separator, quoting, line_end, encoding, title, locale, pack, block):
    def line(row):
        buffer = io.StringIO()
        csv.writer(buffer, delimiter=separator, quoting=quoting).writerow([spelt(row[at], locale) for at in order])
        return buffer.getvalue().removesuffix("\r\n")

    text = line_end.join([*title, *map(line, [list(COLUMNS), *table])])
    with patch.object(delimited, "BLOCK_BYTES", block), patch.object(splits, "SPLIT_BYTES", block * 2):
        result = read(pack(text.encode(encoding)), COLUMNS, **locale[0])
    assert (result.rows, result.rejects, result.held) == (table, [], None)


@pytest.mark.slow
@seeded
@given(
    table=tables,
    separator=st.sampled_from([",", "|", "||", "~|~", "¦", "\x01"]),
    has_header=st.booleans(),
    ends_in_separator=st.booleans(),
    units=st.integers(0, 2),
    comment_at=st.none() | st.integers(0, 8),
    ending=st.sampled_from(["", "Source: the tills", "TRAILER {rows}"]),
    drops_last_nulls=st.booleans(),
    block=st.sampled_from([7, 64, 1 << 20]),
)
def test_delimited_with_surroundings(
    table, separator, has_header, ends_in_separator, units, comment_at, ending, drops_last_nulls, block
):
    def line(row):
        fields = ["" if value is None else str(spelt(value, LOCALES[2])) for value in row]
        while drops_last_nulls and len(fields) > 2 and not fields[-1]:
            fields.pop()
        safe = ['"' + it.replace('"', '""') + '"' if re.search(r"[^\w .:-]", it) else it for it in fields]
        return separator.join([*safe, ""] if ends_in_separator else safe)

    lines = [*map(line, table)]
    if comment_at is not None:
        lines.insert(comment_at, "# a comment")
    head = [line(list(COLUMNS)), *[line(["unit"] * len(COLUMNS))] * units] if has_header else []
    format = {"header": has_header, "decimal": ".", "ignore": "^# a comment$", "skipAfterHeader": len(head[1:])}
    format |= {"trailer": r"^TRAILER (?P<rows>\d+)$"} if "TRAILER" in ending else {}
    # Rows of any width, with no header, leave nothing to detect the separator by.
    format |= {"shortRows": "pad", "separator": separator} if drops_last_nulls else {}
    text = "\n".join([*head, *lines, ending.format(rows=len(table))])
    with patch.object(delimited, "BLOCK_BYTES", block), patch.object(splits, "SPLIT_BYTES", block * 64):
        result = read(text, COLUMNS, **format)
    assert (result.rows, result.rejects, result.held) == (table, [], None)


def printable(table):
    """Fixed width and XML have no way to write some characters, and fixed width trims spaces."""
    return [(id, note and f"_{''.join(filter(str.isprintable, note))}_", *rest) for id, note, *rest in table]


@settings(seeded, max_examples=50)
@given(table=tables.map(printable), has_header=st.booleans(), align=st.sampled_from([str.ljust, str.rjust]))
def test_fixed_width(table, has_header, align):
    texts = [["" if value is None else str(value) for value in row] for row in [list(COLUMNS), *table]]
    widths = [max(map(len, column)) for column in zip(*texts, strict=True)]
    spans = pairwise([0, *accumulate(widths)])
    columns = {
        name: {"type": kind, "at": f"{start + 1}-{end}"}
        for (name, kind), (start, end) in zip(COLUMNS.items(), spans, strict=True)
    }
    text = "\n".join("".join(map(align, row, widths)) for row in texts[0 if has_header else 1 :])
    result = read(text, columns, header=has_header, decimal=".")
    assert (result.rows, result.rejects, result.held) == (table, [], None)


@settings(seeded, max_examples=50)
@given(table=tables.map(printable), attributes=st.sets(st.sampled_from(list(COLUMNS))))
def test_xml(table, attributes):
    root = ElementTree.Element("rows")
    for row in table:
        values = {name: str(value) for name, value in zip(COLUMNS, row, strict=True) if value is not None}
        element = ElementTree.SubElement(root, "row", {name: values[name] for name in values.keys() & attributes})
        for name in values.keys() - attributes:
            ElementTree.SubElement(element, name).text = values[name]
    result = read(ElementTree.tostring(root), COLUMNS, decimal=".")
    assert (result.rows, result.rejects, result.held) == (table, [], None)


def as_json(table, *, lines, **options):
    records = [dict(zip(COLUMNS, row, strict=True)) for row in table]
    texts = [json.dumps(item, default=str, **options) for item in (records if lines else [records])]
    return "\n".join(texts).encode()


def as_parquet(table):
    buffer = io.BytesIO()
    parquet.write_table(pa.table({name: [row[at] for row in table] for at, name in enumerate(COLUMNS)}), buffer)
    return buffer.getvalue()


WRITERS = [
    lambda table: as_json(table, lines=True, ensure_ascii=False),
    lambda table: as_json(table, lines=False),
    lambda table: as_json(table, lines=False, indent=2),
    lambda table: b'{"errors": [], "result": {"rows": %s}}' % as_json(table, lines=False, indent=1),
    lambda table: json.dumps([list(COLUMNS), *table], default=str).encode(),
    lambda table: json.dumps({"fields": list(COLUMNS), "data": table}, default=str).encode(),
    as_parquet,
]


@seeded
@given(table=tables, write=st.sampled_from(WRITERS), pack=packings)
def test_json_and_parquet(table, write, pack):
    result = read(pack(write(table)), COLUMNS)
    assert (result.rows, result.rejects, result.held) == (table, [], None)


@settings(seeded, max_examples=40)
@given(table=tables)
def test_workbooks(table):
    # A workbook has 15 digits and no carriage returns, and takes a leading = for a formula.
    def storable(id, note, share, *rest):
        note = note and f"_{''.join(filter(str.isprintable, note))}"
        return id % 10**15, note, share and float(f"{share:.12g}"), *rest

    table = [storable(*row) for row in table]
    assert read(workbook({"s": [list(COLUMNS), *table]}), COLUMNS).rows == table


@pytest.mark.slow
@settings(seeded, max_examples=500)
@given(body=st.text('1a,,""\n\n\r ', max_size=30))
def test_the_quick_way_agrees_with_the_scanner(body):
    quick = read(f"id,name\n{body}")
    with patch.object(delimited, "read_regular", return_value=None):
        assert quick == read(f"id,name\n{body}")
