"""Recognises a file by its content, and hands it to the reader of that format."""

import codecs
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from itertools import islice
from typing import IO

from headwater.reading.documents.detection import IMAGE, PDF, is_document, takes_archived_documents, takes_documents
from headwater.reading.documents.journal import TextJournal
from headwater.reading.encodings import as_utf8
from headwater.reading.encryption.keys import Keys
from headwater.reading.feed_patterns import not_data
from headwater.reading.formats.delimited import read_delimited
from headwater.reading.formats.dialect import SAMPLE_BYTES, Dialect, detect_dialect
from headwater.reading.formats.fixed_width import detect_layout, is_fixed_width, read_fixed_width
from headwater.reading.formats.json_text import is_json, is_json_lines, read_json_document, read_json_lines
from headwater.reading.formats.parquet import read_parquet
from headwater.reading.formats.workbook import XLS_START, read_workbook
from headwater.reading.formats.xml_text import declared_encoding, is_xml, read_xml
from headwater.reading.headers import Matcher
from headwater.reading.limits import Held
from headwater.reading.raw import RawRows
from headwater.reading.report import ReadReport
from headwater.reading.surroundings.body import Table, body_rows
from headwater.reading.unpacking import Member, Unpacker, peek
from headwater.reading.values.evidence import Sign
from headwater.settings import Feed

_READABLE = "Ask for CSV, JSON, XML, Parquet or a workbook, or add it to source.exclude."
_AS_DOCUMENT = "To load its text, give the feed the columns page, paragraph and text."
_REFUSED = {
    rb"-----BEGIN AGE ENCRYPTED|age-encryption\.org/|Salted__|PARE[\x00-\x1f]": (
        "It is encrypted, and not with OpenPGP. Ask for OpenPGP, or for no encryption; SFTP protects it on the way."
    ),
    rb"-----BEGIN PGP ": "It is an OpenPGP key or signature, with no data in it. Add it to source.exclude.",
    rb"7z\xbc\xaf|Rar!\x1a|\x28\xb5\x2f\xfd": "It is a 7z, rar or zstd archive. Ask for gzip, zip or tar.gz.",
    PDF: f"It is a PDF. {_READABLE} {_AS_DOCUMENT}",
    IMAGE: f"It is an image. {_READABLE} {_AS_DOCUMENT}",
    rb"(?i)(\xef\xbb\xbf)?\s*(<\?xml[^>]*>\s*)?(<!doctype html|<html|<table[ >]\s*(border|<t[rhb]))": (
        f"It is HTML, perhaps a server's error page. {_READABLE}"
    ),
    rb"(\xef\xbb\xbf)?<\?xml.*<(\w+:)?Workbook\s.*office:spreadsheet": f"It is an XML Spreadsheet 2003. {_READABLE}",
}
_BLANK = " \t\r\n\f\v\0\x1a\xa0\ufeff"
_WORKBOOKS = (b"PK\x03\x04", XLS_START)
_METADATA = re.compile(
    r"(?i)(?<![a-z])(meta[-_ ]?data|data[-_ ]?package|schema|code[-_ ]?book|dictionary|layout|read[-_ ]?me"
    r"|foot[-_ ]?notes|checksums?)(?![a-z])[^/]*$|(^|/)manifest\.(json|xml)$"
)


def read_file(
    stream: IO[bytes], size: int, feed: Feed, report: ReadReport, keys: Keys, journal: TextJournal | None = None
) -> Iterator[RawRows]:
    """All rows of a seekable file, through any archives and encryption. Raises Held."""
    metadata, has_data = [], False
    report.is_blank = True  # Until a reader finds something in it.
    documents = None
    for name, member in _members(stream, size, feed, keys, report.notes):
        if _is_wanted_document(member, feed):
            from headwater.reading.documents.reader import DocumentReader  # It loads PDFium and Pillow.

            has_data, documents = True, documents or DocumentReader(feed, report, journal)
            with _naming_member(name):
                yield from with_columns_checked(documents.read(name, member), feed, report)
        elif _METADATA.search(name) and not _has_most_columns(member, feed):
            metadata.append(name)
        else:
            has_data = True
            yield from _named_member(name, member, feed, report)
    if has_data:
        report.notes += [f"Left out {name}, which is metadata." for name in metadata]
    elif metadata:  # With no data beside them, they are the data.
        stream.seek(0)
        for name, member in _members(stream, size, feed, keys, []):
            yield from _named_member(name, member, feed, report)


def documents_in(stream: IO[bytes], size: int, feed: Feed, keys: Keys) -> Iterator[Member]:
    """The PDFs and images that `read_file` reads."""
    return (member for member in _members(stream, size, feed, keys, []) if _is_wanted_document(member[1], feed))


