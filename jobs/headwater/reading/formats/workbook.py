"""Excel workbooks: every visible sheet that has the feed's columns, or the one that the feed names."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice
from typing import IO

from headwater.errors import VisibleError
from headwater.reading import limits
from headwater.reading.concealment import shown
from headwater.reading.feed_patterns import not_data
from headwater.reading.formats.records import as_json
from headwater.reading.formats.sheets import Sheet
from headwater.reading.formats.xlsx import xlsx_sheets
from headwater.reading.headers import REPEATED_HEADER_NOTE, Matcher, named, titles_note, unnamed
from headwater.reading.limits import Held
from headwater.reading.raw import Fields, RawRows, Row, counted, in_quotes, quoted, rows_under
from headwater.reading.report import ReadReport
from headwater.reading.surroundings.body import Table, body_rows
from headwater.reading.surroundings.subheaders import subheader_count, subheaders_note
from headwater.reading.unpacking import peek
from headwater.settings import Feed

XLS_START = b"\xd0\xcf\x11\xe0"

_BATCH_ROWS = 5_000


def read_workbook(stream: IO[bytes], feed: Feed, report: ReadReport) -> Iterator[RawRows]:
    try:
        tables = [_SheetTable(sheet, feed, report) for sheet in _sheets(stream)]
        chosen = _choose(tables, feed)
        report.is_blank &= not any(table.has_cells for table in chosen)
        report.notes += [
            f"Left out the sheet {quoted(it.sheet.name)}." for it in tables if it.head and it not in chosen
        ]
        for table in chosen:
            report.notes += table.notes
            yield from body_rows(Table(table.batches), feed.format, report)
    except (Held, VisibleError, ImportError):
        raise
    except Exception as error:  # The libraries let through whatever their parsers raise.
        raise Held(f"The workbook is damaged ({shown(str(error))}). Ask for it to be sent again.") from error


def _sheets(stream: IO[bytes]) -> list[Sheet]:
    if peek(stream, len(XLS_START)) != XLS_START:
        return xlsx_sheets(stream)
    from headwater.reading.formats.xls import xls_sheets

    return xls_sheets(stream)


def _line(row: Fields) -> str:
    """A row as the feed's patterns see it."""
    return ",".join(cell or "" for cell in row)


class _SheetTable:
    """A sheet, with its header found."""

    def __init__(self, sheet: Sheet, feed: Feed, report: ReadReport) -> None:
        self.sheet = sheet
        self._report = report
        matcher, given = Matcher(feed), feed.format
        first = list(islice(sheet.rows(), 2 * limits.HEADER_ROWS))
        self.has_cells = bool(first)
        dropped = not_data(given, [_line(row) for _, row in first])
        self.head = [entry for at, entry in enumerate(first) if at not in dropped]
        self.headers = matcher.declared_headers()
        self.notes: list[str] = []
        self._header: Fields | None = None
        self._start = 0
        """The index of the first row after the header and whatever describes it."""
        if given.header and self.head:
            index, self._header = self.head[self._header_row(matcher)]
            self.headers, self._start = named(self._header), index + 1
            if titles := len([at for at, _ in first if at < index]):
                self.notes.append(titles_note(titles))
        # An empty row counts too, so that a file without units loses no row of data.
        below = dict(self.head)
        ignored = {first[at][0] for at in dropped}
        indices = [at for at in range(self._start, self._start + (given.skip_after_header or 2)) if at not in ignored]
        count = subheader_count([below.get(at, ()) for at in indices], matcher.numeric(self.headers), given)
        if skipped := [below[at] for at in indices[:count] if at in below]:
            self._start = indices[count - 1] + 1
            self.notes.append(subheaders_note(skipped))
        if merges := [merge for merge in sheet.merges if merge.first_row >= self._start]:
            self.notes.append(f"Repeated the value of {counted(len(merges), 'merged cell')} in each row that it spans.")
        self.found = len(matcher.found(self.headers))

    def _header_row(self, matcher: Matcher) -> int:
        """Where cells of the header are merged downwards, it has two tiers, and the lower one names the columns."""
        rows = [row for _, row in self.head[: limits.HEADER_ROWS]]
        at = matcher.header_row(rows)
        while at + 1 < len(rows) and len(matcher.found(rows[at + 1])) >= len(matcher.found(rows[at])):
            if not any(
                it.first_row <= self.head[at][0] < self.head[at + 1][0] <= it.last_row for it in self.sheet.merges
            ):
                break
            at += 1
        return at

    def batches(self) -> Iterator[RawRows]:
        rows = self._rows()
        while True:
            batch = list(islice(rows, _BATCH_ROWS))
            yield self._batch(batch)
            if len(batch) < _BATCH_ROWS:
                return

    def _rows(self) -> Iterator[Fields]:
        for index, row in self.sheet.rows():
            if index >= self._start and row == self._header and len(row) > 1:
                self._report.note(REPEATED_HEADER_NOTE)
            elif index >= self._start:
                yield row

    def _batch(self, rows: Sequence[Fields]) -> RawRows:
        width = max(map(len, [self.headers, *rows]))
        limits.check_width(width)
        headers = [*self.headers, *map(unnamed, range(len(self.headers) + 1, width + 1))]
        batch = rows_under(headers, [Row(as_json([cell and str(cell) for cell in row]), row) for row in rows])
        return replace(batch, written_line=lambda at: _line(rows[at]))


def _choose(tables: list[_SheetTable], feed: Feed) -> list[_SheetTable]:
    if feed.format.sheet is not None:
        if chosen := [table for table in tables if table.sheet.name == feed.format.sheet]:
            return chosen
        names = ", ".join(quoted(table.sheet.name) for table in tables)
        raise Held(f"It has no sheet {in_quotes(feed.format.sheet, 60)}, only {names}. Change format.sheet.")
    visible = [table for table in tables if table.sheet.is_visible]
    filled = [table for table in visible if table.head]
    best = max(filled, key=lambda table: (table.found, len(table.head)), default=None)
    if best is None or not best.found:
        return [best] if best else visible[:1] if feed.format.trailer else []
    # A look-up sheet may share the key column, and its rows would blank the real ones.
    alike = [table for table in filled if 2 * table.found > best.found and not Matcher(feed).lacking(table.headers)]
    return alike or [best]
