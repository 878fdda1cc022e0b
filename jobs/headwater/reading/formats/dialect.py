"""Works out, from the start of a delimited file, how it is written and where its rows begin."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import islice

from headwater.reading import limits
from headwater.reading.feed_patterns import not_data
from headwater.reading.formats.scanner import Record, Syntax
from headwater.reading.headers import Matcher, named, titles_note, unnamed
from headwater.reading.surroundings.subheaders import subheader_count, subheaders_note
from headwater.settings import Feed, Format

SAMPLE_BYTES = 4 * limits.MEGABYTE

_SEPARATORS = ",;\t|"
_ONE_COLUMN = "\x1f"
# Enough to compare separators by, where the first line is plainly the header.
_FEW_RECORDS = 20
_MARKS = re.compile(r"[|~^¦§#@$*!:;,\t\x01-\x08\x1c-\x1e]+")
_UNUSUAL_SEPARATOR = re.compile(r"[¦§\x01-\x08\x1c-\x1e]|(?![,;\t]+$).{2,5}")
# Around empty fields, a separator such as ~|~ follows itself.
_REPEATS = re.compile(r"^((.)(?!\2).{1,4}?)\1+$")
_NEVER_TEXT = re.compile(r"[|~^¦\x01-\x08\x1c-\x1e]+")
_SEPARATOR_LINE = re.compile(r'"?sep=(.)"?[,;\t|]*(?:\r\n?|\n)', re.IGNORECASE)


@dataclass(frozen=True)
class Dialect:
    syntax: Syntax
    headers: list[str]
    start: int
    """How many bytes come before the rows."""
    notes: list[str]
    """What was left out before the rows."""
    numeric: list[int]
    """The positions of the columns of numbers and dates."""
    pads_short_rows: bool = False

    @property
    def least_width(self) -> int:
        """A separator at the end of the header does not make a column."""
        width = len(self.headers)
        while width > 1 and self.headers[width - 1] == unnamed(width):
            width -= 1
        return width


def detect_dialect(sample: str, feed: Feed) -> Dialect | None:
    """None where the text is blank."""
    matcher, given = Matcher(feed), feed.format
    announced = _SEPARATOR_LINE.match(sample)
    start = announced.end() if announced else 0
    declared = (announced and announced[1]) or given.separator
    plain = Syntax(declared or _ONE_COLUMN, '"' if given.quote is None else given.quote, given.escape == "backslash")
    head = _best_head(sample, start, plain, feed, matcher, is_declared=bool(declared))
    if head is None:
        # Every line is blank, or one that the feed leaves out.
        headers = matcher.declared_headers() or named([None])
        return Dialect(plain, headers, 0, [], []) if sample.strip() and _has_patterns(given) else None
    syntax = _refined(head, sample, feed)
    first, notes = head.first, []
    if given.header or len(matcher.found(first.fields or ())) == len(matcher.expected) > 1:
        header = next(syntax.records(first.raw)).fields or first.fields or [first.raw]
        above = head.syntax.records(sample[: first.end], start=start)
        titles = sum(not record.is_blank for record in above) - 1
        headers, start, notes = named(header), first.end, [titles_note(titles)] if titles > 0 else []
    else:
        headers = matcher.declared_headers() or named([None] * head.width)
        if syntax.separator not in (declared, syntax.separator[::-1]):  # In |~, the ~ may start each value.
            notes = [f"Took {syntax.separator} for the separator; format.separator overrides that."]
    numeric = matcher.numeric(headers)
    below = list(islice((it for it in syntax.records(sample, start=start) if it.raw), given.skip_after_header or 2))
    below = [record for record in below if not not_data(given, [record.raw])]
    rows = [record.fields or [record.raw] for record in below]
    if count := subheader_count(rows, numeric, given):
        start = below[count - 1].end
        notes.append(subheaders_note(rows[:count]))
    return Dialect(syntax, headers, len(sample[:start].encode()), notes, numeric, given.short_rows == "pad")


def _best_head(
    sample: str, start: int, plain: Syntax, feed: Feed, matcher: Matcher, *, is_declared: bool
) -> "_Head | None":
    """`plain` has the declared separator, or else takes each line for one column."""
    marks = [] if is_declared else [*_SEPARATORS, *_unusual_separators(sample)]
    tried = (_Head(replace(plain, separator=mark), sample, start, feed, matcher) for mark in marks if mark in sample)
    heads = [head for head in tried if head.records and head.is_plausible(sample)]
    # One column cannot beat a header that names several.
    if _ONE_COLUMN in sample or not any(head.fit()[0] > 1 for head in heads):
        heads.insert(0, _Head(plain, sample, start, feed, matcher))
    return max((head for head in heads if head.records), key=_Head.fit, default=None)


def _has_patterns(given: Format) -> bool:
    return bool(given.ignore or given.trailer)


def _unusual_separators(sample: str) -> list[str]:
    """The runs of marks, such as ~|~, that the first lines have most often."""
    runs = Counter(_REPEATS.sub(r"\1", run) for run in _MARKS.findall(sample[:5000]))
    # Where every field after the first is empty, a separator such as ¦ or || never stands alone.
    parts = [run[:size] for run in runs if len(set(run)) == 1 and _NEVER_TEXT.fullmatch(run) for size in (1, 2)]
    marks = dict.fromkeys([*(run for run, _ in runs.most_common()), *parts])
    return [mark for mark in marks if _UNUSUAL_SEPARATOR.fullmatch(mark) and not _takes_text(mark)][:3]


def _takes_text(run: str) -> bool:
    """Whether a run is a usual separator beside a value's own mark, as in ,$5 or Wow!!, and unlike #|# or ~|."""
    has_usual = any(mark in _SEPARATORS for mark in run)
    return has_usual and run != run[::-1] and not _NEVER_TEXT.fullmatch(run)


