"""Takes the characters of a PDF's page from PDFium, and strings them into runs."""

import ctypes
import math
import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import groupby, pairwise, takewhile
from statistics import median, mode
from typing import Any, NamedTuple

import pypdfium2.raw as pdfium

from headwater.reading.documents.layout.runs import Layer, Run
from headwater.reading.documents.layout.writing import BULLET, SOFT_HYPHEN, is_unspaced

Box = tuple[float, float, float, float]
"""Left, bottom, right and top, as PDF measures them: y grows upwards."""

# In multiples of the text's size.
_WIDEST_SPACE = 0.75
_NARROWEST_SPACE = 0.2
_OVERPRINT = 0.08

_STEEPEST_TILT = 12
_LEAST_EXTENT = 0.01
_LONGEST_MARK = 3
_DOWNWARDS = 3
_HYPHEN_AT_LINE_END = "\x02\ufffe"
# One half of each of these is empty, and may hang into the gutter between columns.
_EMPTY_AFTER = "、。，．）」』】〕〉》"
_EMPTY_BEFORE = "（「『【〔〈《"
_BOLD = re.compile(rb"(?i)bold|black|heavy|demi|-medi\b|cmbx|sfbx")
# Ligatures, and the radicals and vertical forms that fonts give for ordinary Chinese and Japanese characters.
_PRESENTATION_FORM = re.compile("[\ufb00-\ufdff\ufe70-\ufefc\u2e80-\u2fdf]")
_PLAIN_FORMS = str.maketrans(
    "⺠⻄⻑⻘⻝⻤⻨⻩⻫⻭⻯⻲︐︑︒︵︶﹁﹂﹃﹄︙︱",
    "民西長青食鬼麦黄斉歯竜亀，、。（）「」『』…—",
    "\u200b\ufeff",
)
_RAISED_DIGITS = str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹")
# TeX draws an accent first, and then the letter under it.
_ACCENTS = dict(zip("´`¨ˆ˜ˇ˚¸", "\u0301\u0300\u0308\u0302\u0303\u030c\u030a\u0327", strict=True))


class _Character(NamedTuple):
    text: str
    box: Box
    origin: tuple[float, float]
    size: float
    is_bold: bool
    direction: int | None
    """In quarter turns against the clock, or None for diagonal text."""
    space_before: str
    """`written`, `guessed` by PDFium from a gap, or nothing."""
    is_unmapped: bool
    owner: bytes
    """The same for all characters that were drawn together."""


@dataclass
class PageText:
    layers: list[Layer] = field(default_factory=list)
    diagonal: str = ""
    """A watermark or a stamp."""
    boxes: list[Box] = field(default_factory=list)
    """Of all characters."""
    unmapped: int = 0
    """How many characters their font gives no meaning for."""

    @property
    def text(self) -> str:
        return " ".join(run.text for layer in self.layers for run in layer.runs)


def text_of(page: Any, number: int, dots: Sequence[Box]) -> PageText:
    """`dots` are the small shapes on the page, some of which may be bullets."""
    found, bounds = PageText(), page.get_bbox()
    _outline_shapeless_text(page)
    characters = _without_overprint(_upright_characters(page, bounds))
    found.unmapped = sum(character.is_unmapped for character in characters)
    by_direction: defaultdict[int, list[tuple[int, _Character]]] = defaultdict(list)
    for order, character in enumerate(_with_vertical_writing(characters)):
        found.boxes.append(character.box)
        if character.direction is None:
            found.diagonal += " " * bool(character.space_before and found.diagonal) + character.text
        else:
            by_direction[character.direction].append((order, character))
    for direction in sorted(by_direction, key=lambda direction: -len(by_direction[direction])):
        frame = _Frame(bounds, direction)
        runs = _with_bullets(_with_drop_capitals(list(_runs(by_direction[direction], frame))), dots, frame)
        if runs:
            found.layers.append(Layer(number, frame.width, frame.height, runs, is_main=not found.layers))
    return found


