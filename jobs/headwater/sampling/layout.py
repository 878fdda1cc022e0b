"""Guesses at what stands between and around a sample's fields. Each gives a setting's value, or nothing."""

import re
from collections.abc import Sequence

from headwater.reading.raw import Fields, looks_numeric
from headwater.reading.surroundings.footers import HEADER_RECORD, TRAILER_RECORD

TOTAL_PATTERNS = [r"(?i)^\W*(grand |sub[- ]?)?totals?\b", r'(?i)^[^,;|\t]* (sub)?total"?[,;|\t]']

_RARE_SEPARATORS = "~^#@!*:"
_SUBHEADERS_AT_MOST = 4
_UNIT_OR_QUESTION = re.compile(r"(?i)(?!tb[acd]|n\.?a)(\S{1,4}|.*[ /?(].*)")
_LETTER_RECORD = re.compile(r"([HDT])[,;|\t]")


def rare_separator(lines: Sequence[str]) -> str | None:
    """A mark that every line has equally often. A run does not try these, since values have them too."""
    for mark in _RARE_SEPARATORS:
        counts = {line.count(mark) for line in lines[:100]}
        is_in_values = mark in "@:#" and (counts == {1} or any(re.search(r"\d:\d\d|://", line) for line in lines[:100]))
        if len(lines) > 1 and len(counts) == 1 and counts != {0} and not is_in_values:
            return mark
    # Spaces separate fields only where they also make a column of numbers.
    rows = [line.split(" ") for line in lines[:100]]
    if len(rows) > 2 and len({len(row) for row in rows}) == 1 and len(rows[0]) > 2 and all(map(all, rows)):
        return " " if any(all(map(looks_numeric, column)) for column in zip(*rows[1:], strict=True)) else None
    return None


def record_label(line: str, others: Sequence[str], *, is_trailer: bool) -> str | None:
    """A pattern for the start of a header or trailer record, such as ^HDR, if the line is one."""
    label = TRAILER_RECORD if is_trailer else HEADER_RECORD
    if (match := label.match(line)) and not any(map(label.match, others)):
        return f"^{_escaped(match[0])}"
    letters = {match and match[1] for match in map(_LETTER_RECORD.match, others[1:-1])}
    if (match := _LETTER_RECORD.match(line)) and match[1] == ("T" if is_trailer else "H") and letters == {"D"}:
        return f"^{_escaped(match[0])}"
    return None


def counting_trailer(line: str, rows: int) -> str | None:
    """The trailer as a pattern whose group `rows` is its count, if one number in it is the count."""
    counts = [number for number in re.finditer(r"\d+", line) if len(number[0]) < 20 and int(number[0]) == rows]
    if len(counts) != 1:
        return None
    before = re.sub(r" +", " *", re.sub(r"\d+", r"\\d+", _escaped(line[: counts[0].start()])))
    return rf"^{before}(?P<rows>\d+)"


def subheader_rows(rows: Sequence[Fields], nulls: Sequence[str]) -> int:
    """How many of the first rows have words in the columns where all later rows have numbers or dates."""
    absent = {null.casefold() for null in ("", "-", *nulls)}
    values = [[None if (field or "").strip().casefold() in absent else field for field in row] for row in rows]
    later = values[min(_SUBHEADERS_AT_MOST, len(values) // 2) :]
    columns = ([row[at] for row in later if at < len(row) and row[at]] for at in range(max(map(len, rows), default=0)))
    numeric = [at for at, column in enumerate(columns) if column and all(looks_numeric(it or "") for it in column)]
    for count, row in enumerate(values[: _SUBHEADERS_AT_MOST + 1]):
        filled = [text for at in numeric if at < len(row) and (text := row[at])]
        # A lone word, in a row that is otherwise like the rest, is more likely a value such as "pending".
        is_lone_word = len(filled) == 1 and all(row) and not _UNIT_OR_QUESTION.fullmatch(filled[0])
        if (
            not filled
            or is_lone_word
            or 2 * len(filled) < len(numeric)
            or any(re.fullmatch(r"[^A-Za-z]*\d[^A-Za-z]*", it) or looks_numeric(it) for it in filled)
        ):
            return count
    return 0


def heading_pattern(malformed: Sequence[Fields], rows: Sequence[str]) -> str | None:
    """A pattern for lines without any separator, if such headings are all that is malformed."""
    separators = [mark for mark in ";|\t," if rows and all(row.count(mark) > 1 for row in rows)]
    if len(malformed) < 3 or not separators or any(len(fields) != 1 for fields in malformed):
        return None
    return rf"^[^{_escaped(separators[0])}]*$"


def _escaped(text: str) -> str:
    return re.sub(r"[\\^$.|?*+()[\]{}]", r"\\\g<0>", text).replace("\t", r"\t")
