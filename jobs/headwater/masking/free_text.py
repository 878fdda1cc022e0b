"""Replaces personal values within a text by a mark, such as [email].

RE2 picks out the few texts that could hold one, at the speed of reading them. Only those are searched in Python.
"""

from collections import Counter
from collections.abc import Callable, Collection, Iterator
from typing import NamedTuple

import pyarrow as pa
import pyarrow.compute as pc

from headwater.masking import digit_runs, emails, ibans
from headwater.masking.spans import Span

KINDS = ("email", "phone", "card", "iban", "ssn")


class _Detector(NamedTuple):
    hint: str
    """In RE2's syntax. Every text in which `find` finds something matches it."""
    find: Callable[[str], Iterator[Span]]


_DETECTORS = (
    _Detector(emails.HINT, emails.find),
    _Detector(ibans.HINT, ibans.find),
    _Detector(digit_runs.HINT, digit_runs.find),
)

# Full-width forms, and the other spaces and dashes. Each stands for one character, so that positions stay the same.
_PLAIN = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}
_PLAIN |= dict.fromkeys(map(ord, "\xa0\u2007\u2009\u202f\u3000"), ord(" "))
_PLAIN |= dict.fromkeys(map(ord, "\u2010\u2011\u2012\u2013\u2014\u2212\u30fc"), ord("-"))
# Stands in for the detectors' hints in a text that has such characters near digits, or a full-width @.
_UNUSUAL_HINT = "＠|[０-９]{2}|[0-9)][" + "".join(chr(code) for code in _PLAIN if code != 0xFF3C) + "][0-9(]"
_ANY_HINT = "|".join([*(detector.hint for detector in _DETECTORS), _UNUSUAL_HINT])


def with_marks(texts: pa.Array, kinds: Collection[str]) -> pa.Array:
    is_candidate = pc.fill_null(pc.match_substring_regex(texts, _ANY_HINT), False)
    if not is_candidate.true_count:
        return texts
    candidates = texts.filter(is_candidate)
    pairs = zip(candidates.to_pylist(), spans_in(candidates), strict=True)
    marked = [_marked(text, [span for span in spans if span.kind in kinds]) for text, spans in pairs]
    return pc.replace_with_mask(texts, is_candidate, pa.array(marked, texts.type))


def count_kinds(texts: pa.Array) -> Counter[str]:
    """How many of the texts hold a value of each kind."""
    candidates = texts.filter(pc.match_substring_regex(texts, _ANY_HINT))
    return Counter(kind for spans in spans_in(candidates) for kind in {span.kind for span in outermost(spans)})


def spans_in(texts: pa.Array) -> list[list[Span]]:
    """For each text, the values of all kinds in it. They may overlap, as an IBAN and its digits do."""
    found: list[list[Span]] = [[] for _ in range(len(texts))]
    plain = [text or "" for text in texts.to_pylist()]
    for at in _matching(texts, _UNUSUAL_HINT):
        plain[at] = plain[at].translate(_PLAIN)
    searched = pa.array(plain, pa.string())
    for detector in _DETECTORS:
        for at in _matching(searched, detector.hint):
            found[at] += detector.find(plain[at])
    return found


def _matching(texts: pa.Array, pattern: str) -> list[int]:
    indices: list[int] = pc.indices_nonzero(pc.match_substring_regex(texts, pattern)).to_pylist()
    return indices


def outermost(spans: list[Span]) -> list[Span]:
    """In order. Spans that overlap become one, of the kind of that which starts first or else is longer."""
    joined: list[Span] = []
    for span in sorted(spans, key=lambda span: (span.start, -span.end)):
        if joined and span.start < joined[-1].end:
            joined[-1] = joined[-1]._replace(end=max(span.end, joined[-1].end))
        else:
            joined.append(span)
    return joined


def _marked(text: str, spans: list[Span]) -> str:
    parts, end = [], 0
    for span in outermost(spans):
        parts += [text[end : span.start], f"[{span.kind}]"]
        end = span.end
    return "".join([*parts, text[end:]])
