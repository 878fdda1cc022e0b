"""A row of totals, which would double every sum if it were loaded. Adding up the rows above it proves it."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import reduce
from itertools import pairwise

import pyarrow as pa
import pyarrow.compute as pc

from headwater.reading.raw import RawRows
from headwater.reading.surroundings.footers import Line

_WORDS = (
    "(?:grand |sub[- ]?)?totals?|sum|(?:gesamt|zwischen)?summe|gesamt|insgesamt|totale|totaal|totalt|total général"
    "|total general|razem|итого|合計|総計|小計|合计"
)
_LABEL = re.compile(rf"(?i)[*\s]*(?:{_WORDS})[\s:*]*")
# Python and RE2 both read this one: "Total 2024" or "North total", but also "Total Recall".
_LOOSE_LABEL = rf"(?i)^[*\s]*(?:{_WORDS})(?:[\s:(*].*)?$|\s(?:sub)?total:?$"
_LABEL_AND_FIGURE = re.compile(rf"{_LABEL.pattern}\s\d")
_FIGURE = re.compile(r"[-+(]?[$€£¥]? ?-?\d[\d.,' \xa0\u202f]*[-)]? ?[$€£¥%]?")
_FILLER = re.compile(r"[-–—*]+|[A-Z]{3}|[$€£¥]")
_LABEL_COLUMNS = 3
_ROUNDING_AT_MOST = 0.001


@dataclass(frozen=True)
class Candidate:
    """A row with nothing in it but figures and perhaps a label."""

    figures: dict[int, str]
    has_exact_label: bool
    has_gaps: bool
    """Whether it leaves empty a column that the rows above it fill."""


@dataclass(frozen=True)
class Sums:
    is_total: bool
    has_subtotals: bool


@dataclass
class _ColumnSum:
    """One column, added up with one decimal mark."""

    at: int
    mark: str
    whole: float = 0
    labelled: float = 0
    """The part that comes from rows with a total's label."""
    terms: int = 0
    """How many of its numbers are not zero."""


def candidate(line: Line, above: Sequence[Line]) -> Candidate | None:
    figures = {at: text for at, text in line.filled.items() if _FIGURE.fullmatch(text)}
    words = [text for at, text in line.filled.items() if at not in figures]
    if above and _is_row_number(line, above):
        figures.pop(0, None)
    labels = [text for text in words if re.search(_LOOSE_LABEL, text)]
    if not above or not figures or any(text not in labels and not _FILLER.fullmatch(text) for text in words):
        return None
    rows = [row for row in above if not any(re.search(_LOOSE_LABEL, text) for text in row.filled.values())] or above
    gaps = [at for at in rows[0].filled if at not in line.filled and all(row.field(at) for row in rows)]
    if not labels and (words or 0 not in gaps):
        return None
    return Candidate(figures, any(map(_LABEL.fullmatch, labels)), bool(gaps))


def is_named_total(line: Line) -> bool:
    """Whether a row has figures, and its first words are a total's label."""
    words = [text for text in line.filled.values() if not _FIGURE.fullmatch(text)]
    has_label = 0 < len(words) < len(line.filled) and bool(_LABEL.fullmatch(words[0]))
    return has_label or bool(_LABEL_AND_FIGURE.match(line.text))


def add_up(total: Candidate, batches: Iterable[RawRows], rows: range) -> Sums:
    """Compares the candidate's figures with the sums over a range of the table's rows, under either decimal mark."""
    columns = _column_sums(total, batches, rows)

    def agrees(column: _ColumnSum, found: float) -> bool:
        return _agrees(total.figures[column.at], column.mark, found, len(rows))

    agreeing = [it for it in columns if agrees(it, it.whole)]
    zeros = {it.at for it in columns if not it.terms and not re.search("[1-9]", total.figures[it.at])}
    all_agree = {it.at for it in agreeing} | zeros == set(total.figures)
    # A sum of one term may be mere repetition, as of a year, and so may any sum of very few rows.
    is_proved = any(it.terms > 1 for it in agreeing) and (total.has_exact_label or len(rows) > 2)
    is_evident = total.has_exact_label and (all_agree or (total.has_gaps and bool(agreeing)))
    # Other rows named Total are subtotals only if they add up too. They may be one company's.
    subtotalled = {
        it.at
        for it in columns
        if it.labelled and (agrees(it, it.whole - it.labelled) or agrees(it, it.whole - 2 * it.labelled))
    }
    return Sums(is_proved or is_evident, has_subtotals=2 * len(subtotalled) > len(total.figures))


def _column_sums(total: Candidate, batches: Iterable[RawRows], rows: range) -> list[_ColumnSum]:
    sums = [_ColumnSum(at, mark) for at in total.figures for mark in ".,"]
    offset = 0
    for batch in batches:
        within = slice(max(0, rows.start - offset), max(0, rows.stop - offset))
        columns = [cells.text[within] for cells in batch.columns]
        offset += batch.count
        labels = [pc.match_substring_regex(it, _LOOSE_LABEL) for it in columns[:_LABEL_COLUMNS]]
        for column in (it for it in sums if it.at < len(columns)):
            numbers = _numbers(columns[column.at], column.mark)
            column.whole += pc.sum(numbers).as_py() or 0
            column.labelled += pc.sum(numbers.filter(reduce(pc.or_kleene, labels))).as_py() or 0
            column.terms += pc.not_equal(numbers, 0).true_count
    return sums


def _is_row_number(line: Line, above: Sequence[Line]) -> bool:
    """Whether the first field counts on from the rows above, as the 3 after 1 and 2 does, which is also their sum."""
    numbers = [row.field(0) for row in (*above[-2:], line)]
    return all(it.isdecimal() and len(it) < 19 for it in numbers) and all(
        int(later) == int(earlier) + 1 for earlier, later in pairwise(numbers)
    )


def _agrees(figure: str, mark: str, found: float, rows: int) -> bool:
    """Each row may have been rounded to as many decimal places as the total has."""
    stated = _numbers(pa.array([figure]), mark)[0].as_py()
    if not stated:
        return False
    places = len(re.sub(r"\D", "", figure.partition(mark)[2]))
    rounding = min(rows * 0.5 * 10**-places, abs(stated) * _ROUNDING_AT_MOST)
    return bool(abs(stated - found) <= max(rounding if places else 0, abs(stated) * 1e-9))


def _numbers(text: pa.Array, mark: str) -> pa.Array:
    """Null where the text is no number with this decimal mark."""
    gap = "," if mark == "." else "."
    bare = pc.replace_substring_regex(text, r"[$€£¥%'\s\x{a0}\x{202f}+]", "")
    signed = pc.replace_substring_regex(bare, r"^\((.*)\)$|^(.*)-$", r"-\1\2")
    is_number = pc.match_substring_regex(signed, rf"^-?\d{{1,30}}([{gap}]\d{{3}})*([{mark}]\d+)?$")
    plain = pc.replace_substring(pc.replace_substring(pc.if_else(is_number, signed, None), gap, ""), mark, ".")
    return pc.cast(plain, pa.float64())
