"""Cuts a page into blocks in reading order: what stands above its columns, each column, and what stands below."""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import groupby, pairwise
from statistics import median
from typing import NamedTuple

from headwater.reading.documents.layout.runs import Run, bands, gap_between, main_size, on_baselines
from headwater.reading.documents.layout.writing import has_bullet, has_numbering, may_be_in_sentence

# In multiples of the text's size.
_NARROWEST_GUTTER = 0.7
_NARROWEST_COLUMN = 8
_NARROWEST_NOTE = 3
_LONGEST_OVERHANG = 1

_EDGES_TO_TRY = 12
_STRAY_CROSSINGS = 5
"""How often a page may go from one column to the other, for captions and footnotes."""

Band = list[Run]


class _Columns(NamedTuple):
    lines: int
    """In the shorter of the two."""
    edge: float
    """Where the right one starts."""
    first: int
    end: int
    """The bands that they span."""


def blocks_of(runs: Sequence[Run]) -> list[list[Run]]:
    if not runs:
        return []
    rows, size = bands(runs), main_size(runs)
    best = max(_candidates(rows, size), key=lambda columns: columns.lines, default=None)
    if best is None:
        return [list(runs)]
    first, end = _trimmed(rows, best, size)
    left, right = _sides(rows[first:end], best.edge)
    parts = (_flat(rows[:first]), left, right, _flat(rows[end:]))
    return [block for part in parts for block in blocks_of(part)]


def _candidates(rows: Sequence[Band], size: float) -> Iterator[_Columns]:
    """A column can start only where several lines do."""
    runs = _flat(rows)
    margin = min(run.left for run in runs)
    starts = Counter(round(run.left / size * 2) for run in runs if run.left > margin + _NARROWEST_NOTE * size)
    for start, _ in starts.most_common(_EDGES_TO_TRY):
        edge = min(run.left for run in runs if round(run.left / size * 2) == start)
        # The gutter is probed clear of both columns, since punctuation may hang into it.
        low, high = edge - _NARROWEST_GUTTER * size, edge - 0.3 * size
        is_open = _open_bands(rows, low, high, edge + _LONGEST_OVERHANG * size)
        for are_open, group in groupby(range(len(rows)), is_open.__getitem__):
            span = list(group)
            if are_open and (lines := _lines_in_columns(*_sides(rows[span[0] : span[-1] + 1], high), size)):
                yield _Columns(lines, high, span[0], span[-1] + 1)


def _open_bands(rows: Sequence[Band], low: float, high: float, farthest: float) -> list[bool]:
    """Which bands leave a gutter free. A lone line may stick out into it, as one with a long web address does."""
    crossing = [[run for run in band if run.left < high and run.right > low] for band in rows]
    return [
        not runs or (0 < at < len(rows) - 1 and _stick_out(runs, farthest) and not crossing[at - 1] + crossing[at + 1])
        for at, runs in enumerate(crossing)
    ]


def _stick_out(runs: Sequence[Run], farthest: float) -> bool:
    return all(run.right < farthest and run.width > _NARROWEST_COLUMN * run.size for run in runs)


def _lines_in_columns(left: Sequence[Run], right: Sequence[Run], size: float) -> int:
    """The length of the shorter side, or 0 where the two are not columns of prose: a table, or labels and values."""
    if not left or not right or gap_between(left, right) > 0 or gap_between(right, left) > 0:
        return 0
    left_lines, right_lines = on_baselines(left), on_baselines(right)
    lines = min(len(left_lines), len(right_lines))
    drawn = sorted([*((run.order, 0) for run in left), *((run.order, 1) for run in right)])
    crossings = sum(before != after for (_, before), (_, after) in pairwise(drawn))
    is_beside = right_lines[0][0].baseline < left_lines[-1][0].top
    if crossings <= 2 and is_beside and _are_margin_notes(left_lines, right_lines):
        return lines
    if crossings == 1:  # The page itself gives one side after the other.
        return lines if is_beside and _is_wide(left_lines, size) else 0
    # Spaces in two justified lines may stand one above the other by chance.
    gutter = min(run.left for run in right) - max(run.right for run in left)
    is_gutter = lines > 2 or (lines > 1 and gutter > 2 * size)
    is_prose = _is_wide(left_lines, size) and _is_wide(right_lines, size) and _is_filled(left_lines)
    is_drawn_by_cells = _STRAY_CROSSINGS < crossings < lines
    return lines if is_gutter and is_prose and not is_drawn_by_cells else 0


def _are_margin_notes(lines: Sequence[Sequence[Run]], beside: Sequence[Sequence[Run]]) -> bool:
    are_markers = all(has_bullet(line[0].text) or has_numbering(line[0].text) for line in lines)
    return 2 * len(lines) < len(beside) and _is_filled(beside) and not are_markers


def _is_wide(lines: Sequence[Sequence[Run]], size: float) -> bool:
    widths = sorted(max(run.width for run in line) for line in lines)
    return widths[len(widths) * 2 // 3] >= _NARROWEST_COLUMN * size


def _is_filled(lines: Sequence[Sequence[Run]]) -> bool:
    """Whether lines wrap: most are nearly as long as the longest, and some start within a sentence."""
    widths = [line[-1].right - line[0].left for line in lines]
    return median(widths) > 0.7 * max(widths) and any(may_be_in_sentence(line[0].text) for line in lines[1:])


def _trimmed(rows: Sequence[Band], columns: _Columns, size: float) -> tuple[int, int]:
    """A short line above or below the columns leaves the gutter open too, but belongs to the text across the page."""
    first, end = columns.first, columns.end
    with_right = [at for at in range(first, end) if any(run.left > columns.edge for run in rows[at])]
    if first:
        apart = (at for at in range(first, with_right[0] + 1) if gap_between(rows[at - 1], rows[at]) > 0.6 * size)
        first = next(apart, first)
    if end < len(rows):
        apart = (at for at in range(with_right[-1] + 1, end) if gap_between(rows[at - 1], rows[at]) > 0.6 * size)
        end = next(apart, end)
    return first, end


def _sides(rows: Sequence[Band], edge: float) -> tuple[list[Run], list[Run]]:
    runs = _flat(rows)
    return [run for run in runs if run.left <= edge], [run for run in runs if run.left > edge]


def _flat(rows: Sequence[Band]) -> list[Run]:
    return [run for band in rows for run in band]
