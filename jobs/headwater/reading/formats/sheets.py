"""A workbook's sheet as rows of text, whichever of Excel's formats it came from."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime, time
from typing import NamedTuple

from headwater.reading.raw import Fields, Number

_ESCAPED_CONTROL = re.compile(r"_x(00[01][0-9A-F])_")


class Merge(NamedTuple):
    """Merged cells that span several rows, by their first column. All count from 0."""

    first_row: int
    last_row: int
    column: int


@dataclass(frozen=True)
class Sheet:
    name: str
    is_visible: bool
    cells: Callable[[], Iterator[list[str | None]]]
    """Reads every row from the first, empty ones too."""
    merges: Sequence[Merge]

    def rows(self) -> Iterator[tuple[int, Fields]]:
        """The rows that have anything in them, with their indices. Each row of a merged cell gets its value."""
        waiting = sorted(self.merges, reverse=True)
        spanning: dict[Merge, str | None] = {}
        for index, row in enumerate(self.cells()):
            while waiting and waiting[-1].first_row <= index:
                merge = waiting.pop()
                spanning[merge] = row[merge.column] if merge.column < len(row) else None
            while row and row[-1] is None:
                row.pop()
            spanning = {merge: value for merge, value in spanning.items() if value and index <= merge.last_row}
            if row:
                for merge, value in spanning.items():
                    row += [None] * (merge.column + 1 - len(row))
                    row[merge.column] = row[merge.column] or value
                yield index, row


def cell_text(value: object, number_format: str | None) -> str | None:
    if value is None or isinstance(value, str):
        return _ESCAPED_CONTROL.sub(lambda match: chr(int(match[1], 16)), value) if value else None
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, datetime):
        return str(value.date() if value.time() == time() else value)
    if (
        isinstance(value, int) and number_format and re.fullmatch("00+", number_format)
    ):  # A code, shown with its leading zeros.
        return str(value).zfill(len(number_format))
    if isinstance(value, int):
        return str(value)
    # Excel keeps 15 digits; any beyond them are noise from binary fractions.
    return Number(f"{value:.15g}") if isinstance(value, float) else str(value)
