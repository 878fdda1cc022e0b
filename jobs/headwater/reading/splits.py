"""The unit of reading: a whole file, or a range of a large one, so that one file can keep every core busy."""

import codecs
import io
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import islice, pairwise
from typing import IO

import pyarrow as pa

from headwater.erasing.erased import Erased
from headwater.errors import VisibleError
from headwater.masking.masks import NO_MASKS, Masks
from headwater.reading.concealment import each_concealing, shown
from headwater.reading.content import can_split, dialect_of, from_here, read_file, with_columns_checked
from headwater.reading.documents.journal import TextJournal
from headwater.reading.encodings import is_utf8
from headwater.reading.encryption.keys import Keys
from headwater.reading.feed_patterns import values_from_path
from headwater.reading.formats.delimited import read_delimited
from headwater.reading.formats.dialect import SAMPLE_BYTES, Dialect
from headwater.reading.formats.json_text import is_json, read_json_lines
from headwater.reading.formats.stream_records import is_stream_object, read_stream_records, stream_text
from headwater.reading.headers import path_header
from headwater.reading.limits import MEGABYTE, BadSplit, Held
from headwater.reading.raw import Cells, RawRows
from headwater.reading.report import ReadReport
from headwater.reading.row_converter import RowConverter, TypedRows
from headwater.reading.surroundings.body import Table, body_rows
from headwater.reading.unpacking import is_packed, scratch
from headwater.reading.values.evidence import Conventions
from headwater.settings import Feed
from headwater.storage import Storage

SPLIT_BYTES = 32 * MEGABYTE

_WINDOW_BYTES = MEGABYTE // 4
_ROWS_TO_CONFIRM = 10
_LINES_TO_TRY = 200


@dataclass(frozen=True)
class ByteRange:
    start: int
    end: int
    dialect: Dialect | None
    """None for JSON Lines."""
    head: ReadReport = field(default_factory=ReadReport)
    """What the start of the file showed."""
    is_first: bool = False


@dataclass(frozen=True)
class Split:
    key: str
    file_size: int
    conventions: Conventions
    range: ByteRange | None = None
    path: str = ""
    """The file's path below the source folder."""
    keys: Keys = field(default_factory=Keys)
    erased: Erased | None = None
    masks: Masks = NO_MASKS
    journal: TextJournal | None = None

    @property
    def size(self) -> int:
        return self.range.end - self.range.start if self.range else self.file_size