def _outline_shapeless_text(page: Any) -> None:
    """Outlines text whose font is neither embedded nor installed, as is common with Japanese and Chinese.

    Such text covers no area. PDFium would drop it, or take it for a copy of the same words on the line before.
    """
    for item in page.get_objects(filter=[pdfium.FPDF_PAGEOBJ_TEXT]):
        left, bottom, right, top = item.get_bounds()
        if min(right - left, top - bottom) < _LEAST_EXTENT:
            pdfium.FPDFTextObj_SetTextRenderMode(item, pdfium.FPDF_TEXTRENDERMODE_STROKE)
            pdfium.FPDFPageObj_SetStrokeWidth(item, 1)
            item.set_matrix(item.get_matrix())  # This has it measured again.


def _upright_characters(page: Any, bounds: Box) -> list[_Character]:
    """PDFium orders the characters of a line, and guesses its spaces, by how the page is turned for display."""
    characters, rotation = list(_characters(page, bounds)), page.get_rotation()
    turns = mode(character.direction or 0 for character in characters) if characters else 0
    if characters and 90 * turns != rotation:
        page.set_rotation(90 * turns)
        characters = list(_characters(page, bounds))
        page.set_rotation(rotation)
    return characters


def _characters(page: Any, bounds: Box) -> Iterator[_Character]:
    """Those within the visible page, in the order in which they are drawn."""
    text_page = page.get_textpage()
    handle, rectangle, x, y = text_page.raw, pdfium.FS_RECTF(), ctypes.c_double(), ctypes.c_double()
    styles: dict[bytes, tuple[float, bool, int | None]] = {}
    space = ""
    for index in range(text_page.count_chars()):
        code = pdfium.FPDFText_GetUnicode(handle, index)
        text = chr(code) if 0 < code <= 0x10FFFF else "\ufffd"
        is_unmapped = pdfium.FPDFText_HasUnicodeMapError(handle, index) == 1
        if text.isspace() and (text == " " or not is_unmapped):
            if pdfium.FPDFText_IsGenerated(handle, index) != 1:
                space = "written"
            elif text == " ":
                space = space or "guessed"
            continue
        if text in _HYPHEN_AT_LINE_END and pdfium.FPDFText_IsHyphen(handle, index) == 1:
            text = "-"
        pdfium.FPDFText_GetLooseCharBox(handle, index, rectangle)
        box = (rectangle.left, rectangle.bottom, rectangle.right, rectangle.top)
        if box[2] < bounds[0] or box[0] > bounds[2] or box[3] < bounds[1] or box[1] > bounds[3]:
            continue
        owner = bytes(pdfium.FPDFText_GetTextObject(handle, index))
        if owner not in styles:
            styles[owner] = _style(handle, index, box)
        pdfium.FPDFText_GetCharOrigin(handle, index, x, y)
        yield _Character(text, box, (x.value, y.value), *styles[owner], space, is_unmapped, owner)
        space = ""
    text_page.close()


def _without_overprint(characters: Iterable[_Character]) -> list[_Character]:
    """Where a font has no bold, a word processor prints a text several times over, each a little to the side."""
    kept: list[_Character] = []
    origins: defaultdict[tuple[str, int], list[tuple[float, float]]] = defaultdict(list)

    def is_printed(it: _Character) -> bool:
        near = (origin for step in (-1, 0, 1) for origin in origins[it.text, round(it.origin[1]) + step])
        return any(math.dist(origin, it.origin) < _OVERPRINT * it.size for origin in near)

    for _, group in groupby(characters, lambda character: character.owner):
        members = list(group)
        if not all(map(is_printed, members)):
            kept += members
            for member in members:
                origins[member.text, round(member.origin[1])].append(member.origin)
    return kept


