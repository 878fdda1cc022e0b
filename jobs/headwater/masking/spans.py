"""What a detector finds."""

from typing import NamedTuple


class Span(NamedTuple):
    start: int
    end: int
    kind: str
