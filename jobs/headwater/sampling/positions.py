"""Proposes the columns of a fixed-width file, from where its lines have blanks, digits and letters."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import numpy.typing as npt

Mask = npt.NDArray[np.bool_]
"""A row for each line, and a column for each position."""

_LONGEST_LINE = 5_000
_NEARLY_ALL = 0.95
_LONG_NUMBER = 6
# Text that runs into a number rejects its row, but a number that runs into text would lose digits in silence.
_ROOM_FOR_DIGITS = 6
_UNDERLINE = re.compile(r" *-{2,}( +-+)+ *|[ =]+")


class Position(NamedTuple):
    header: str | None
    first: int
    last: int
    """Both from 1, and inclusive."""


def proposed_positions(lines: Sequence[str]) -> list[Position]:
    """None, unless the lines are laid out in columns."""
    header, underline, rows = _header_and_rows(lines)
    if len(rows) < 2 or max(map(len, rows)) > _LONGEST_LINE:
        return []
    [(length, count)] = Counter(map(len, rows)).most_common(1)
    is_even = count >= max(2, 0.75 * len(rows))
    rows = [row for row in rows if len(row) == length] if is_even else rows
    width = max(map(len, [header or "", underline, *rows]))
    characters = np.array([list(row.ljust(width)) for row in rows])
    blank = characters == " "
    is_padded = sum("  " in row for row in rows) >= len(rows) / 2
    starts = _after_gutters(blank, header)
    if is_even or starts:
        starts |= _after_padding(blank)
    if is_even:
        starts |= _between_kinds(np.char.isdigit(characters), np.char.isalpha(characters), blank)
    if marked := {match.end() for match in re.finditer("- +(?=-)", underline)}:
        starts, is_padded = marked, True
    elif header:
        # A column without a name is the rest of the one before it.
        text = header.ljust(width)
        starts = {at for at in starts if text[at - 1] == " "}
        starts = {at for at, end in pairwise([*sorted(starts), width]) if text[at:end].strip()}
    if not starts or not (is_padded or (is_even and len(starts) > 1)):
        return []
    spans = pairwise([0, *sorted(starts), width])
    return [Position(header and header[start:end].strip(), start + 1, end) for start, end in spans]


def _header_and_rows(lines: Sequence[str]) -> tuple[str | None, str, Sequence[str]]:
    for at, line in enumerate(lines[1:10], 1):
        if _UNDERLINE.fullmatch(line):
            return lines[at - 1], line, lines[at + 1 :]
    has_digits = [bool(re.search(r"(?<![A-Za-z_])\d", line)) for line in lines[:20]]
    return (
        (lines[0], "", lines[1:]) if len(lines) > 1 and not has_digits[0] and all(has_digits[1:]) else (None, "", lines)
    )


def _after_gutters(blank: Mask, header: str | None) -> set[int]:
    """A column follows positions that are blank in every line. Numbers grow to the left, so they get the blanks."""
    empty = np.asarray(blank.all(axis=0))
    if header:
        empty &= np.array(list(header.ljust(len(empty)))) == " "
    starts = set()
    for gutter in re.finditer(r"(?<=x) +(?=(x+))", "".join(" " if is_empty else "x" for is_empty in empty)):
        first, last = blank[:, gutter.end()], blank[:, gutter.end(1) - 1]
        is_right_aligned = (first & ~last).any() and not (~first & last).any()
        starts.add(max(gutter.start() + 1, gutter.end() - _ROOM_FOR_DIGITS) if is_right_aligned else gutter.end())
    return starts


def _after_padding(blank: Mask) -> set[int]:
    """Where a full field leaves no gutter: many lines start a word there after blanks, and hardly any near it."""
    begins = (blank[:, :-2] & blank[:, 1:-1] & ~blank[:, 2:]).mean(axis=0)
    has_gutter = np.asarray(blank.all(axis=0))
    return {
        at + 2
        for at, share in enumerate(begins)
        if share > 0.2 and begins[max(0, at - 3) : at + 4].sum() < share / _NEARLY_ALL and not has_gutter[at + 1]
    }


def _between_kinds(digit: Mask, letter: Mask, blank: Mask) -> set[int]:
    """Where a long number meets letters. A prefix such as INV in INV000123 stays with its number."""
    kinds = np.select([it.mean(axis=0) >= _NEARLY_ALL for it in (digit, letter, blank)], ["9", "A", " "], "?")
    pattern = "".join(kinds)
    after_number = re.finditer(rf"9{{{_LONG_NUMBER},}}(?=A)", pattern)
    before_number = re.finditer(rf"(?<=9)A+(?=9{{{_LONG_NUMBER},}})", pattern)
    return {match.end() for matches in (after_number, before_number) for match in matches}
