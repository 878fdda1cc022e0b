"""Reads a file's documents into rows, and says what was left out of them."""

import hashlib
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby
from typing import IO

from headwater.reading import limits
from headwater.reading.documents import scans
from headwater.reading.documents.detection import FIELDS, MEMBER_FIELD, is_pdf
from headwater.reading.documents.images import image_pages
from headwater.reading.documents.journal import TextJournal, entry_name
from headwater.reading.documents.layout.paragraphs import paragraphs_of
from headwater.reading.documents.layout.running_heads import RunningHead, without_running_heads
from headwater.reading.documents.layout.runs import Layer
from headwater.reading.documents.page import Page
from headwater.reading.documents.pdf import pdf_pages
from headwater.reading.documents.recognised_text import layers_of, mean_confidence
from headwater.reading.formats.records import as_json
from headwater.reading.limits import MEGABYTE, Held
from headwater.reading.raw import RawRows, Row, counted, quoted, rows_under
from headwater.reading.report import ReadReport
from headwater.settings import Feed

_LEAST_CONFIDENCE = 75
_EXAMPLES_SHOWN = 4
_RANGES_SHOWN = 12
_MOST_NOTES = 40
_REMARKS = {
    "blank": "Nothing is on {}.",
    "scan": "Left out what has no text on {}, by format.ocr.",
    "garbled": "Left out the garbled text of {}, by format.ocr.",
    "pictures": "Left out the pictures on {}, with any text in them.",
    "comments": "Left out the comments on {}.",
    "unreadable": "Some characters on {} cannot be read, since their font does not say what they are.",
    "recognised": "Amazon Textract read {}.",
    "empty": "It found no text on {}.",
    "unsure": "It was unsure of {}; check the text.",
}


def open_document(stream: IO[bytes], notes: list[str]) -> tuple[str, Iterator[Page]]:
    """The digest of its bytes, and its pages. Either may raise Held."""
    data = stream.read(limits.DOCUMENT_BYTES + 1)
    if len(data) > limits.DOCUMENT_BYTES:
        limit = limits.DOCUMENT_BYTES // MEGABYTE
        raise Held(f"It is larger than the limit of {limit} MB for a document. Ask for it in parts.")
    return hashlib.sha256(data).hexdigest(), pdf_pages(data, notes) if is_pdf(data[:512]) else image_pages(data)


class DocumentReader:
    """Serves one file. In an archive, the paragraphs are numbered through all of its documents."""

    def __init__(self, feed: Feed, report: ReadReport, journal: TextJournal | None) -> None:
        self._ocr = feed.format.ocr
        self._report = report
        self._journal = journal
        self._paragraphs = 0

    def read(self, name: str, stream: IO[bytes]) -> Iterator[RawRows]:
        """`name` is the document's name in its archive, if any."""
        notes: list[str] = []
        layers, heads = without_running_heads(self._layers(stream, notes))
        self._note(name, [*_notes_on(heads), *notes])
        headers = [*FIELDS, MEMBER_FIELD] if name else FIELDS
        rows = []
        for page, text in paragraphs_of(layers):
            self._paragraphs += 1
            fields = (str(page), str(self._paragraphs), text, name)[: len(headers)]
            rows.append(Row(as_json(dict(zip(headers, fields, strict=True))), fields))
        if rows:
            self._report.is_blank = False
            yield rows_under(headers, rows)

    def _layers(self, stream: IO[bytes], notes: list[str]) -> list[Layer]:
        digest, pages = open_document(stream, notes)
        layers: list[Layer] = []
        watermarks = []
        pages_with: defaultdict[str, list[int]] = defaultdict(list)
        for page in pages:
            page_layers, remarks = self._text_of(page, digest)
            layers += page_layers
            if page.watermark and "recognised" not in remarks:
                watermarks.append(page.watermark)
            for remark in remarks:
                pages_with[remark].append(page.number)
        self._report.scanned_pages += len(pages_with["scan"]) + len(pages_with["garbled"])
        self._check_all_are_read(pages_with["scan"], pages_with["garbled"])
        notes += [text.format(page_list(pages_with[it])) for it, text in _REMARKS.items() if pages_with[it]]
        if watermarks:
            notes.append(f"Left out the diagonal text {_examples(watermarks)}.")
        return layers

    def _text_of(self, page: Page, digest: str) -> tuple[list[Layer], list[str]]:
        """A page's text, and the keys of what is to be remarked on."""
        if page.needs_recognition and self._ocr == "textract" and self._journal:
            found = self._journal.find(entry_name(digest, page.number))
            if found and not found.lines:
                return page.layers, ["recognised", "empty"]
            if found:
                is_unsure = mean_confidence(found.lines) < _LEAST_CONFIDENCE
                return layers_of(found, page.number), ["recognised", "unsure"] if is_unsure else ["recognised"]
        remarks: list[str] = [page.kind, *page.unread]
        if any(scans.unreadable(run.text) for layer in page.layers for run in layer.runs):
            remarks.append("unreadable")
        return page.layers, remarks

    def _check_all_are_read(self, scanned: list[int], garbled: list[int]) -> None:
        if self._ocr == "skip" or not (scanned or garbled):
            return
        faults = [
            *([f"no text for what is shown on {page_list(scanned)}, as in a scan"] if scanned else []),
            *([f"garbled text on {page_list(garbled)}"] if garbled else []),
        ]
        cause = f"It has {', and '.join(faults)}."
        if self._ocr is None:
            raise Held(
                f"{cause} Set ocr: textract under format to have Amazon Textract read such pages, "
                "or ocr: skip to load the rest without them."
            )
        self._report.awaits_text = True
        pages = counted(len(scanned) + len(garbled), "page")
        raise Held(f"{cause} It waits for Amazon Textract to read {pages}. A local run needs --ocr textract.")

    def _note(self, name: str, notes: list[str]) -> None:
        if notes and len(self._report.notes) >= _MOST_NOTES:
            self._report.note("Further documents in it have such notes too; headwater read shows those of each.")
        elif notes:
            self._report.note(" ".join([f"{name}:", *notes] if name else notes))


def page_list(numbers: Sequence[int]) -> str:
    """As in "pages 1-3, 7"."""
    groups = ([number for _, number in group] for _, group in groupby(enumerate(numbers), lambda it: it[1] - it[0]))
    ranges = [f"{group[0]}-{group[-1]}" if len(group) > 1 else str(group[0]) for group in groups]
    more = " and more" if len(ranges) > _RANGES_SHOWN else ""
    return f"{'pages' if len(numbers) > 1 else 'page'} {', '.join(ranges[:_RANGES_SHOWN])}{more}"


def _notes_on(heads: Sequence[RunningHead]) -> Iterator[str]:
    for is_header, place in ((True, "header"), (False, "footer")):
        if texts := [head.text for head in heads if head.is_header == is_header]:
            yield f"Left out {counted(len(texts), f'running {place} line')}: {_examples(texts)}."


def _examples(texts: Iterable[str]) -> str:
    """The first of each kind, where texts that differ only in their numbers are of one kind."""
    kinds: dict[str, str] = {}
    for text in texts:
        kinds.setdefault(re.sub(r"\d+", "", text), text)
    shown = ", ".join(map(quoted, list(kinds.values())[:_EXAMPLES_SHOWN]))
    return f"{shown} and {len(kinds) - _EXAMPLES_SHOWN:,} more" if len(kinds) > _EXAMPLES_SHOWN else shown
