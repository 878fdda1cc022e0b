"""Rows under the header that describe the columns: units, question texts, or an underline."""

import re
from collections.abc import Sequence

from headwater.reading.raw import Fields, counted, quoted
from headwater.settings import Format

_UNDERLINE = re.compile(r"[-=+ ]*(--|==)[-=+ ]*")
_UNIT = re.compile(r"\[[^\d\]][^]]{0,15}\]|\([^\d$€£)][^)]{0,15}\)")
_QUALTRICS_ID = re.compile(r"""\{["']ImportId["']:.*""")


def subheader_count(rows: Sequence[Fields], numeric: Sequence[int], given: Format) -> int:
    """How many of the rows under the header are no data. `numeric` has the positions of columns of numbers or dates."""
    if given.skip_after_header is not None:
        return min(given.skip_after_header, len(rows))
    if not given.header or not rows:
        return 0
    # Qualtrics writes a row of question texts, and then a row of its own ids.
    for count, row in enumerate(rows[:2], 1):
        if _all_match(_QUALTRICS_ID, row):
            return count
    first = rows[0]
    is_underline = len(first) > 1 and all(first) and _all_match(_UNDERLINE, first)
    are_units = _all_match(_UNIT, first) and any(first[at] for at in numeric if at < len(first))
    return 1 if is_underline or are_units else 0


def subheaders_note(rows: Sequence[Fields]) -> str:
    return (
        f"Left out {counted(len(rows), 'row')} under the header, starting {quoted(', '.join(filter(None, rows[0])))}."
    )


def _all_match(pattern: re.Pattern[str], row: Fields) -> bool:
    return any(row) and all(pattern.fullmatch(cell.strip()) for cell in row if cell)
