"""Puts a block's runs together into lines, and measures how its text is set."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from headwater.reading.documents.layout.runs import Layer, Run, main_size, on_baselines
from headwater.reading.documents.layout.writing import (
    first_word_share,
    has_bullet,
    has_numbering,
    may_be_in_sentence,
    spaced,
)

# In multiples of the text's size.
_GAP_BETWEEN_CELLS = 1.4
_LOOSEST_CELL = 1.6

_LONGEST_MARKER = 8


@dataclass(frozen=True)
class Line:
    text: str
    left: float
    right: float
    baseline: float
    size: float
    is_bold: bool
    last_cell: float | None
    """In the row of a table, where its last cell starts."""

    @property
    def width(self) -> float:
        return self.right - self.left

    @property
    def first_word(self) -> float:
        """Its width, roughly."""
        return first_word_share(self.text) * self.width


@dataclass(frozen=True)
class Block:
    layer: Layer
    lines: list[Line]
    left: float
    right: float
    has_margin: bool
    """Whether lines wrap at `right`. Otherwise it is merely where the longest one ends."""
    is_justified: bool
    slack: float
    """The most room that a line leaves to spare although it surely wraps, as where a program counts characters."""


def block_of(runs: Sequence[Run], layer: Layer) -> Block:
    size, left = main_size(runs), min(run.left for run in runs)
    grouped = _with_cells_together(on_baselines(runs), size)
    ends = sorted((max(run.right for run in line) for line in grouped), reverse=True)
    # A single line may stick out of justified text.
    flush = [[end for end in ends if abs(end - edge) < 0.25 * size] for edge in ends[:3]]
    aligned = max(flush, key=len)
    is_justified = len(aligned) >= max(3, 0.4 * len(ends))
    right = aligned[0] if is_justified else ends[0]
    long_lines = sum(end > right - 0.12 * (right - left) for end in ends)
    has_margin = (long_lines > 1 and right - left > 10 * size) or right > 0.8 * layer.width
    lines = [_line(line, left, right) for line in grouped]
    wrapped = (pair for pair in pairwise(lines) if pair[1].text[0].islower())
    spare = (right - line.right - following.first_word for line, following in wrapped)
    slack = max((room for room in spare if 0 < room < 0.2 * (right - left)), default=0)
    return Block(layer, lines, left, right, has_margin, is_justified, slack)


def _with_cells_together(lines: list[list[Run]], size: float) -> list[list[Run]]:
    """Makes one line of a row whose cells wrap. A page shows such a row by drawing upwards and to the right."""
    drawn = sorted((run for line in lines for run in line), key=lambda run: run.order)
    baselines = [line[0].baseline for line in lines]
    gaps = [(upper + lower) / 2 for upper, lower in pairwise(baselines) if lower - upper > _LOOSEST_CELL * size]
    rows = [
        (after.top, before.bottom)
        for before, after in pairwise(drawn)
        if after.left > before.right
        and before.baseline - after.baseline > 0.5 * size
        and not any(after.baseline < gap < before.baseline for gap in gaps)
    ]
    merged: list[list[Run]] = []
    for above, line in zip([[], *lines], lines, strict=False):
        # A table that is drawn column by column goes upwards too, but each of its lines starts all cells afresh.
        may_wrap = min(len(above), len(line)) == 1 or any(may_be_in_sentence(run.text) for run in line)
        if above and may_wrap and any(top < above[0].baseline and line[0].baseline < end for top, end in rows):
            merged[-1] = sorted([*merged[-1], *line], key=lambda run: run.order)
        else:
            merged.append(line)
    return merged


def _line(runs: Sequence[Run], block_left: float, block_right: float) -> Line:
    size, left, right = main_size(runs), min(run.left for run in runs), max(run.right for run in runs)
    has_marker = len(runs[0].text) <= _LONGEST_MARKER and (has_bullet(runs[0].text) or has_numbering(runs[0].text))
    gaps = [(after.left - before.right, after) for before, after in pairwise(runs[has_marker:])]
    cells = [after.left for gap, after in gaps if gap > _GAP_BETWEEN_CELLS * size]
    # Justifying a narrow column spreads a line's words evenly, however far.
    is_spread = (
        bool(cells)
        and right - left > 0.9 * (block_right - block_left)
        and all(" " not in run.text and not run.text[0].isdigit() for run in runs)
        and max(gap for gap, _ in gaps) < 1.1 * min(gap for gap, _ in gaps)
        and block_right - block_left < 30 * size
    )
    is_row = bool(cells) and not is_spread
    texts = [run.text for run in runs]
    return Line(
        text=" ".join(texts) if is_row or has_marker else spaced(texts),
        left=left,
        right=right,
        baseline=max(run.baseline for run in runs),
        size=size,
        is_bold=all(run.is_bold for run in runs),
        last_cell=cells[-1] if is_row else None,
    )
