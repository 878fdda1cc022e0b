"""Finds the runs of digits in a text, and has each judged as a card, a Social Security number or a phone number."""

import re
from collections.abc import Iterator, Sequence

from headwater.masking.cards import is_card
from headwater.masking.number import Number
from headwater.masking.phones import is_phone
from headwater.masking.spans import Span
from headwater.masking.ssns import is_ssn

_FEWEST_DIGITS, _MOST_DIGITS = 7, 19
_MOST_WORDS = 8

HINT = rf"[0-9](?:[ ()./-]{{0,3}}[0-9]){{{_FEWEST_DIGITS - 1}}}"

_RUN = re.compile(rf"[0-9](?:[ ()./-]{{0,3}}[0-9]){{{_FEWEST_DIGITS - 1},}}+")
# A number may start or end at a space or a bracket, but not at a hyphen, so no part of 112-1234567-1234567 is one.
_WORD = re.compile(r"[0-9]+(?:[).-]{1,3}[0-9]+|(?<![0-9]{4})/[0-9]+|/(?![0-9]{3})[0-9]+)*")
_OPENING = re.compile(r"\(?\+ ?\(?\Z|\(\Z")
# What makes digits part of something else: a code, a price, a fraction, a time or a measure.
_BOUND_BEFORE = re.compile(r"(?:(?<!\\)[A-Za-z]|_|[$€£¥] ?|(?<![0-9]{3})[0-9][,:])\Z")
_BOUND_AFTER = re.compile(r"(?!(?i:x|ext\.? ?)[0-9])(?:[A-Za-z_%]| ?[€£¥円]|[,:][0-9]{1,2}(?![0-9]))")
_JUDGES = {"card": is_card, "ssn": is_ssn, "phone": is_phone}


def find(text: str, position: int, marked: Sequence[Span]) -> Iterator[Span]:
    """A run may hold several numbers, as a card and its expiry date do. The longest that fits is taken first."""
    for run in _RUN.finditer(text, position):
        if any(span.start <= run.start() and run.end() <= span.end for span in marked):
            continue
        words = [word.span() for word in _WORD.finditer(text, *run.span())]
        taken = 0
        for first, (start, _) in enumerate(words):
            if start < taken:
                continue
            ends = [end for _, end in words[first : first + _MOST_WORDS] if end - start >= _FEWEST_DIGITS]
            if ends and (span := _longest(text, start, ends)):
                taken = span.end
                yield span


def _longest(text: str, start: int, ends: list[int]) -> Span | None:
    if opening := _OPENING.search(text, max(0, start - 4), start):
        start = opening.start()
    elif _BOUND_BEFORE.search(text, max(0, start - 2), start):
        return None
    for end in reversed(ends):
        if _BOUND_AFTER.match(text, end):
            continue
        is_bracketed = text[start] == "(" and text.find(")", start, end) < 0
        number = Number.at(text, start + is_bracketed, end)
        if _FEWEST_DIGITS <= len(number.digits) <= _MOST_DIGITS:
            for kind, judge in _JUDGES.items():
                if judge(number):
                    return Span(start + is_bracketed, end, kind)
    return None
