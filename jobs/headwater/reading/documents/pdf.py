"""The pages of a PDF, through PDFium."""

import math
import threading
from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
import pypdfium2
import pypdfium2.raw as pdfium
from PIL.Image import Image

from headwater.reading import limits
from headwater.reading.documents import scans
from headwater.reading.documents.page import Kind, Page, Unread
from headwater.reading.documents.pdf_damage import check_ending, check_streams
from headwater.reading.documents.pdf_text import Box, PageText, text_of
from headwater.reading.limits import Held
from headwater.reading.raw import counted

_FINE_SCALE = 300 / 72
_FINE_DOTS = 25_000_000
_LITTLE_TEXT = 80
"""In characters: a page number, a date or a stamp."""
_SEGMENTS_OF_A_FRAME = 40
_SEGMENTS_OF_OUTLINED_TEXT = 1_000
_MOST_DOTS = 200
_FILLED_IN = (pdfium.FPDF_ANNOT_WIDGET, pdfium.FPDF_ANNOT_FREETEXT, pdfium.FPDF_ANNOT_STAMP, pdfium.FPDF_ANNOT_INK)
_IN_USE = threading.RLock()
"""PDFium is not thread-safe, even across documents."""


@dataclass
class _Drawing:
    """What a page has beside its text."""

    picture_share: float = 0
    segments: int = 0
    dots: list[Box] = field(default_factory=list)
    has_hidden_text: bool = False
    """As text recognition lays over a scan."""


def pdf_pages(data: bytes, notes: list[str]) -> Iterator[Page]:
    with _IN_USE, closing(_opened(data)) as document:
        limits.check_pages(len(document))
        if attachments := document.count_attachments():
            notes.append(f"Left out {counted(attachments, 'attached file')}.")
        for index in range(len(document)):
            try:
                with closing(_flattened(document, index)) as page:
                    yield _page(page, index + 1)
            except pypdfium2.PdfiumError as error:
                raise Held(f"Page {index + 1} of the PDF is damaged. Ask for it to be sent again.") from error


def _opened(data: bytes) -> Any:
    check_ending(data)
    try:
        document = pypdfium2.PdfDocument(data)
    except pypdfium2.PdfiumError as error:
        if error.err_code in (pdfium.FPDF_ERR_PASSWORD, pdfium.FPDF_ERR_SECURITY):
            raise Held("The PDF is locked. Ask for it without a password, or encrypted with OpenPGP.") from error
        raise Held("The PDF is damaged, or has no pages. Ask for it to be sent again.") from error
    try:
        if document.get_formtype() == pdfium.FORMTYPE_XFA_FULL:
            raise Held("The PDF is an XFA form, whose content is not on its pages. Ask for it printed to PDF.")
        if pdfium.FPDF_GetSecurityHandlerRevision(document) < 0:
            check_streams(data)
        document.init_forms()  # Some forms leave it to the reader to draw their values.
    except Held:
        document.close()
        raise
    return document


def _flattened(document: Any, index: int) -> Any:
    """What was typed into a form, or onto the page, becomes a part of the page's text."""
    page = document[index]
    if not any(kind in _FILLED_IN for kind in _annotations(page)):
        return page
    pdfium.FPDFPage_Flatten(page, pdfium.FLAT_NORMALDISPLAY)
    page.close()
    return document[index]


def _annotations(page: Any) -> Iterator[int]:
    for index in range(pdfium.FPDFPage_GetAnnotCount(page)):
        annotation = pdfium.FPDFPage_GetAnnot(page, index)
        kind = pdfium.FPDFAnnot_GetSubtype(annotation)
        pdfium.FPDFPage_CloseAnnot(annotation)
        yield kind


