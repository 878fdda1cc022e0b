"""Tells, from a table's last rows alone, which are a footer, and which could be a header or trailer record."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from headwater.reading.raw import Fields, looks_numeric

_REMARK = re.compile(
    r"""(?ix) (?:
        (?:sources?|notes?|footnotes?|disclaimer|quelle|fuente|stand|出典|注)\s*[:：]
        | (?:file\ creation\ (?:time|date)|(?:record|row)\ count|(?:total|number\ of)\ (?:records|rows))\s*(?:[:=]|$)
        | (?:(?:report|file|data)\ )?(?:generated|created|exported|printed|extracted|downloaded|last\ updated)
          (?:\ (?:on|at|by|from)\b|:|\ \d)
        | [-=*\ ]*end\ of\ (?:file|report|data|list)\b
        | \(?\d+\ (?:rows?|records?|row\(s\))(?:\ (?:affected|selected|returned|exported))?\)?\.?$
        | no\ (?:data|records|rows|results)(?:\ \w+){0,2}\.?$
        | (?:©|copyright\ (?:©|\(c\)|\d{4})|confidential(?:$|\ ?[-–:.])) | \*+\ ?\w+\ \w | [-=_*]{5,}$
    )"""
)
_SENTENCE_WORDS = 6
_LONGEST_NAME = 15
TRAILER_RECORD = re.compile(r'"?(?:TRL|TRLR|TRAILER|EOF|FOOTER|FTR)(?![A-Z])', re.IGNORECASE)
_NAME = re.compile(r"[A-Za-z][a-z]+ [A-Za-z]")
"""Such as Header tank or Trailer hitch."""
HEADER_RECORD = re.compile(r'"?(?:HDR|HEADER|BOF)(?![A-Z])', re.IGNORECASE)


class Line(NamedTuple):
    text: str
    fields: Fields
    is_malformed: bool

    @property
    def filled(self) -> dict[int, str]:
        return {at: field.strip() for at, field in enumerate(self.fields) if field and field.strip()}

    def field(self, at: int) -> str:
        return (self.fields[at] or "").strip() if at < len(self.fields) else ""


def footer_length(lines: Sequence[Line], width: int) -> int:
    """How many of a table's last lines are remarks beyond doubt, such as a creation time or a disclaimer."""
    if width < 2:
        return 0
    start = len(lines)
    while start and _is_sparse(lines[start - 1], width):
        start -= 1
    rows = lines[:start]
    remarks = (
        at
        for at in range(start, len(lines))
        if _is_remark(lines[at], rows, width) and not _could_be_row(lines[at], rows, width)
    )
    first = next(remarks, len(lines))
    # Below a remark, a line with a figure in it may be a row of some other table, which is better rejected.
    is_prose = all(_is_remark(line, rows, width) or not _has_figures(line) for line in lines[first:])
    if first == len(lines) or not is_prose:
        return 0
    while first and not lines[first - 1].filled and not lines[first - 1].is_malformed:  # A spacer above the remarks.
        first -= 1
    return len(lines) - first


def may_be_remark(line: Line, rows: Sequence[Line]) -> bool:
    width = max(len(row.fields) for row in rows)
    return width > 1 and _is_sparse(line, width) and _is_remark(line, rows, width)


def reads_as_remark(text: str) -> bool:
    return bool(_REMARK.match(text.strip()))


def is_header_record(line: Line, others: Sequence[Line]) -> bool:
    return _stands_out(line, others, HEADER_RECORD, "H")


def is_trailer_record(line: Line, others: Sequence[Line]) -> bool:
    return _stands_out(line, others, TRAILER_RECORD, "T")


def _stands_out(line: Line, others: Sequence[Line], label: re.Pattern[str], letter: str) -> bool:
    """Whether a line alone has the label, or has the letter where the others have D for detail."""
    if label.match(line.text) and (line.is_malformed or not _NAME.match(line.field(0))):
        return not any(label.match(other.text) for other in others)
    return line.field(0) == letter and {other.field(0) for other in others} - {"H", "T"} == {"D"}


def _is_sparse(line: Line, width: int) -> bool:
    if not line.fields:
        return False
    return 2 * len(line.filled) <= width or (line.is_malformed and len(line.fields) < width)


def _has_figures(line: Line) -> bool:
    return any(map(looks_numeric, line.filled.values()))


def _is_remark(line: Line, rows: Sequence[Line], width: int) -> bool:
    if not line.filled:
        return False
    at, text = next(iter(line.filled.items()))
    above = [row.field(at) for row in rows]
    if at == 0 and reads_as_remark(text) and not any(map(reads_as_remark, above)):
        # A value may stand beside a bare label, as in: Generated on,2024-01-31
        is_complete = len(line.filled) == 1 or len(line.fields) < width or _REMARK.fullmatch(text.rstrip(":"))
        return bool(is_complete or text.endswith(":")) and (bool(rows) or len(line.fields) < width)
    if not rows or _has_figures(line):
        return False
    # A sentence is a remark in a column of codes or numbers. In a column of prose, it is a value.
    longest = max(len(value.split()) for value in above)
    is_sentence = len(text.split()) >= (_SENTENCE_WORDS if text.endswith(".") or line.is_malformed else _LONGEST_NAME)
    if at == 0 and is_sentence and longest <= 3 and len(text.split()) >= 3 * longest:
        return True
    return all(len(note.split()) > 2 and _holds_numbers(rows, column) for column, note in line.filled.items())


def _could_be_row(line: Line, rows: Sequence[Line], width: int) -> bool:
    """Whether a line is like the rows but for one missing value, as a review without its stars is."""
    if line.is_malformed or not rows or 0 not in line.filled:
        return False
    gaps = [at for at in range(width) if at not in line.filled and all(row.field(at) for row in rows)]
    above = [row.field(0) for row in rows if row.field(0)]
    if len(gaps) > 1 or all(value.isupper() or re.search(r"\d", value) for value in above):
        return False
    # Among names, a known remark such as Source: is no name. Among sentences, it may be one more.
    return not reads_as_remark(line.field(0)) or any(len(value.split()) >= _SENTENCE_WORDS for value in above)


def _holds_numbers(rows: Sequence[Line], at: int) -> bool:
    values = [row.field(at) for row in rows if row.field(at)]
    return len(values) > 2 and all(map(looks_numeric, values))
