"""CSV and its relatives. Arrow reads each block that is beyond doubt, and the scanner reads the others."""

import re
from collections.abc import Iterator, Sequence
from typing import IO

from headwater.reading import limits
from headwater.reading.formats.dialect import Dialect
from headwater.reading.formats.regular_block import read_regular
from headwater.reading.formats.scanner import Record
from headwater.reading.formats.stray_quotes import encloses_rows
from headwater.reading.headers import REPEATED_HEADER_NOTE
from headwater.reading.limits import BadSplit, Held
from headwater.reading.raw import Fields, RawRows, Row, rows_under
from headwater.reading.report import ReadReport

BLOCK_BYTES = 4 * limits.MEGABYTE

_BROKEN = "its quoting is broken: a quote is left open, or text follows a closing one (see format.quote, format.escape)"
_SWALLOWED = "its quoting is broken: a quoted field spans lines that each look like a row"


def read_delimited(
    stream: IO[bytes], dialect: Dialect, report: ReadReport, *, is_last_part: bool = True
) -> Iterator[RawRows]:
    """Reads from the start of a row. Gives at least one batch, so that the headers are seen."""
    pending, at_end = b"", False
    while not at_end:
        more = stream.read(BLOCK_BYTES)
        at_end = len(more) < BLOCK_BYTES
        block = pending + more
        lines = block if at_end else block[: (block.rfind(b"\n") + 1) or (block.rfind(b"\r") + 1)]
        regular = read_regular(lines, dialect, at_end=at_end)
        rows, used = regular or _scan(lines, dialect, report, is_final=at_end and is_last_part)
        yield rows
        pending = block[used:]
        limits.check_row_size(len(pending))
    if pending:
        raise BadSplit


def _scan(lines: bytes, dialect: Dialect, report: ReadReport, *, is_final: bool) -> tuple[RawRows, int]:
    text = lines.decode()
    records = list(dialect.syntax.records(text, is_final=is_final))
    rows = [row for record in records if not record.is_blank for row in _rows_of(record, dialect, report)]
    rest = text[records[-1].end :] if records else text
    return rows_under(dialect.headers, rows), len(lines) - len(rest.encode())


def _rows_of(record: Record, dialect: Dialect, report: ReadReport) -> list[Row]:
    fields, width = record.fields, len(dialect.headers)
    if fields is None:
        return [Row(record.raw, fault=_BROKEN)]
    if width > 1 and fields[1:] == dialect.headers[1:] and (fields[0] or "").lstrip("\ufeff") == dialect.headers[0]:
        report.note(REPEATED_HEADER_NOTE)
        return []
    if width > 1 and fields[0] in dialect.headers and set(fields) == set(dialect.headers):
        raise Held("Its header comes again, in another order. Ask for the files that were joined in it one by one.")
    lines = re.split(r"[\r\n]+", record.raw) if "\n" in record.raw or "\r" in record.raw else ()
    if lines and _has_swallowed(fields, lines, dialect):
        return [Row(line, fault=_SWALLOWED) for line in lines]
    if (len(fields) < dialect.least_width and not dialect.pads_short_rows) or any(fields[width:]):
        return [Row(record.raw, fields, f"it has {len(fields)} fields, and {width} were expected")]
    return [Row(record.raw, fields)]


def _has_swallowed(fields: Fields, lines: Sequence[str], dialect: Dialect) -> bool:
    if len(fields) != len(dialect.headers):
        return all(line.count(dialect.syntax.separator) + 1 == len(dialect.headers) for line in lines)
    return any(encloses_rows(field, at, dialect) for at, field in enumerate(fields) if field)
