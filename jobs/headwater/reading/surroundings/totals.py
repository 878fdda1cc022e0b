"""A row of totals, which would double every sum if it were loaded. Adding up the rows above it proves it."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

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


def candidate(line: Line, above: Sequence[Line]) -> Candidate | None:
    figures = {at: text for at, text in line.filled.items() if _FIGURE.fullmatch(text)}
    words = [text for at, text in line.filled.items() if at not in figures]
    labels = [text for text in words if re.search(_LOOSE_LABEL, text)]
    if not above or not figures or any(text not in labels and not _FILLER.fullmatch(text) for text in words):
        return None
    rows = [row for row in above if not any(re.search(_LOOSE_LABEL, text) for text in row.filled.values())] or above
    gaps = [at for at in rows[0].filled if at not in line.filled and all(row.field(at) for row in rows)]
    if not labels and (words or 0 not in gaps):
        return None
    return Candidate(figures, any(map(_LABEL.fullmatch, labels)), bool(gaps))


def add_up(total: Candidate, batches: Iterable[RawRows], rows: range) -> Sums:
    """Compares the candidate's figures with the sums over a range of the table's rows, under either decimal mark."""
    sums = {(at, mark): 0.0 for at in total.figures for mark in ".,"}
    offset, has_subtotals = 0, False
    for batch in batches:
        within = slice(max(0, rows.start - offset), max(0, rows.stop - offset))
        columns = [cells.text[within] for cells in batch.columns]
        offset += batch.count
        has_subtotals |= any(pc.match_substring_regex(it, _LOOSE_LABEL).true_count for it in columns[:_LABEL_COLUMNS])
        for at, mark in sums:
            if at < len(columns):
                sums[at, mark] += pc.sum(_numbers(columns[at], mark)).as_py() or 0
    # Under so few rows, a figure may be their sum by chance.
    can_tell = total.has_exact_label or len(rows) > 2
    agree = (_agrees(total.figures[at], mark, found, len(rows)) for (at, mark), found in sums.items())
    all_zero = not any(sums.values()) and not any(re.search("[1-9]", text) for text in total.figures.values())
    return Sums(can_tell and (any(agree) or (all_zero and total.has_exact_label)), has_subtotals)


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
