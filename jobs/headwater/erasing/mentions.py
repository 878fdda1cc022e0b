"""Finds listed values inside a text, such as a row that cannot be taken apart, by hashing its likely pieces."""

import html
import re
from collections.abc import Callable, Collection, Iterator

# An address or a number counts as a whole: jo.ann@example.com does not mention ann@example.com, nor 4.75 the number 75.
_PIECE = re.compile(r"\w+(?:[.@+-]\w+)*|\S")
_JSON_ESCAPE = re.compile(r'\\(?:u([0-9a-fA-F]{4})|(["/\\]))')
_QUOTATIONS = re.compile(r'".*"', re.DOTALL)
_CUT_OFF = '..."'
_WITHHELD = "(erased)"


def mentions(text: str, lengths: Collection[int], is_listed: Callable[[str], bool]) -> Iterator[str]:
    """The listed values of these lengths that stand in the text, as it is written or with its escapes undone."""
    for reading in {text, _unescaped(text)}:
        spans = [piece.span() for piece in _PIECE.finditer(reading)]
        ends = {end for _, end in spans}
        pieces = (reading[start : start + length] for start, _ in spans for length in lengths if start + length in ends)
        yield from filter(is_listed, pieces)


def without_quotations(message: str, mentioned: Collection[str]) -> str:
    """A message less all that it quotes from a file. A quotation can hold quotes, so all between the outermost goes."""
    message = _QUOTATIONS.sub(_WITHHELD, message)
    for value in mentioned:
        message = re.sub(rf"(?<!\w){re.escape(value)}(?!\w)", _WITHHELD, message)
    return message


def quotes_a_file(message: str) -> bool:
    return _QUOTATIONS.search(message) is not None


def has_cut_off_quotation(message: str) -> bool:
    """Part of a value may stand in it, and no hash can tell."""
    return _CUT_OFF in message


def _unescaped(text: str) -> str:
    """As JSON, XML and CSV escape characters."""
    unescaped = _JSON_ESCAPE.sub(lambda found: found[2] or chr(int(found[1], 16)), text)
    return html.unescape(unescaped).replace('""', '"')
