"""An object that Firehose wrote. Nobody can send it again, so whatever is wrong with a record rejects that alone."""

import base64
import codecs
import gzip
import re
import zlib
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import groupby
from operator import itemgetter
from typing import IO, Any

from headwater.reading import limits
from headwater.reading.encodings import declared_code_page, is_utf8
from headwater.reading.formats.concatenated_json import Record, split_records
from headwater.reading.formats.envelopes import Envelopes
from headwater.reading.formats.json_text import items_of, record_of, rows_in
from headwater.reading.formats.records import Keyed, batched
from headwater.reading.headers import Matcher, header_key
from headwater.reading.limits import Held
from headwater.reading.raw import RawRows, quoted
from headwater.reading.report import ReadReport
from headwater.reading.unpacking import is_packed, peek
from headwater.settings import Feed

_GZIP = b"\x1f\x8b"
_OTHER_FORMAT = re.compile(r"(?i)\.([ctp]sv|xml|parquet|xlsx?|tar|tgz)(\.gz)?$")
_UNDECODED = re.compile("[\udc80-\udcff]")
_FAILURE_NAMES = {"attemptsMade", "arrivalTimestamp", "rawData"}


def is_stream_object(feed: Feed, path: str) -> bool:
    """A stream's feed may also have ordinary files: from before it was a stream, or given with --from."""
    return feed.source.stream is not None and not _OTHER_FORMAT.search(path)


def tolerates(report: ReadReport, feed: Feed) -> bool:
    """Whether there are too few rejects to hold an object. A quiet stream's may have just one record."""
    return bool(feed.source.stream and feed.max_reject_rate) and report.rejected <= limits.STREAM_REJECTS


def stream_text(stream: IO[bytes], feed: Feed) -> str | None:
    """Bytes that are not UTF-8 become surrogates. None for what Firehose cannot have written, which is left unread."""
    head, limit = peek(stream, 512), limits.STREAM_OBJECT_BYTES
    is_gzip = head.startswith(_GZIP)
    if is_packed(head) and not is_gzip:
        return None
    try:
        data = (gzip.GzipFile(fileobj=stream, mode="rb") if is_gzip else stream).read(limit + 1)
    except (EOFError, gzip.BadGzipFile, zlib.error):
        return None
    finally:
        stream.seek(0)
    is_utf16 = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) and b"\0" in data[:8]
    # The stack's stream writes gzip, and there one record's encoding says nothing of its neighbours'.
    is_ordinary_file = not is_gzip and (is_utf16 or (feed.format.encoding and not is_utf8(data)))
    return None if len(data) > limit or is_ordinary_file else _decoded(data, feed)


def read_stream_records(text: str, feed: Feed, report: ReadReport) -> Iterator[RawRows]:
    """Unlike a file, an object may lack any column: each record that does is judged by itself."""
    headers: set[str] = set()
    report.is_blank = not text.strip()
    for _, rows in groupby(_grouped_by_width(_Records(feed, report).rows(text), feed), itemgetter(0)):
        for batch in batched(map(itemgetter(1), rows), feed):
            headers.update(cells.header for cells in batch.columns)
            yield batch
    if headers:
        report.notes += Matcher(feed).remarks(headers)


def _grouped_by_width(rows: Iterable[Keyed], feed: Feed) -> Iterator[tuple[int, Keyed]]:
    """Numbers the rows so that those of one number have few enough names between them to share a batch."""
    paths = {path for column in feed.columns for path in column.from_ if "." in path}
    group, names = 0, set(paths)
    for row in rows:
        names.update(row.fields)
        if len(names) > limits.COLUMNS:
            group, names = group + 1, {*paths, *row.fields}
        is_too_wide = len(names) > limits.COLUMNS
        yield group, Keyed(row.raw, {}, f"it has more than {limits.COLUMNS:,} names") if is_too_wide else row


class _Records:
    def __init__(self, feed: Feed, report: ReadReport) -> None:
        self._feed = feed
        self._report = report
        self._envelopes = Envelopes(feed, report)
        self._names = [
            {header_key(path.partition(".")[0]) for path in [column.name, *column.from_]}
            for column in Matcher(feed).expected
        ]
        """For each column, the names at the top of a record that can fill it."""

    def rows(self, text: str) -> Iterator[Keyed]:
        for record in split_records(text, self._has_all_columns):
            original = self._failed_delivery(record.value)
            for each in split_records(original, self._has_all_columns) if original else [record]:
                yield from self._rows_of(each)

    def _has_all_columns(self, fields: dict[str, Any]) -> bool:
        present = set(map(header_key, fields))
        return all(names & present for names in self._names)

    def _failed_delivery(self, value: object) -> str | None:
        """The record as it was put, where this is Firehose's report of having failed with it."""
        if not (isinstance(value, dict) and value.keys() >= _FAILURE_NAMES):
            return None
        try:
            original = base64.b64decode(value["rawData"], validate=True)
        except (TypeError, ValueError):
            return None
        cause = quoted(str(value.get("errorCode", "no cause given")))
        self._report.note(f"Firehose had set records aside as failed ({cause}). They were read as they were put.")
        return _decoded(original, self._feed)

    def _rows_of(self, record: Record) -> list[Keyed]:
        if _UNDECODED.search(record.raw):
            shown = record.raw.encode(errors="surrogateescape").decode(errors="backslashreplace")
            return [Keyed(shown, {}, "it is not valid UTF-8")]
        if record.fault:
            return [Keyed(record.raw, {}, record.fault)]
        is_batch = isinstance(record.value, list) and any(isinstance(item, dict) for item in record.value)
        records = items_of(record.value) if is_batch else [record_of(record.raw, record.value)]
        try:
            # Never as a lone record: how it is read must not depend on where Firehose ended the object.
            return [row for each in records for row in rows_in(each, self._envelopes, is_alone=False)]
        except Held as held:
            return [Keyed(record.raw, {}, str(held))]


def _decoded(data: bytes, feed: Feed) -> str:
    code_page = declared_code_page(feed.format.encoding)
    return "".join(_decoded_line(line, code_page) for line in data.splitlines(keepends=True))


def _decoded_line(line: bytes, code_page: str | None) -> str:
    if code_page and not is_utf8(line):
        with suppress(UnicodeDecodeError):
            return line.decode(code_page)
    return line.decode(errors="surrogateescape")
