"""Passes on a table's rows without the lines around them, and notes each line that it leaves out."""

import re
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from itertools import chain

from headwater.reading import limits
from headwater.reading.feed_patterns import groups, matching
from headwater.reading.limits import BadSplit, Held
from headwater.reading.raw import RawRows, counted, quoted
from headwater.reading.report import ReadReport
from headwater.reading.surroundings import totals
from headwater.reading.surroundings.footers import (
    Line,
    footer_length,
    is_header_record,
    is_trailer_record,
    may_be_remark,
)
from headwater.settings import Format

_LINES_COMPARED = 20
_LAST_LINES = limits.FOOTER_ROWS + _LINES_COMPARED
# A longer number in a trailer may be a date or a checksum.
_COUNT_DIGITS = 7


@dataclass(frozen=True)
class Table:
    """A file's, a sheet's or a split's rows."""

    read: Callable[[], Iterator[RawRows]]
    """Reads them from the start. It is called again only to prove a total or a header record."""
    has_start: bool = True
    has_end: bool = True
    is_tabular: bool = True
    """False for JSON Lines, from which only the feed's patterns leave lines out."""


class UnprovenTotal(Held):
    def __init__(self, line: str) -> None:
        super().__init__(
            f"Its last row, {line}, looks like a total, but is not the sum of the rows above it. Match totals and "
            "subtotals with format.ignore, such as ['(?i)^(sub)?total']. If it is data, set format.ignore to []."
        )


def check_count(stated: int, rows: int) -> None:
    if stated != rows:
        raise Held(
            f"Its trailer counts {counted(stated, 'row')}, but it has {rows:,}. Ask for it to be sent again. If the "
            "trailer counts something else, remove the group named rows from format.trailer."
        )


def body_rows(table: Table, given: Format, report: ReadReport) -> Iterator[RawRows]:
    return _Body(table, given, report).batches()


