"""Tells pages that need text recognition from those that are blank, and from those whose own text will do."""

import re
import unicodedata

import numpy as np
from numpy.typing import NDArray
from PIL.Image import Image

from headwater.reading.documents.layout.writing import is_unspaced

Mask = NDArray[np.bool_]

COARSE_SIDE = 850
"""The size at which a page is judged: about 72 dots an inch, for a sheet of paper."""

_LEAST_CONTRAST = 32
"""Of 255, between neighbouring dots. Paper's grain and what shows through from its back have less."""
_DUST = 40
"""At that size, the word "No" in small print has about twice this many dots at its edges."""
_LATIN_WORD = re.compile(r"[A-Za-z]{3,}")
_WORD_LIKE = re.compile(r"\W{0,2}([^\W\d_]+([-'’./][^\W\d_]+)*|\d[\d.,:/%-]*\w{0,3})\W{0,3}")


def is_blank(picture: Image) -> bool:
    return int(_edges(picture).sum()) <= _DUST


def shows_more_than(picture: Image, text: Mask) -> bool:
    """Whether most of the print on a page lies outside its text, as on a scan with a stamped number."""
    edges = _edges(picture)
    outside = int((edges & ~text).sum())
    return outside > max(_DUST, int((edges & text).sum()))


def is_paper(picture: Image) -> bool:
    """Whether it is mostly light, or mostly of one shade, as a photograph seldom is."""
    grey = np.asarray(picture, np.int16)
    return bool((grey > 150).mean() > 0.7 or (np.abs(grey - np.median(grey)) < 20).mean() > 0.7)


def unreadable(text: str) -> int:
    """How many characters stand for nothing."""
    return sum(it == "\ufffd" or unicodedata.category(it) in ("Co", "Cn") for it in text if not it.isascii())


def looks_like_words(text: str) -> bool:
    """A rough test, for text that there is other reason to doubt."""
    tokens = [token for token in text.split() if len(token) > 1]
    sound = sum(len(token) for token in tokens if _is_word(token))
    return sound >= 0.6 * sum(map(len, tokens))


def _is_word(token: str) -> bool:
    if 2 * sum(map(is_unspaced, token)) > len(token):
        return True
    words = _LATIN_WORD.findall(token)
    are_pronounceable = all(re.search("(?i)[aeiouy]", it) and not re.search("(?i)[^aeiouy]{6}", it) for it in words)
    return are_pronounceable and bool(_WORD_LIKE.fullmatch(token[:60]))


def _edges(picture: Image) -> Mask:
    """The dots that differ sharply from the one to their left or the one above."""
    grey = np.asarray(picture, np.int16)
    across, down = np.diff(grey, axis=1, prepend=grey[:, :1]), np.diff(grey, axis=0, prepend=grey[:1])
    edges: Mask = np.maximum(np.abs(across), np.abs(down)) > _LEAST_CONTRAST
    return edges