def _table_records(records: Iterator[Record], given: Format) -> Iterator[Record]:
    filled = (record for record in records if not record.is_blank)
    while some := list(islice(filled, _FEW_RECORDS)):
        dropped = not_data(given, [record.raw for record in some])
        yield from (record for at, record in enumerate(some) if at not in dropped)


class _Head:
    """A file's first records, as one syntax would split them."""

    def __init__(self, syntax: Syntax, sample: str, start: int, feed: Feed, matcher: Matcher) -> None:
        self.syntax = syntax
        records = _table_records(syntax.records(sample, start=start), feed.format)
        self.records = list(islice(records, _FEW_RECORDS))
        if not (feed.format.header and self.records and matcher.names_most(self.records[0].fields or ())):
            self.records += islice(records, limits.HEADER_ROWS - _FEW_RECORDS)
        self._rows = [record.fields or [] for record in self.records]
        self._has_header = feed.format.header
        self._matcher = matcher
        self._titles = matcher.header_row(self._rows) if self._rows and self._has_header else 0

    @property
    def first(self) -> Record:
        return self.records[self._titles]

    @property
    def width(self) -> int:
        return (not self._has_header and len(self._matcher.expected)) or len(self._rows[self._titles])

    def is_plausible(self, sample: str) -> bool:
        """A separator of several marks must leave none of them in the header: a||b|c has an unnamed column."""
        separator, header = self.syntax.separator, self._rows[self._titles]
        if len(separator) == 1:
            return True
        is_clean = not any(mark in (field or "") for field in header for mark in separator)
        is_common = len(header) > 2 or sample.count(separator) >= sample.strip().count("\n")
        return is_clean and is_common and not self._is_later_filled(sample)

    def _is_later_filled(self, sample: str) -> bool:
        """Whether || turns out, below the first rows, to be two separators around a field that is mostly empty."""
        separator, header = self.syntax.separator, self.first.raw
        if len(set(separator)) > 1:
            return False
        marks, runs = header.count(separator[0]), header.count(separator)
        lines = sample[self.first.end :].splitlines()
        return any(line.count(separator[0]) == marks and line.count(separator) < runs for line in lines)

    def fit(self) -> tuple[int, float, int, int]:
        """How many columns the header names, then how many rows are as wide as it, then the longer separator."""
        rows, width, separator = self._rows[self._titles :], self.width, self.syntax.separator
        found = len(self._matcher.found(rows[0])) if self._has_header else 0
        is_plain_text = separator == _ONE_COLUMN and width == 1
        if width <= 1 and not is_plain_text:
            return found, -1, 1, 1
        # A separator at the end of a line does not make a field.
        even = sum(len(row) == width or (len(row) == width + 1 and not row[-1]) for row in rows)
        # Titles, headings and notes have no separator at all, and say little against one.
        plain = 0 if is_plain_text or even < 3 or self._titles else sum(len(row) == 1 for row in self._rows)
        evenness = even / (len(self._rows) - plain / 2)
        # Any text is even as a single column, which therefore wins only where nothing else is.
        # ~|~ is preferred to the | within it, but :: is not preferred to a comma.
        length = len(separator) if any(mark in _SEPARATORS for mark in separator) else 1
        return found, min(evenness, 0.5) if is_plain_text else evenness, length, len(rows[0])


def _refined(head: _Head, sample: str, feed: Feed) -> Syntax:
    syntax, line = head.syntax, head.first.raw
    parts = line.split(syntax.separator)
    spaced = feed.format.header and len(parts) > 1 and all(part.startswith(" ") for part in parts[1:])
    syntax = replace(syntax, spaced=spaced)
    if feed.format.quote is None:
        if feed.format.header and all(re.fullmatch(r" ?'.*'", part) for part in parts):
            syntax = replace(syntax, quote="'")
        elif _quotes_are_text(sample, head.first.end, syntax.separator, head.width, feed.format):
            return replace(syntax, quote="")
    if feed.format.escape is None and syntax.quote and "\\" in sample and f"\\{syntax.quote}" in sample:
        escaping = replace(syntax, backslashes=True)
        syntax = escaping if 2 * _broken(escaping, sample) < _broken(syntax, sample) else syntax
    # A writer that quotes every field has no other way to write a null.
    return replace(syntax, keeps_empty=not all(part.lstrip(" ").startswith(syntax.quote) for part in parts))


def _quotes_are_text(sample: str, start: int, separator: str, width: int, given: Format) -> bool:
    """Whether every line is a whole row, and most quotes stand where no writer that quotes would leave them."""
    if separator in (",", _ONE_COLUMN) or sample.find('"', start) < 0:
        return False
    lines = [line for line in re.split(r"[\r\n]+", sample[start:]) if line.strip()]
    dropped = not_data(given, lines)
    rows = [line.split(separator) for at, line in enumerate(lines) if at not in dropped]
    if any(len(row) != width for row in rows[:-1]):  # The sample may end within a line.
        return False
    enclosed = [bool(re.fullmatch(r' ?"(?:[^"\\]|\\.?|"")*"', field)) for row in rows for field in row if '"' in field]
    return 2 * sum(enclosed) <= len(enclosed)


def _broken(syntax: Syntax, sample: str) -> int:
    return sum(record.fields is None for record in syntax.records(sample, is_final=len(sample) < SAMPLE_BYTES // 4))
