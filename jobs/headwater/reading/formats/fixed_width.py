"""Lines in which each column has fixed positions. Characters that no column takes are kept as extra columns."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import IO

import pyarrow as pa
import pyarrow.compute as pc

from headwater.reading import limits
from headwater.reading.feed_patterns import not_data
from headwater.reading.formats.byte_widths import FILLER, common_length, widened
from headwater.reading.headers import REPEATED_HEADER_NOTE, Matcher, titles_note
from headwater.reading.limits import MEGABYTE, Held
from headwater.reading.raw import Cells, Fields, RawRows, quoted
from headwater.reading.report import ReadReport
from headwater.reading.surroundings.footers import reads_as_remark
from headwater.reading.surroundings.subheaders import subheader_count, subheaders_note
from headwater.settings import Feed

_BLANK = " \t\x1a\x0c"
_PADDING = " \t\xa0\u3000"
_UNDERLINE = re.compile(r"[-=+| ]+")


@dataclass(frozen=True)
class Layout:
    spans: dict[str, slice]
    """By header, from left to right."""
    skipped: int
    """How many lines come before the rows."""
    header: str | None
    shortest: int
    longest: int | None
    """The lengths that a row may have."""
    padded_to: int | None
    """The length of the rows, where they are clearly padded to one."""


def is_fixed_width(feed: Feed) -> bool:
    return any(column.at for column in feed.columns)


def detect_layout(stream: IO[bytes], feed: Feed, report: ReadReport) -> Layout:
    matcher, given = Matcher(feed), feed.format
    declared = {
        header: _span(column.at or "")
        for header, column in zip(matcher.declared_headers(), matcher.expected, strict=True)
    }
    lines = list(islice((line for block in _line_blocks(stream) for line in block), 10 * limits.HEADER_ROWS))
    dropped = not_data(given, lines)
    numbers = [at for at in range(len(lines)) if at not in dropped]
    length = common_length([lines[at] for at in numbers])
    end = max(span.stop for span in declared.values())
    padded_to = length if length and (length == end or (length > end and _is_padded(lines, length))) else None
    rows = [_fields(widened(lines[at], padded_to), list(declared.values())) for at in numbers]
    header_at = _header_row(rows, matcher) if given.header and rows else None
    first = 0 if header_at is None else header_at + 1
    if header_at is not None and numbers[header_at]:
        report.note(titles_note(numbers[header_at]))
    if header_at is None and given.header and rows:
        report.note("No line names the columns, so the first is taken for a row. Set format.header to false if it is.")
    elif header_at is not None and not matcher.found(rows[header_at]):
        report.note(f"Left out the first line, {quoted(lines[numbers[0]])}, as the header.")
    count = subheader_count(rows[first:], matcher.numeric(list(declared)), given)
    if given.skip_after_header is None and 0 < first < len(rows) and _UNDERLINE.fullmatch(lines[numbers[first]]):
        count = 1
    if count:
        report.note(subheaders_note(rows[first : first + count]))
    last = max(matcher.expected, key=lambda column: _span(column.at or "").stop)
    body = [widened(lines[at], padded_to) for at in numbers[first + count :]]
    shortest, longest = _lengths(body, list(declared.values()), is_last_typed=last.type != "string")
    return Layout(
        spans=_with_gaps(declared),
        skipped=numbers[first + count - 1] + 1 if first + count else 0,
        header=None if header_at is None else lines[numbers[header_at]],
        shortest=0 if given.short_rows == "pad" else shortest,
        longest=longest,
        padded_to=padded_to,
    )


def read_fixed_width(stream: IO[bytes], layout: Layout, report: ReadReport) -> Iterator[RawRows]:
    skip = layout.skipped
    for block in _line_blocks(stream):
        lines, skip = block[skip:], max(0, skip - len(block))
        if layout.header in lines:
            report.note(REPEATED_HEADER_NOTE)
            lines = [line for line in lines if line != layout.header]
        yield _rows(lines, layout)


def _span(positions: str) -> slice:
    first, _, last = positions.partition("-")
    return slice(int(first) - 1, int(last or first))


def _fields(line: str, spans: Sequence[slice]) -> Fields:
    return [line[span].replace(FILLER, "").strip(_PADDING) or None for span in spans]


def _header_row(rows: Sequence[Fields], matcher: Matcher) -> int | None:
    """Most such files have no header, so a line is one only if it names columns, or has words for all numbers."""
    scores = [len(matcher.found(row)) for row in rows[: limits.HEADER_ROWS]]
    if max(scores) >= min(2, len(matcher.expected)):
        return scores.index(max(scores))
    numeric = [rows[0][at] for at in matcher.numeric(matcher.declared_headers())]
    is_words = all(rows[0]) and not any(re.search(r"\d", field or "") for field in numeric)
    return 0 if numeric and is_words else None


def _lengths(lines: Sequence[str], spans: Sequence[slice], *, is_last_typed: bool) -> tuple[int, int | None]:
    """Where rows are padded to one length, any other is a fault. Otherwise a row must reach its last column."""
    last_start, end = max(span.start for span in spans) + 1, max(span.stop for span in spans)
    if len(lines) == 1 and len(lines[0]) >= 2 * end and len(lines[0]) % end == 0:
        raise Held("Its records follow each other without line ends. Ask for it with one record to a line.")
    length = common_length(lines)
    if length is None or length < end:
        return last_start, None
    # Values that happen to be equally long are no sign of padding.
    shortest = end if is_last_typed or _is_padded(lines, end) else last_start
    return shortest, length if length == end or _is_padded(lines, length) else None


def _is_padded(lines: Sequence[str], length: int) -> bool:
    return any(line[length - 1 : length] == " " for line in lines)


def _with_gaps(declared: dict[str, slice]) -> dict[str, slice]:
    spans, end = {}, 0
    for header, span in sorted(declared.items(), key=lambda item: item[1].start):
        if span.start > end:
            spans[f"characters {end + 1}-{span.start}"] = slice(end, span.start)
        spans[header], end = span, max(end, span.stop)
    return spans | {f"characters from {end + 1}": slice(end, limits.ROW_BYTES * 2)}


def gap_overlaps(header: str, positions: str) -> bool:
    """Whether a header is that of undeclared characters, some of which are at these positions."""
    gap, span = re.fullmatch(r"characters (?:from )?(\d+)(?:-(\d+))?", header), _span(positions)
    return gap is not None and int(gap[1]) <= span.stop and (gap[2] is None or int(gap[2]) > span.start)


def _line_blocks(stream: IO[bytes]) -> Iterator[list[str]]:
    """The lines that are not blank, a few megabytes at a time."""
    pending = b""
    while more := stream.read(4 * MEGABYTE):
        block = pending + more
        end = max(block.rfind(b"\n"), block.rfind(b"\r")) + 1
        pending = block[end:]
        limits.check_row_size(len(pending))
        yield _lines(block[:end])
    yield _lines(pending.rstrip(b"\x1a"))


def _lines(block: bytes) -> list[str]:
    return [line for line in block.decode().replace("\r", "\n").split("\n") if line.strip(_BLANK)]


def _rows(lines: list[str], layout: Layout) -> RawRows:
    faults = {}
    aligned = [widened(line, layout.padded_to) for line in lines]
    for at, line in enumerate(aligned):
        if len(line) < layout.shortest:
            faults[at] = f"it has {len(line)} characters, and {layout.shortest} were expected"
        elif layout.longest and len(line.rstrip(_PADDING)) > layout.longest:
            faults[at] = f"it has {len(line)} characters, and {layout.longest} were expected"
    text = pa.array([None if at in faults else line for at, line in enumerate(aligned)], pa.string())
    columns = []
    has_fillers = aligned != lines
    for header, span in layout.spans.items():
        values = pc.utf8_slice_codeunits(text, span.start, span.stop)
        values = pc.utf8_trim(pc.replace_substring(values, FILLER, "") if has_fillers else values, _PADDING)
        columns.append(Cells(header, pc.if_else(pc.equal(values, ""), None, values)))

    def fields(at: int) -> Fields:
        """What may be a footer's sentence is not cut at the positions."""
        is_whole = at in faults or reads_as_remark(lines[at])
        return [lines[at].strip()] if is_whole else _fields(aligned[at], list(layout.spans.values()))

    return RawRows(len(lines), columns, lines.__getitem__, faults, written_fields=fields)