def _page(page: Any, number: int) -> Page:
    drawing = _drawing_on(page)
    text = text_of(page, number, drawing.dots[:_MOST_DOTS])
    kind = _kind(page, text, drawing)
    unread: list[Unread] = []
    if kind == "text" and drawing.picture_share > 0.1 and not drawing.has_hidden_text:
        unread.append("pictures")
    if pdfium.FPDF_ANNOT_TEXT in _annotations(page):
        unread.append("comments")
    picture = partial(_fine, page)
    return Page(number, kind, picture, [] if kind == "garbled" else text.layers, text.diagonal, tuple(unread))


def _drawing_on(page: Any) -> _Drawing:
    drawing, (width, height) = _Drawing(), page.get_size()
    for item in page.get_objects():
        if item.type == pdfium.FPDF_PAGEOBJ_IMAGE:
            drawing.picture_share += _area(item) / max(1, width * height)
        elif item.type == pdfium.FPDF_PAGEOBJ_TEXT:
            is_hidden = pdfium.FPDFTextObj_GetTextRenderMode(item) == pdfium.FPDF_TEXTRENDERMODE_INVISIBLE
            drawing.has_hidden_text |= is_hidden
        elif item.type == pdfium.FPDF_PAGEOBJ_PATH:
            drawing.segments += pdfium.FPDFPath_CountSegments(item)
            left, bottom, right, top = box = item.get_bounds()
            if item.level == 0 and 1.5 < right - left < 12 and abs((right - left) - (top - bottom)) < 0.5:
                drawing.dots.append(box)
    return drawing


def _area(item: Any) -> float:
    """A picture fills the unit square, which its own matrix and those of the forms around it stretch."""
    a, b, c, d, _, _ = item.get_matrix().get()
    return float(abs(a * d - b * c) * (_area(item.container) if item.container else 1))


def _kind(page: Any, text: PageText, drawing: _Drawing) -> Kind:
    characters = len(text.boxes)
    if not text.layers:
        may_show_text = characters or drawing.picture_share or drawing.segments > _SEGMENTS_OF_A_FRAME
        return "scan" if may_show_text and not scans.is_blank(_coarse(page)) else "blank"
    is_doubtful = text.unmapped > 0.2 * characters or (drawing.has_hidden_text and drawing.picture_share > 0.5)
    if scans.unreadable(text.text) > 0.1 * characters or (is_doubtful and not scans.looks_like_words(text.text)):
        return "garbled"
    has_artwork = drawing.picture_share > 0.05 or drawing.segments > _SEGMENTS_OF_OUTLINED_TEXT
    if drawing.picture_share > 0.5 or (has_artwork and characters < _LITTLE_TEXT):
        picture = _coarse(page)
        if scans.shows_more_than(picture, _mask(text.boxes, page.get_bbox(), picture)) and scans.is_paper(picture):
            return "scan"
    return "text"


def _fine(page: Any) -> Image:
    width, height = page.get_size()
    scale = min(_FINE_SCALE, math.sqrt(_FINE_DOTS / (width * height)), limits.PICTURE_SIDE / max(width, height))
    return _rendered(page, scale, 0)


def _coarse(page: Any) -> Image:
    """With the axes of the page's own coordinates, however it is turned for display."""
    return _rendered(page, scans.COARSE_SIDE / max(page.get_size()), -page.get_rotation() % 360)


def _rendered(page: Any, scale: float, rotation: int) -> Image:
    with closing(page.render(scale, rotation, grayscale=True)) as bitmap:
        picture: Image = bitmap.to_pil().convert("L").copy()
    return picture


def _mask(boxes: list[Box], bounds: Box, picture: Image) -> scans.Mask:
    mask, scale = np.zeros((picture.height, picture.width), bool), picture.width / (bounds[2] - bounds[0])
    for left, bottom, right, top in boxes:
        x, y = round((left - bounds[0]) * scale), round((bounds[3] - top) * scale)
        across, down = round((right - left) * scale), round((top - bottom) * scale)
        mask[max(0, y - 2) : max(0, y + down + 3), max(0, x - 2) : max(0, x + across + 3)] = True
    return mask