def _style(handle: Any, index: int, box: Box) -> tuple[float, bool, int | None]:
    matrix, name = pdfium.FS_MATRIX(), ctypes.create_string_buffer(128)
    pdfium.FPDFText_GetMatrix(handle, index, matrix)
    pdfium.FPDFText_GetFontInfo(handle, index, name, len(name), None)
    size = abs(pdfium.FPDFText_GetFontSize(handle, index)) * math.hypot(matrix.c, matrix.d)
    extent = max(box[2] - box[0], box[3] - box[1], 1)
    if not 0.2 * extent < size < 20 * extent:  # A font of bitmaps has a scale of its own.
        size = 10
    degrees = math.degrees(math.atan2(matrix.b, matrix.a))
    turns = round(degrees / 90)
    return size, bool(_BOLD.search(name.value)), turns % 4 if abs(degrees - 90 * turns) < _STEEPEST_TILT else None


def _with_vertical_writing(characters: list[_Character]) -> list[_Character]:
    """Upright characters that follow each other downwards read as a line that was turned with the clock."""
    stacked, side_by_side = set(), set()
    for at, (before, after) in enumerate(pairwise(characters)):
        if is_unspaced(before.text) or is_unspaced(after.text):
            across, down = after.origin[0] - before.origin[0], before.origin[1] - after.origin[1]
            if abs(across) < 0.7 * before.size and 0.3 * before.size < down < 1.6 * before.size:
                stacked |= {at, at + 1}
            elif abs(down) < 0.3 * before.size and 0.4 * before.size < across < 1.2 * before.size:
                side_by_side |= {at, at + 1}
    # A few are stacked by chance, as in a table of single characters.
    if len(stacked) < 0.3 * len(characters):
        return characters
    # PDFium may put the first character of a line far from the others.
    stacked |= {at for at, it in enumerate(characters) if is_unspaced(it.text) and at not in side_by_side}
    return [_in_vertical_line(it) if at in stacked else it for at, it in enumerate(characters)]


def _in_vertical_line(character: _Character) -> _Character:
    left, bottom, right, top = character.box
    if character.text in _EMPTY_AFTER:  # Its box may cover just the mark.
        bottom = min(bottom, top - character.size)
    origin = (character.origin[0] + 0.2 * character.size, top)
    return character._replace(direction=_DOWNWARDS, origin=origin, box=(left, bottom, right, top))


class _Frame:
    """Turns the page so that text of one direction runs from left to right, with the origin at the top left."""

    def __init__(self, bounds: Box, direction: int) -> None:
        self._cos, self._sin = ((1, 0), (0, 1), (-1, 0), (0, -1))[direction]
        self._left = self._top = 0.0
        self._left, self.width = self.along(bounds)
        self._top, self.height = sorted((self.down(bounds[:2]), self.down(bounds[2:])))
        self.width -= self._left
        self.height -= self._top

    def along(self, box: Box) -> tuple[float, float]:
        one = box[0] * self._cos + box[1] * self._sin - self._left
        other = box[2] * self._cos + box[3] * self._sin - self._left
        return (one, other) if one < other else (other, one)

    def down(self, point: tuple[float, float]) -> float:
        return point[0] * self._sin - point[1] * self._cos - self._top


