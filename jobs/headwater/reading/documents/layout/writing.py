"""Rules of writing: where a sentence ends, what marks a list item, and how a wrapped line goes on."""

import re
from collections.abc import Iterable, Sequence
from itertools import pairwise

SOFT_HYPHEN = "\xad"
BULLET = "•"

# Chinese, Japanese and Thai, which have no spaces between words.
_UNSPACED = re.compile(
    "[\u0e00-\u0e7f\u2e80-\u30ff\u31f0-\u9fff\uf900-\ufaff\ufe10-\ufe4f\uff00-\uffef\U00020000-\U0003ffff]"
)
_SENTENCE_END = re.compile(r"[.!?:…。！？．][\"'”’»)\]）」』]*$")
_BULLET = re.compile(r"[•◦▪▫■□●○‣⁃・※►✓]|[-–—*·∙](\s|$)")
_NUMBERING = re.compile(
    r"([(\[]?(\d{1,3}(\.\d{1,2})*|[a-z]|[ivx]{2,4})[.)\]]|\d{1,2}(\.\d{1,2})+)(\s|$)|[①-⑳]|（\d+）|\d+．|\( \d+ \)"
)
_CAPTION = re.compile(r"(?i:fig(ure|\.)?|table|abbildung|tabelle|図|图|表) ?[\dIVX]+([.-]\d+)?([:：]|\.?$|\.? [^a-z])")
_WORD = re.compile(r"[^\W\d_]+(?:-[^\W\d_]+)*")
_BROKEN_WORD = re.compile(rf"([^\W\d_]+(?:-[^\W\d_]+)*)([-‐{SOFT_HYPHEN}])$")
_KEEP_THEIR_HYPHEN = {"all", "cross", "e", "full", "half", "high", "ill", "long", "low", "non", "self", "short", "well"}


def is_unspaced(character: str) -> bool:
    return bool(_UNSPACED.match(character))


def ends_sentence(text: str) -> bool:
    return bool(_SENTENCE_END.search(text[-8:]))


def may_be_in_sentence(text: str) -> bool:
    """Whether it starts with a small letter, or with one of a script that has no capitals."""
    return text[0].isalpha() and not text[0].isupper()


def has_bullet(text: str) -> bool:
    return bool(_BULLET.match(text))


def has_numbering(text: str) -> bool:
    return bool(_NUMBERING.match(text))


def is_caption(text: str) -> bool:
    return bool(_CAPTION.match(text))


def first_word_share(text: str) -> float:
    """How much of a line has to stay together at its start."""
    if is_unspaced(text[0]):
        return min(1, 2 / len(text))  # Punctuation may not start a line, and takes a character along.
    return (len(text.split(maxsplit=1)[0]) + 1) / (len(text) + 1)


def spaced(texts: Iterable[str]) -> str:
    """Joins with spaces, except between characters that are written without."""
    joined = ""
    for text in texts:
        joined += text if not joined or (is_unspaced(joined[-1]) and is_unspaced(text[0])) else f" {text}"
    return joined


class LineJoiner:
    """Joins wrapped lines. How the document spells a word elsewhere tells whether its hyphen is to stay."""

    def __init__(self, lines: Sequence[str]) -> None:
        self._words: set[str] = set()
        for before, line in pairwise(["", *lines]):
            words = _WORD.findall(line.lower().replace("‐", "-"))
            self._words.update(words[_is_broken(before) : -1 if _is_broken(line) else None])

    def joined(self, lines: Sequence[str]) -> str:
        parts = [self._leading_to(line, following) for line, following in pairwise(lines)]
        return "".join([*parts, lines[-1]]).replace(SOFT_HYPHEN, "")

    def _leading_to(self, line: str, following: str) -> str:
        """A line, as it is to stand before the next."""
        broken, rest = _BROKEN_WORD.search(line[-60:]), _WORD.match(following)
        if broken and rest:
            start, hyphen = broken.groups()
            if rest[0] in ("and", "or", "und", "oder") and start.lower() + rest[0] not in self._words:
                return f"{line} "  # As in "pre- and post-war".
            return f"{line[:-1]}-" if self._is_compound(start, hyphen, rest[0]) else line[:-1]
        breaks_within_word = re.search(r"\S[-–—/]$", line[-2:]) or is_unspaced(line[-1]) or is_unspaced(following[0])
        return line if breaks_within_word else f"{line} "

    def _is_compound(self, start: str, hyphen: str, rest: str) -> bool:
        first, second = start.lower(), rest.lower()
        if f"{first}-{second}" in self._words:
            return True
        if first + second in self._words or hyphen != "-":  # Programs that hyphenate have characters of their own.
            return False
        are_both_words = min(len(first), len(second)) > 3 and first in self._words and second in self._words
        is_name = rest[0].isupper() != start[-1].isupper()
        return are_both_words or is_name or "-" in first + second or first in _KEEP_THEIR_HYPHEN


def _is_broken(line: str) -> bool:
    return bool(_BROKEN_WORD.search(line[-60:]))