def read_member(stream: IO[bytes], feed: Feed, report: ReadReport) -> Iterator[RawRows]:
    """The rows of a file that is not packed."""
    head = peek(stream, 512)
    if refusal := _refusal(head):
        raise Held(refusal)
    if head.startswith(b"PAR1"):
        report.is_blank = False
        return read_parquet(stream, feed)
    if head.startswith(_WORKBOOKS):
        return read_workbook(stream, feed, report)
    return _read_text(stream, feed, report)


def can_split(head: bytes, feed: Feed) -> bool:
    """Whether unpacked content is delimited text or JSON Lines."""
    if head.startswith((b"PAR1", *_WORKBOOKS)) or _refusal(head[:512]) or is_fixed_width(feed) or is_xml(head, feed):
        return False
    return not is_json(head) or is_json_lines(head)


def dialect_of(head: bytes, feed: Feed, report: ReadReport) -> Dialect | None:
    dialect = detect_dialect(head.decode(errors="ignore"), feed)  # The sample may end within a character.
    if dialect:
        report.notes += dialect.notes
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


def from_here(stream: IO[bytes], read: Callable[[IO[bytes]], Iterator[RawRows]]) -> Callable[[], Iterator[RawRows]]:
    """Lets a stream be read again from where it stands now."""
    start = stream.tell()

    def again() -> Iterator[RawRows]:
        stream.seek(start)
        return read(stream)

    return again


def _members(stream: IO[bytes], size: int, feed: Feed, keys: Keys, notes: list[str]) -> Iterator[Member]:
    unpacker = Unpacker(size, feed.format.skip_members, keys, notes, documents=takes_archived_documents(feed))
    return unpacker.members(stream)


def _is_wanted_document(member: IO[bytes], feed: Feed) -> bool:
    return is_document(peek(member, 512)) and takes_documents(feed)


def _named_member(name: str, member: IO[bytes], feed: Feed, report: ReadReport) -> Iterator[RawRows]:
    with _naming_member(name):
        yield from with_columns_checked(read_member(member, feed, report), feed, report)


@contextmanager
def _naming_member(name: str) -> Iterator[None]:
    try:
        yield
    except Held as held:
        if name:
            held.args = (f"{name}: {held} To leave this member out, list it in format.skipMembers.",)
        raise


def _has_most_columns(member: IO[bytes], feed: Feed) -> bool:
    matcher, found = Matcher(feed), set()
    with suppress(Held):
        for rows in islice(read_member(member, feed, ReadReport()), 1):
            # Without a header, any file has the feed's columns, and only its rows' width tells.
            is_shaped = feed.format.header or 2 * len(rows.faults) <= rows.count
            found = matcher.found([cells.header for cells in rows.columns] if is_shaped else [])
    member.seek(0)
    return 2 * len(found) > len(matcher.expected)


def _refusal(head: bytes) -> str | None:
    return next((message for mark, message in _REFUSED.items() if re.match(mark, head, re.DOTALL)), None)


def _text_encoding(stream: IO[bytes], feed: Feed) -> str | None:
    """That which XML states for itself, or else the feed's."""
    with suppress(LookupError):
        if stated := declared_encoding(peek(stream, 512)):
            name = codecs.lookup(stated).name
            return feed.format.encoding if name.startswith(("utf", "ascii")) else name
    return feed.format.encoding


def _read_text(stream: IO[bytes], feed: Feed, report: ReadReport) -> Iterator[RawRows]:
    with as_utf8(stream, _text_encoding(stream, feed), report.notes) as text:
        head = peek(text, SAMPLE_BYTES)
        report.is_blank &= _is_blank(head, feed)
        if is_xml(head, feed):
            yield from read_xml(text, feed, report)
        elif is_json(head) and not is_json_lines(head):
            yield from read_json_document(text, feed, report)
        else:
            yield from body_rows(_text_table(text, head, feed, report), feed.format, report)


def _is_blank(head: bytes, feed: Feed) -> bool:
    """Whether a text has nothing in it, or only ignored lines where its header should be."""
    if len(head) == SAMPLE_BYTES:
        return False
    text, given = head.decode(errors="replace").strip(_BLANK), feed.format
    if not (given.header and given.ignore) or given.trailer:
        return not text
    lines = [line for line in text.splitlines() if line.strip()]
    return len(not_data(given, lines)) == len(lines)


def _text_table(text: IO[bytes], head: bytes, feed: Feed, report: ReadReport) -> Table:
    if is_json(head):
        return Table(from_here(text, partial(read_json_lines, feed=feed, report=report)), is_tabular=False)
    if is_fixed_width(feed):
        start = text.tell()
        layout = detect_layout(text, feed, report)
        text.seek(start)
        return Table(from_here(text, partial(read_fixed_width, layout=layout, report=report)))
    if dialect := dialect_of(head, feed, report):
        text.read(dialect.start)
        return Table(from_here(text, partial(read_delimited, dialect=dialect, report=report)))
    if len(head) == SAMPLE_BYTES:
        raise Held("It starts with megabytes of blank lines. Ask for it to be sent again.")
    return Table(lambda: iter(()))