def _runs(characters: Sequence[tuple[int, _Character]], frame: _Frame) -> Iterator[Run]:
    groups: list[tuple[int, list[str], list[_Character]]] = []
    left = right = 0.0
    for order, character in characters:
        start, end = frame.along(character.box)
        previous = groups[-1][2][-1] if groups else character
        size = max(character.size, previous.size)
        gap = max(start - right, left - end)  # Arabic and Hebrew go on to the left.
        if not groups or not _are_level(previous, character, frame) or gap > _WIDEST_SPACE * size:
            groups.append((order, [character.text], [character]))
            left, right = start, end
            continue
        _, texts, members = groups[-1]
        if previous.text in _ACCENTS and character.text.isalpha() and gap < -0.2 * size:
            texts[-1] = texts[-1][:-1] + character.text.replace("ı", "i") + _ACCENTS[previous.text]
        elif _has_space(previous, character, gap / size):
            texts.append(f" {character.text}")
        elif character.text.isdigit() and _is_raised_after_digit(character, members, frame):
            texts.append(character.text.translate(_RAISED_DIGITS))
        else:
            texts.append(character.text)
        members.append(character)
        left, right = min(left, start), max(right, end)
    for order, texts, members in groups:
        if text := _plain("".join(texts)):
            spans = [frame.along(member.box) for member in members]
            size = median(member.size for member in members)
            before, after = (max(0, end - start - size / 2) for start, end in (spans[0], spans[-1]))
            yield Run(
                text,
                left=min(start for start, _ in spans) + (before if text[0] in _EMPTY_BEFORE else 0),
                right=max(end for _, end in spans) - (after if text[-1] in _EMPTY_AFTER else 0),
                baseline=median(frame.down(member.origin) for member in members),
                size=size,
                order=2 * order,  # A bullet may come in between.
                is_bold=all(member.is_bold for member in members),
            )


def _are_level(one: _Character, other: _Character, frame: _Frame) -> bool:
    """Small print close under a large heading is a line of its own, unlike a subscript."""
    smaller, larger = (one, other) if one.size < other.size else (other, one)
    drop = frame.down(smaller.origin) - frame.down(larger.origin)
    return abs(drop) < 0.5 * larger.size and drop < smaller.size


def _is_raised_after_digit(digit: _Character, before: Sequence[_Character], frame: _Frame) -> bool:
    """As a footnote's mark or a power is, which would otherwise become a part of the number."""
    for other in takewhile(lambda it: it.text.isdigit(), reversed(before[-_LONGEST_MARK:])):
        if digit.size < 0.85 * other.size:
            return frame.down(other.origin) - frame.down(digit.origin) > 0.2 * other.size
    return False


def _has_space(previous: _Character, character: _Character, gap: float) -> bool:
    if is_unspaced(previous.text) or is_unspaced(character.text):  # Typesetting puts gaps between these.
        return character.space_before == "written"
    return bool(character.space_before) or gap > 2 * _NARROWEST_SPACE


def _plain(text: str) -> str:
    text = text.encode("utf-16", "surrogatepass").decode("utf-16", "replace").translate(_PLAIN_FORMS)
    text = _PRESENTATION_FORM.sub(lambda form: unicodedata.normalize("NFKC", form[0]), text)
    text = re.sub(f"{SOFT_HYPHEN}(?!$)", "", text)
    # Symbol fonts have their bullets among the private characters.
    text = re.sub(r"^[\ue000-\uf8ff](?= |$)", BULLET, text.strip())
    return unicodedata.normalize("NFC", re.sub(r"[\x00-\x1f\x7f-\x9f]", "\ufffd", text))


def _with_drop_capitals(runs: list[Run]) -> list[Run]:
    """A large first letter stands beside several lines, and belongs to the first."""
    joined: list[Run] = []
    for run in runs:
        capital = joined[-1] if joined else run
        is_beside = abs(run.left - capital.right) < run.size and capital.top < run.baseline < capital.baseline
        if len(capital.text) == 1 and capital.text.isupper() and capital.size > 1.8 * run.size and is_beside:
            joined[-1] = replace(run, text=capital.text + run.text, left=capital.left)
        else:
            joined.append(run)
    return joined


def _with_bullets(runs: list[Run], dots: Sequence[Box], frame: _Frame) -> list[Run]:
    """Browsers draw bullets as shapes."""
    bullets: dict[int, Run] = {}
    for dot in dots:
        left, right = frame.along(dot)
        middle = frame.down(((dot[0] + dot[2]) / 2, (dot[1] + dot[3]) / 2))
        for run in runs:
            if run.top < middle < run.baseline and 0 < run.left - right < 1.5 * run.size > 2.5 * (right - left):
                bullets[run.order] = replace(run, text=BULLET, left=left, right=right, order=run.order - 1)
    return [*runs, *bullets.values()]
