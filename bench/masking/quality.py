"""Reproduces the figures of docs/personal-data.md.

node scripts/python.mjs -m bench.masking.quality --labelled synth_dataset_v2.json --real Tweets.csv:text ...
"""

import argparse
import csv
import json
import re
from collections import Counter
from pathlib import Path

import pyarrow as pa

from headwater.masking.free_text import KINDS, outermost, spans_in
from headwater.masking.spans import Span

_LABELS = {
    "EMAIL_ADDRESS": "email",
    "PHONE_NUMBER": "phone",
    "CREDIT_CARD": "card",
    "IBAN_CODE": "iban",
    "US_SSN": "ssn",
}
_HARMLESS = {
    "dates": re.compile(r"\b\d{1,4}[./-]\d\d?[./-]\d{2,4}\b"),
    "prices": re.compile(r"[$€£] ?\d[\d,.]*|\d[\d,.]* ?[€円]"),
    "order numbers": re.compile(r"(?i)\b(?:order|confirmation|ref|case|claim|ticket)\b[\w .:#]{0,12}?\d[\d-]{4,}"),
}
# Wider than any detector, so that what these missed can be counted.
_SUSPECT = re.compile(r"\w@\w+\.\w|\d(?:[ ().-]{0,3}\d){8,}|\b\d{3}[ .-]\d{4}\b")


def labelled(file: Path) -> None:
    """A value counts as found if a mark of its kind covers each of its letters and digits, short of an extension."""
    samples = json.loads(file.read_text(encoding="utf-8"))
    counts: dict[str, Counter[str]] = {kind: Counter() for kind in KINDS}
    for sample, found in zip(samples, _found([it["full_text"] for it in samples]), strict=True):
        labels = (it for it in sample["spans"] if it["entity_type"] in _LABELS)
        truth = [Span(it["start_position"], it["end_position"], _LABELS[it["entity_type"]]) for it in labels]
        for span in truth:
            is_found = any(it.kind == span.kind and _covers(it, span, sample["full_text"]) for it in found)
            counts[span.kind].update(values=1, found=is_found)
        for span in found:
            counts[span.kind].update(marks=1, right=any(it.kind == span.kind and _overlap(it, span) for it in truth))
    for kind, it in counts.items():
        print(f"{kind}: precision {it['right']} of {it['marks']}, recall {it['found']} of {it['values']}")


def real(file: Path, field: str) -> None:
    """Prints each mark, and each suspect that has none, to be judged. Then counts what should be left alone."""
    with file.open(encoding="utf-8-sig", newline="") as lines:
        rows = map(json.loads, lines) if file.suffix == ".json" else csv.DictReader(lines)
        texts = [row[field] for row in rows if row[field]]
    counts: Counter[str] = Counter(texts=len(texts))
    for text, found in zip(texts, _found(texts), strict=True):
        left = [it for it in _matches(_SUSPECT, text) if not any(_overlap(it, span) for span in found)]
        for span in [*found, *left]:
            print(f"  {span.kind or 'left'}: {text[max(0, span.start - 30) : span.end + 15]!r}")
        for name, pattern in _HARMLESS.items():
            for match in _matches(pattern, text):
                counts.update({name: 1, f"{name} marked": any(_overlap(match, span) for span in found)})
    print(f"{file.name}: {dict(counts)}")


def _found(texts: list[str]) -> list[list[Span]]:
    return list(map(outermost, spans_in(pa.array(texts))))


def _matches(pattern: re.Pattern[str], text: str) -> list[Span]:
    return [Span(*match.span(), "") for match in pattern.finditer(text)]


def _overlap(one: Span, other: Span) -> bool:
    return one.start < other.end and other.start < one.end


def _covers(mark: Span, value: Span, text: str) -> bool:
    left = text[value.start : mark.start] + text[mark.end : value.end]
    return _overlap(mark, value) and re.fullmatch(r"\W*(x\d+)?", left) is not None


if __name__ == "__main__":
    parser = argparse.ArgumentParser()
    parser.add_argument("--labelled", type=Path, help="data/synth_dataset_v2.json of microsoft/presidio-research")
    parser.add_argument("--real", nargs="*", default=[], metavar="FILE:FIELD", help="CSV, or JSON Lines named *.json")
    options = parser.parse_args()
    if options.labelled:
        labelled(options.labelled)
    for path, _, field in (given.rpartition(":") for given in options.real):
        real(Path(path), field)
