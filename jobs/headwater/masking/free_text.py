"""Replaces personal values within a text by a mark, such as [email].

RE2 picks out the few texts that could hold one, at the speed of reading them. Only those are searched in Python.
Each detector has a HINT for that, in RE2's syntax, which matches wherever its `find` finds something.
"""

from collections import Counter
from collections.abc import Collection, Iterator, Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from headwater.masking import digit_runs, emails, ibans
from headwater.masking.spans import Span

KINDS = ("email", "phone", "card", "iban", "ssn")


# Full-width forms, and the other spaces and dashes. Each stands for one character, so that positions stay the same.
_PLAIN = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}
_PLAIN |= dict.fromkeys(map(ord, "\xa0\u2007\u2009\u202f\u3000"), ord(" "))
_PLAIN |= dict.fromkeys(map(ord, "\u2010\u2011\u2012\u2013\u2014\u2212\u30fc"), ord("-"))
_UNUSUAL = f"[{''.join(chr(code) for code in _PLAIN)}]"
# Stands in for the detectors' hints in a text that has such a character near a digit, or in a word with an @.
_UNUSUAL_HINT = "|".join(
    ["＠|[０-９]", f"{_UNUSUAL}(?:[ ()./-]{{0,2}}[0-9]|[^ ]*@)", f"(?:[0-9][ ()./-]{{0,2}}|@[^ ]*){_UNUSUAL}"]
)
_ANY_HINT = "|".join([emails.HINT, ibans.HINT, digit_runs.HINT, _UNUSUAL_HINT])


def with_marks(texts: pa.Array, kinds: Collection[str]) -> pa.Array:
    is_candidate = pc.fill_null(pc.match_substring_regex(texts, _ANY_HINT), False)
    if not is_candidate.true_count:
        return texts
    candidates = texts.filter(is_candidate)
    written = candidates.to_pylist()
    marked = list(map(_marked, written, _spans_in(candidates, written, kinds)))
    in_place = pc.replace_with_mask(pa.nulls(len(texts), texts.type), is_candidate, pa.array(marked, texts.type))
    return pc.coalesce(in_place, texts)  # It copies the other texts faster than replace_with_mask does.


def count_kinds(texts: pa.Array) -> Counter[str]:
    """How many of the texts hold a value of each kind."""
    candidates = texts.filter(pc.match_substring_regex(texts, _ANY_HINT))
    return Counter(kind for spans in spans_in(candidates) for kind in {span.kind for span in outermost(spans)})


def spans_in(texts: pa.Array) -> list[list[Span]]:
    """For each text, the values of all kinds in it. They may overlap."""
    return _spans_in(texts, texts.to_pylist(), KINDS)


def _spans_in(texts: pa.Array, written: Sequence[str], kinds: Collection[str]) -> list[list[Span]]:
    found: list[list[Span]] = [[] for _ in written]
    plain = list(written)
    if unusual := _matching(texts, _UNUSUAL_HINT):
        for at in unusual:
            plain[at] = plain[at].translate(_PLAIN)
        texts = pa.array(plain, pa.string())
    for at in _matching(texts, emails.HINT) if "email" in kinds else ():
        found[at] += emails.find(plain[at])
    for at, position in _first_matches(texts, ibans.HINT) if "iban" in kinds else ():
        found[at] += ibans.find(plain[at], position)
    for at, position in _first_matches(texts, digit_runs.HINT):
        found[at] += [span for span in digit_runs.find(plain[at], position, found[at]) if span.kind in kinds]
    return found


def _matching(texts: pa.Array, pattern: str) -> list[int]:
    indices: list[int] = pc.indices_nonzero(pc.match_substring_regex(texts, pattern)).to_pylist()
    return indices


def _first_matches(texts: pa.Array, pattern: str) -> Iterator[tuple[int, int]]:
    """Each text that matches, and a position no later than its first match. Arrow searches bytes, so only for ASCII."""
    offsets = pc.fill_null(pc.find_substring_regex(texts, pattern), -1).to_numpy()
    extra_bytes = pc.fill_null(pc.subtract(pc.binary_length(texts), pc.utf8_length(texts)), 0).to_numpy()
    matching = np.flatnonzero(offsets >= 0)
    return zip(matching.tolist(), np.maximum(offsets - extra_bytes, 0)[matching].tolist(), strict=True)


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