def ranges_of(stream: IO[bytes], size: int, feed: Feed) -> list[ByteRange]:
    """Where plain UTF-8 text seems to divide between rows; none for other files. Reading proves each cut."""
    marked = stream.read(SAMPLE_BYTES)
    head = marked.removeprefix(codecs.BOM_UTF8)
    is_utf8_text = b"\0" not in head and is_utf8(head[: head.rfind(b"\n") + 1])
    if is_packed(head) or not is_utf8_text or not can_split(head, feed):
        return []
    report, dialect = ReadReport(), None
    with failure_reported(report):
        dialect = None if is_json(head) else dialect_of(head, feed, report)
    if dialect is None and not is_json(head):
        return []
    start = len(marked) - len(head) + (dialect.start if dialect else 0)
    cuts = (_row_start(stream, offset, dialect) for offset in range(start + SPLIT_BYTES, size, SPLIT_BYTES))
    # The last range must be long enough to hold any footer, and the rows that it is compared with.
    borders = sorted({start, size, *(cut for cut in cuts if cut and size - cut > SPLIT_BYTES // 8)})
    ranges = [ByteRange(low, high, dialect, report, is_first=low == start) for low, high in pairwise(borders)]
    return ranges if all(found.end - found.start <= 4 * SPLIT_BYTES for found in ranges) else []


def _row_start(stream: IO[bytes], offset: int, dialect: Dialect | None) -> int | None:
    stream.seek(offset)
    # Each byte becomes one character, and separators, quotes and line ends stay what they are.
    window = stream.read(_WINDOW_BYTES).decode("latin-1")
    window, start = window[: window.rfind("\n") + 1], 0
    for _ in range(_LINES_TO_TRY):
        start = window.find("\n", start) + 1
        if not start:
            break
        if dialect is None or _starts_rows(window, start, dialect):
            return offset + start
    return None


def _starts_rows(window: str, start: int, dialect: Dialect) -> bool:
    records = list(islice(dialect.syntax.records(window, is_final=False, start=start), _ROWS_TO_CONFIRM))
    return bool(records) and all(len(record.fields or ()) == len(dialect.headers) for record in records)


def read_split(storage: Storage, split: Split, feed: Feed, report: ReadReport) -> Iterator[tuple[int, TypedRows]]:
    """Batches of rows, each after how many rows of the split came before it. All else goes into the report."""
    return each_concealing(_typed_rows(storage, split, feed, report), bool(split.masks))


def _typed_rows(storage: Storage, split: Split, feed: Feed, report: ReadReport) -> Iterator[tuple[int, TypedRows]]:
    converter = RowConverter(feed, split.conventions, report.evidence, split.masks)
    with scratch() as copy:
        try:
            fetch(storage, split, copy)
        except FileNotFoundError:
            report.held = f"Its landed copy, {split.key}, is gone. Restore it, then run headwater replay."
            return
        with failure_reported(report):
            from_path = values_from_path(feed, split.path)
            for raw in filter(lambda raw: raw.count, _raw_rows(copy, split, feed, report)):
                cells = _with_values(raw, from_path)
                rows = converter.typed(cells)
                if split.erased:
                    rows = split.erased.left_out_of(rows, cells, feed, split.conventions)
                report.starts_with_reject |= not report.rows and 0 in rows.rejects
                yield report.rows, rows
                report.rows += raw.count
                report.erased += len(rows.erased)
                for reject in rows.rejects.values():
                    report.count_reject(reject.rule, reject.reason)
    report.notes += converter.extra_columns.notes()


def _with_values(rows: RawRows, from_path: dict[str, str]) -> RawRows:
    added = [Cells(path_header(name), pa.repeat(text, rows.count)) for name, text in from_path.items()]
    return replace(rows, columns=[*rows.columns, *added])


def fetch(storage: Storage, split: Split, copy: IO[bytes]) -> None:
    with storage.open(split.key) as landed:
        if split.range:
            landed.seek(split.range.start)
            copy.write(landed.read(split.size))
        else:
            shutil.copyfileobj(landed, copy, MEGABYTE)
    copy.seek(0)


@contextmanager
def failure_reported(report: ReadReport) -> Iterator[None]:
    """Whatever a file's content makes go wrong holds that file, and no other."""
    try:
        yield
    except Held as held:
        report.held, report.is_blank = str(held), False
    except BadSplit:
        report.is_badly_split = True
    except (OSError, MemoryError, ImportError, VisibleError):  # The fault of this machine, or of the settings.
        raise
    except Exception as error:
        report.is_blank = False
        cause = f"{type(error).__name__}: {shown(str(error))}"
        report.held = f"It cannot be read ({cause}). Ask for it again, or in another format."


def _raw_rows(copy: IO[bytes], split: Split, feed: Feed, report: ReadReport) -> Iterator[RawRows]:
    if split.range:
        return _read_range(copy.read(), split.range, split.file_size, feed, report)
    if is_stream_object(feed, split.path) and (text := stream_text(copy, feed)) is not None:
        return read_stream_records(text, feed, report)
    return read_file(copy, split.file_size, feed, report, split.keys, split.journal)


def _read_range(data: bytes, part: ByteRange, file_size: int, feed: Feed, report: ReadReport) -> Iterator[RawRows]:
    if not is_utf8(data):
        raise BadSplit
    report.notes += part.head.notes
    report.evidence |= part.head.evidence
    is_last = part.end == file_size
    read = (
        partial(read_delimited, dialect=part.dialect, report=report, is_last_part=is_last)
        if part.dialect
        else partial(read_json_lines, feed=feed, report=report)
    )
    table = Table(from_here(io.BytesIO(data), read), part.is_first, is_last, is_tabular=part.dialect is not None)
    return with_columns_checked(body_rows(table, feed.format, report), feed, report)