class _Body:
    def __init__(self, table: Table, given: Format, report: ReadReport) -> None:
        self._table = table
        self._format = given
        self._report = report
        self._first = 0
        """The index of the first row of data: 1 after a header record."""
        self._end = 0
        """The index after the last row that has been read, and has not been left out."""
        self._last: list[Line] = []
        """The rows just before `_end`."""
        self._trailer: str | None = None

    def batches(self) -> Iterator[RawRows]:
        """Holds back the last rows until the end of the table shows what they are."""
        batches = self._without_ignored(self._report)
        if self._table.is_tabular and self._table.has_start and not self._format.header:
            batches = self._after_header_record(batches)
        pending: deque[RawRows] = deque()
        waiting = 0
        for batch in batches:
            rows = batch.without([0]) if self._first and not self._end and batch.count else batch
            self._end += batch.count
            pending.append(rows)
            waiting += rows.count
            while waiting - pending[0].count >= _LAST_LINES:
                waiting -= pending[0].count
                yield pending.popleft()
        read = self._end
        if self._table.has_end:
            self._last = _last_lines(pending)
            self._trim_end(max((len(rows.columns) for rows in pending), default=0))
        kept = waiting - (read - self._end)
        for rows in pending:
            yield rows.without(range(max(0, kept), rows.count))
            kept -= rows.count

    def _without_ignored(self, report: ReadReport) -> Iterator[RawRows]:
        """A trailer that is also ignored still counts as the trailer."""
        for rows in self._table.read():
            ignored = matching(self._format.ignore or [], map(rows.line, range(rows.count)), "format.ignore")
            if ignored and self._format.trailer:
                trailers = matching([self._format.trailer], map(rows.line, ignored), "format.trailer")
                ignored = sorted(set(ignored) - {ignored[at] for at in trailers})
            if ignored:
                report.ignored += len(ignored)
                report.first_ignored = report.first_ignored or quoted(rows.line(ignored[0]))
            yield rows.without(ignored)

    def _read_again(self) -> Iterator[RawRows]:
        self._require_whole()
        return self._without_ignored(ReadReport())

    def _require_whole(self) -> None:
        if not (self._table.has_start and self._table.has_end):
            raise BadSplit

    def _after_header_record(self, batches: Iterator[RawRows]) -> Iterator[RawRows]:
        """A first line such as HDR is a header record if it is not shaped like a row, or if a trailer answers it."""
        seen: list[RawRows] = []
        lines: list[Line] = []
        while len(lines) < _LINES_COMPARED and (rows := next(batches, None)):
            seen.append(rows)
            lines += _lines(rows, range(min(rows.count, _LINES_COMPARED - len(lines))))
        if not lines or not is_header_record(lines[0], lines[1:]):
            return chain(seen, batches)
        self._require_whole()
        *others, last = _last_lines(chain(seen, batches))
        if lines[0].is_malformed or is_trailer_record(last, others):
            self._first = 1
            self._report.note(f"Left out the header record {quoted(lines[0].text)}.")
        return self._read_again()

    def _trim_end(self, width: int) -> None:
        if self._format.trailer:
            self._take_declared_trailer(self._format.trailer)
        before_total = self._trim_undeclared(width) if self._table.is_tabular else self._end
        if self._trailer is not None:
            self._check_trailer(int(self._trailer), before_total)

    def _trim_undeclared(self, width: int) -> int:
        """Gives the end of the rows with any total still among them, since a trailer may count that too."""
        if length := footer_length(self._last, width):
            start = quoted(next(line.text for line in self._last[-length:] if line.filled))
            self._report.note(f"Left out a footer of {counted(length, 'line')}, starting {start}.")
            self._drop(length)
        if self._last and not self._format.trailer and is_trailer_record(self._last[-1], self._last[:-1]):
            self._take_trailer_record(self._last[-1])
        before_total = self._end
        if self._last and (candidate := totals.candidate(self._last[-1], self._last[:-1])):
            self._take_total(self._last[-1], candidate)
        if self._format.ignore is None:
            self._note_doubtful_rows()
        return before_total

    def _drop(self, count: int) -> None:
        self._end -= count
        del self._last[-count:]

    def _take_declared_trailer(self, pattern: str) -> None:
        last = self._last[-1].text if self._last else ""
        found = groups(pattern, last, "format.trailer") if self._last else None
        stated = re.sub(r"[\s,.']", "", found["rows"]) if found and "rows" in found else None
        if found is None or not (stated is None or stated.isdecimal()):
            ending = f"Its last line is {quoted(last)}" if last else "It has no rows"
            raise Held(
                f"It does not end in its trailer, so it may have been cut short. {ending}. Ask for it to be sent "
                "again, or change format.trailer."
            )
        self._trailer = stated
        self._report.note(f"Left out the trailer {quoted(last)}.")
        self._drop(1)

    def _check_trailer(self, stated: int, end_with_total: int) -> None:
        if not self._table.has_start:
            self._report.trailer_rows = stated
        elif stated != end_with_total - self._first:
            check_count(stated, self._end - self._first)

    def _take_trailer_record(self, line: Line) -> None:
        """A last line such as TRL is a trailer if it is not shaped like a row, or if it answers a header record."""
        numbers = [int(digits) for digits in re.findall(r"(?<![\d.:/-])\d{1,18}(?![\d.:/-])", line.text)]
        rows = self._end - self._first - 1
        # In a table of two columns, a label and a number are shaped like a row, and only the right count tells.
        is_narrow = len(line.filled) <= 2 and (len(line.fields) > 2 or numbers == [rows])
        has_label_and_count = is_narrow and len(numbers) == 1 and line.text.isupper()
        if not (line.is_malformed or self._first or has_label_and_count or not self._table.has_start):
            return
        self._require_whole()
        counts = [number for number in numbers if number < 10**_COUNT_DIGITS or rows <= number <= rows + 3]
        # Some partners count the header and the trailer too.
        if counts and not any(rows <= count <= rows + 3 for count in counts):
            raise Held(
                f"It ends in the trailer {quoted(line.text)}, but has {counted(rows, 'row')}. Ask for it to be sent "
                "again. If the trailer does not count the rows, match it with format.trailer."
            )
        self._report.note(f"Left out the trailer {quoted(line.text)}.")
        self._drop(1)

    def _take_total(self, line: Line, candidate: totals.Candidate) -> None:
        sums = totals.add_up(candidate, self._read_again(), range(self._first, self._end - 1))
        shown = quoted(line.text)
        signs = [candidate.has_exact_label, candidate.has_gaps, sums.has_subtotals]
        if sums.is_total:
            self._report.note(f"Left out the total row {shown}.")
            self._drop(1)
        elif self._format.ignore is None and signs.count(True) > 1 and not line.is_malformed:
            raise UnprovenTotal(shown)

    def _note_doubtful_rows(self) -> None:
        """Names a row near the end that is loaded, although it may be a total or a remark."""
        lines = [line for line in self._last if not line.is_malformed]
        if doubtful := next((line for line in reversed(lines) if totals.is_named_total(line)), None):
            which = "the last row" if doubtful is self._last[-1] else "a row near the end"
            self._report.note(
                f"Took {which}, {quoted(doubtful.text)}, for data. If it is a total, match it with format.ignore."
            )
        elif len(lines) > 1 and may_be_remark(lines[-1], lines[:-1]):
            self._report.note(
                f"Took the last row, {quoted(lines[-1].text)}, for data. If it is a remark, match it with "
                "format.ignore."
            )


def _lines(rows: RawRows, indices: range) -> list[Line]:
    return [
        Line(rows.line(at), fields, at in rows.faults) for at, fields in zip(indices, rows.fields(indices), strict=True)
    ]


def _last_lines(batches: Iterable[RawRows]) -> list[Line]:
    last: deque[Line] = deque(maxlen=_LAST_LINES)
    for rows in batches:
        last.extend(_lines(rows, range(max(0, rows.count - _LAST_LINES), rows.count)))
    return list(last)
