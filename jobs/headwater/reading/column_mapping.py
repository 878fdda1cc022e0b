"""Sorts a file's columns into the declared ones and the extra ones."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from headwater.reading.headers import Matcher
from headwater.reading.limits import Held
from headwater.reading.raw import Cells, RawRows, quoted
from headwater.settings import Column

EXTRA_TYPE = pa.map_(pa.string(), pa.string())


def map_columns(rows: RawRows, matcher: Matcher) -> tuple[dict[str, Cells], list[Cells]]:
    declared: dict[str, Cells] = {}
    extra = []
    claims = [(matcher.column(cells.header), cells) for cells in rows.columns]
    for column, cells in sorted(claims, key=lambda claim: _rank(*claim)):
        if column is None:
            extra.append(cells)
        elif column.name not in declared:
            declared[column.name] = cells
        else:
            best = declared[column.name]
            declared[column.name] = _filled(best, cells) if rows.is_sparse else best
            extra.append(_left_over(column, declared[column.name], cells, is_sparse=rows.is_sparse))
    return declared, extra


def _rank(column: Column | None, cells: Cells) -> int:
    """Several headers may fit a column. Those spelt as declared come first."""
    spellings = [*column.from_, column.name] if column else []
    return spellings.index(cells.header) if cells.header in spellings else len(spellings)


def _filled(best: Cells, other: Cells) -> Cells:
    marks = (pa.repeat(False, len(it.text)) if it.is_number is None else it.is_number for it in (best, other))
    return Cells(best.header, pc.coalesce(best.text, other.text), pc.if_else(pc.is_valid(best.text), *marks))


def _left_over(column: Column, winner: Cells, other: Cells, *, is_sparse: bool) -> Cells:
    differs = pc.and_kleene(pc.is_valid(other.text), pc.fill_null(pc.not_equal(winner.text, other.text), True))
    if differs.true_count and _rank(column, winner) == _rank(column, other):
        raise Held(
            f"The headers {quoted(winner.header)} and {quoted(other.header)} both fit the column {column.name}, and "
            f"their values differ. Set columns.{column.name}.from to one of them exactly, or have one renamed."
        )
    return Cells(other.header, pc.if_else(differs, other.text, None)) if is_sparse else other


def extra_map(extra: list[Cells], count: int) -> pa.Array:
    """For each row, its undeclared values by header."""
    names = pa.array([cells.header for cells in extra], pa.string())
    values = pa.concat_arrays([cells.text for cells in extra]) if extra else pa.array([], pa.string())
    present = pc.is_valid(values).to_numpy(zero_copy_only=False).reshape(len(extra), count).T
    rows, positions = np.nonzero(present)
    offsets = np.concatenate([[0], np.cumsum(present.sum(axis=1))]).astype(np.int32)
    return pa.MapArray.from_arrays(offsets, names.take(positions), values.take(positions * count + rows), EXTRA_TYPE)
