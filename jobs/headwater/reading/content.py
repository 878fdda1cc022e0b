"""Recognises a file by its content, and hands it to the reader of that format."""

import re
from collections.abc import Iterator
from typing import IO

from headwater.reading.encodings import as_utf8
from headwater.reading.formats.delimited import read_delimited
from headwater.reading.formats.dialect import SAMPLE_BYTES, Dialect, detect_dialect
from headwater.reading.formats.json_text import is_json, is_json_lines, read_json_document, read_json_lines
from headwater.reading.formats.parquet import read_parquet
from headwater.reading.formats.workbook import read_workbook
from headwater.reading.headers import Matcher, titles_note
from headwater.reading.limits import Held
from headwater.reading.raw import RawRows
from headwater.reading.report import ReadReport
from headwater.reading.unpacking import Unpacker, peek
from headwater.reading.values.evidence import Sign
from headwater.settings import Feed

_READABLE = "Ask for CSV, JSON, Parquet or xlsx, or add it to source.exclude."
_REFUSED = {
    rb"-----BEGIN (PGP MESSAGE|AGE ENCRYPTED)|age-encryption\.org/|Salted__|PARE[\x00-\x1f]"
    rb"|(\x84.|\x85..|\xc1.{1,2})[\x03\x06]|[\x8c\xc3].[\x04-\x06][\x01-\x0d]": (
        "It is encrypted. Ask for it without encryption; SFTP protects it on the way."
    ),
    rb"\xd0\xcf\x11\xe0": "It is an encrypted workbook, or one in the old xls format. Ask for xlsx without a password.",
    rb"7z\xbc\xaf|Rar!\x1a|\x28\xb5\x2f\xfd": "It is a 7z, rar or zstd archive. Ask for gzip, zip or tar.gz.",
    rb"%PDF-": f"It is a PDF. {_READABLE}",
    rb"(?i)\s*(<\?xml|<!doctype|<html)": f"It is XML or HTML. {_READABLE}",
}
_BINARY_FORMATS = (b"PAR1", b"PK\x03\x04")


def read_file(stream: IO[bytes], size: int, feed: Feed, report: ReadReport) -> Iterator[RawRows]:
    """All rows of a seekable file, through any archives. Raises Held."""
    for name, member in Unpacker(size, feed.format.skip_members, report.notes).members(stream):
        try:
            yield from with_columns_checked(_read_member(member, feed, report), feed, report)
        except Held as held:
            held.args = (
                (f"{name}: {held} To leave this member out, list it in format.skipMembers.",) if name else held.args
            )
            raise


def is_plain_text(head: bytes) -> bool:
    return not head.startswith(_BINARY_FORMATS) and not _refusal(head)


def dialect_of(head: bytes, feed: Feed, report: ReadReport) -> Dialect | None:
    dialect = detect_dialect(head.decode(errors="ignore"), feed)  # The sample may end within a character.
    if dialect and dialect.titles:
        report.notes.append(titles_note(dialect.titles))
    if dialect and dialect.syntax.separator == ";":
        report.evidence[Sign.SEMICOLONS] = ";"
    return dialect


def with_columns_checked(batches: Iterator[RawRows], feed: Feed, report: ReadReport) -> Iterator[RawRows]:
    """In JSON a column may first appear in any row, so the verdict comes after the last."""
    matcher = Matcher(feed)
    headers: dict[str, None] = {}
    for batch in batches:
        headers |= dict.fromkeys(
            cells.header for cells in batch.columns if len(headers) < 100 or matcher.column(cells.header)
        )
        yield batch
    if headers:
        matcher.require(list(headers))
        report.notes += matcher.remarks(headers)


def _refusal(head: bytes) -> str | None:
    return next((message for mark, message in _REFUSED.items() if re.match(mark, head, re.DOTALL)), None)


def _read_member(stream: IO[bytes], feed: Feed, report: ReadReport) -> Iterator[RawRows]:
    head = peek(stream, 64)
    if refusal := _refusal(head):
        raise Held(refusal)
    if head.startswith(b"PAR1"):
        return read_parquet(stream, feed)
    if head.startswith(b"PK\x03\x04"):
        return read_workbook(stream, feed, report.notes)
    return _read_text(stream, feed, report)


def _read_text(stream: IO[bytes], feed: Feed, report: ReadReport) -> Iterator[RawRows]:
    with as_utf8(stream, feed.format.encoding, report.notes) as text:
        head = peek(text, SAMPLE_BYTES)
        if is_json(head):
            yield from (read_json_lines if is_json_lines(head) else read_json_document)(text, feed)
        elif dialect := dialect_of(head, feed, report):
            text.read(dialect.start)
            yield from read_delimited(text, dialect)
        elif len(head) == SAMPLE_BYTES:
            raise Held("It starts with megabytes of blank lines. Ask for it to be sent again.")
