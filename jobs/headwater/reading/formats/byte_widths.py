"""Some writers pad fixed-width fields to a number of bytes, which makes a line with wide characters look short."""

from collections import Counter
from collections.abc import Sequence

FILLER = "\uffff"
"""Stands for a character's further bytes. Unicode keeps it out of all text."""

_ENCODINGS = ("utf-8", "cp932")
_LEAST_SHARE = 0.75


def common_length(lines: Sequence[str]) -> int | None:
    """The length, in characters or else in bytes, that most of the lines share."""
    measures = [map(len, lines), *([_size(line, encoding) for line in lines] for encoding in _ENCODINGS)]
    modes = [mode for lengths in measures for mode in Counter(lengths).most_common(1)]
    length, count = max(modes, key=lambda mode: mode[1], default=(0, 0))
    return length if count >= max(2, _LEAST_SHARE * len(lines)) else None


def widened(line: str, length: int | None) -> str:
    """A line with one position for each byte, if only its bytes add up to the common length."""
    if length is not None and len(line) < length and not line.isascii():
        for encoding in _ENCODINGS:
            if _size(line, encoding) == length:
                return "".join(character.ljust(_size(character, encoding), FILLER) for character in line)
    return line


def _size(text: str, encoding: str) -> int:
    return len(text.encode(encoding, errors="replace"))
