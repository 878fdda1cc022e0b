"""Rows as a file holds them, before any column is matched or typed."""

import re
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import pyarrow as pa

from headwater.reading.concealment import shown

Fields = Sequence[str | None]


class Number(str):
    """The text of a value that the file stores as a number, so that its point is a decimal point."""


class Cells(NamedTuple):
    header: str
    text: pa.Array
    is_number: pa.Array | None = None

    def take(self, indices: pa.Array) -> "Cells":
        is_number = None if self.is_number is None else self.is_number.take(indices)
        return Cells(self.header, self.text.take(indices), is_number)


@dataclass(frozen=True)
class RawRows:
    count: int
    columns: list[Cells]
    raw: Callable[[int], str]
    """A row as it was written."""
    faults: Mapping[int, str]
    """Rows that could not be taken apart, and why. Their cells are null."""
    is_sparse: bool = False
    """Whether each row named its own fields, so that one column may go by two spellings."""
    written_fields: Callable[[int], Fields] | None = None
    """A row's fields before they were fitted to the headers."""
    written_line: Callable[[int], str] | None = None
    """What the feed's patterns are matched against, where that is not `raw`."""

    def fields(self, rows: range) -> list[Fields]:
        if self.written_fields or not self.columns:
            return [self.written_fields(at) if self.written_fields else () for at in rows]
        return list(zip(*(cells.text[rows.start : rows.stop].to_pylist() for cells in self.columns), strict=True))

    def line(self, at: int) -> str:
        return (self.written_line or self.raw)(at)

    def without(self, dropped: Collection[int]) -> "RawRows":
        if not dropped:
            return self
        kept = sorted(set(range(self.count)).difference(dropped))
        written = self.written_fields
        indices = pa.array(kept, pa.int64())
        return RawRows(
            count=len(kept),
            columns=[cells.take(indices) for cells in self.columns],
            raw=lambda at: self.raw(kept[at]),
            faults={at: self.faults[old] for at, old in enumerate(kept) if old in self.faults},
            is_sparse=self.is_sparse,
            written_fields=(lambda at: written(kept[at])) if written else None,
            written_line=lambda at: self.line(kept[at]),
        )


class Row(NamedTuple):
    raw: str
    fields: Fields = ()
    fault: str | None = None


def cells_of(header: str, values: Fields) -> Cells:
    has_numbers = Number in set(map(type, values))
    is_number = pa.array([type(value) is Number for value in values]) if has_numbers else None
    return Cells(header, pa.array(values, pa.string()), is_number)


def rows_under(headers: Sequence[str], rows: Sequence[Row]) -> RawRows:
    """Turns rows into columns. A short row is padded with nulls, and a faulty one is all nulls."""
    width = len(headers)
    nothing = [None] * width
    fitted = (
        nothing if row.fault else row.fields if len(row.fields) == width else [*row.fields, *nothing][:width]
        for row in rows
    )
    columns = zip(*fitted, strict=True) if rows else [()] * width
    return RawRows(
        count=len(rows),
        columns=[cells_of(header, values) for header, values in zip(headers, columns, strict=True)],
        raw=lambda at: rows[at].raw,
        faults={at: row.fault for at, row in enumerate(rows) if row.fault},
        written_fields=lambda at: rows[at].fields,
    )


def looks_numeric(text: str) -> bool:
    """Whether a text could pass, at a glance, for a number, a date or a time."""
    return bool(
        re.fullmatch(r"[-+($€£]?\d[\d .,:/TZAPM+)€-]*|(\d\d?[ -])?[A-Za-z]{3,9}[ -](\d\d?, )?\d\d+[\d :]*", text)
    )


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def quoted(text: str, length: int = 60) -> str:
    """A value from a file, as a message shows it."""
    return in_quotes(shown(text[: length + 1]), length)


def in_quotes(text: str, length: int) -> str:
    """For a text that no mask concerns, such as a path or a setting."""
    return f'"{text[:length]}..."' if len(text) > length else f'"{text}"'
