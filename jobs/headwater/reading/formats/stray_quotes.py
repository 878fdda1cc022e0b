"""Two stray quotes make valid CSV of the rows between them. This notices."""

import re

from headwater.reading.formats.dialect import Dialect
from headwater.reading.raw import looks_numeric

_LEAST_CELLS = 5
_LEAST_UNTYPED = 3


def encloses_rows(field: str, position: int, dialect: Dialect) -> bool:
    """Whether a field's lines, with the fields before and after it, are each a row with digits where those belong."""
    width = len(dialect.headers)
    rows: list[list[str | None]] = [[*line.split(dialect.syntax.separator)] for line in re.split(r"[\r\n]+", field)]
    if min(width, len(rows)) < 2 or len(rows) * width < _LEAST_CELLS:
        return False
    rows[0][:0] = [None] * position
    rows[-1] += [None] * (width - position - 1)
    if any(len(row) != width for row in rows):
        return False
    values = [value for row in rows for at in dialect.numeric if (value := row[at])]
    return 2 * sum(map(looks_numeric, values)) >= len(values) if values else min(width, len(rows)) >= _LEAST_UNTYPED
