"""Decides where paragraphs end: within a block, and where the text goes on in the next column or page."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from headwater.reading.documents.layout.columns import blocks_of
from headwater.reading.documents.layout.lines import Block, Line, block_of
from headwater.reading.documents.layout.runs import Layer
from headwater.reading.documents.layout.writing import (
    LineJoiner,
    ends_sentence,
    has_bullet,
    has_numbering,
    is_caption,
    is_unspaced,
    may_be_in_sentence,
)

# In multiples of the text's size.
_USUAL_LEADING = 1.4
_DOUBLE_SPACING = 2.6
_LEAST_INDENT = 0.6
_LONGEST_CARRY = 3
"""Japanese lines may look justified and yet end early, where punctuation or a number takes characters to the next."""
_SHORT_LINE = 9
_NARROWEST_QUOTATION = 14
_WIDE_LINE = 18

_MOST_FOOTNOTES = 12
_MOST_LABELS = 80
"""In the figures and tables that stand within one paragraph."""


class Paragraph(NamedTuple):
    page: int
    """The one on which it starts."""
    text: str


@dataclass
class _Draft:
    page: int
    lines: list[Line]
    block: Block
    """The one in which it ends so far."""


def paragraphs_of(layers: Sequence[Layer]) -> list[Paragraph]:
    blocks = [block_of(runs, layer) for layer in layers for runs in blocks_of(layer.runs)]
    leading = _leading_by_size(blocks)
    drafts: list[_Draft] = []
    recent: list[_Draft] = []  # A draft is listed again whenever it gains lines.
    for block in blocks:
        for at, lines in enumerate(_paragraphs_in(block, leading)):
            draft = (None if at else _unfinished(recent, lines, block)) or _cut_by_figure(recent, lines, block)
            if draft:
                draft.lines += lines
                draft.block = block
            else:
                draft = _Draft(block.layer.page, lines, block)
                drafts.append(draft)
            recent.append(draft)
    joiner = LineJoiner([line.text for block in blocks for line in block.lines])
    return [Paragraph(draft.page, joiner.joined([line.text for line in draft.lines])) for draft in drafts]


def _leading_by_size(blocks: Sequence[Block]) -> dict[int, float]:
    """The usual distance of lines within a paragraph, in multiples of the size, as lines that surely wrap show it."""
    seen: defaultdict[int, Counter[float]] = defaultdict(Counter)
    for block in blocks:
        for line, following in pairwise(block.lines):
            wraps = following.text[0].islower() or (block.has_margin and _is_full(line, following, block))
            distance = (following.baseline - line.baseline) / line.size
            if wraps and not ends_sentence(line.text) and line.last_cell is None and distance < _DOUBLE_SPACING:
                seen[round(line.size)][round(distance * 20) / 20] += 1
    return {size: min(counts, key=lambda it: (-counts[it], it)) for size, counts in seen.items()}


def _paragraphs_in(block: Block, leading: dict[int, float]) -> Iterator[list[Line]]:
    tolerance = 1.3 if block.layer.is_recognised else 1.15
    lines = block.lines[:1]
    for following in block.lines[1:]:
        line = lines[-1]
        farthest = leading.get(round(line.size), _USUAL_LEADING) * tolerance * line.size
        if following.baseline - line.baseline <= farthest and _goes_on(lines, following, block):
            lines.append(following)
        else:
            yield lines
            lines = [following]
    yield lines


def _goes_on(lines: Sequence[Line], following: Line, block: Block) -> bool:
    """Whether a line that stands close below a paragraph is a part of it."""
    line, indent = lines[-1], following.left - lines[-1].left
    if lines[0].last_cell is not None:
        return following.last_cell is None and abs(following.left - lines[0].last_cell) < line.size
    if not _may_follow(lines, following, block):
        return False
    if _is_in_mid_sentence(line, following, block):
        return True
    if line.is_bold != following.is_bold:
        return False
    if abs(indent) > _LEAST_INDENT * line.size:
        is_centred = abs(line.left + line.right - following.left - following.right) < line.size
        if is_centred and not ends_sentence(line.text):
            return line.width > _WIDE_LINE * line.size or line.width > 0.6 * (block.right - block.left)
        # Only a paragraph's first line is indented, or hangs out.
        if len(lines) > 1 or (indent > 0 and ends_sentence(line.text) and not _is_item(line)):
            return False
    if block.has_margin and _is_full(line, following, block):
        return True
    # A quotation or an abstract has margins of its own.
    if _are_flush(line, following) and not (ends_sentence(line.text) and ends_sentence(following.text)):
        return True
    if len(lines) > 1 and _are_flush(lines[-2], line) and not ends_sentence(line.text):
        return True
    is_like_the_others = all(abs(other.right - line.right) < 0.1 * line.width for other in lines)
    is_wide = line.width > _WIDE_LINE * line.size and line.right > following.right - 0.1 * line.width
    return is_wide and is_like_the_others and not ends_sentence(line.text) and (len(lines) > 1 or not block.has_margin)


def _are_flush(one: Line, other: Line) -> bool:
    """Whether two lines of prose end at the same place. Rows of figures do that too."""
    are_prose = all(it.width > _NARROWEST_QUOTATION * it.size and not it.text[-1].isdigit() for it in (one, other))
    return are_prose and abs(one.right - other.right) < 0.2 * one.size


def _unfinished(drafts: Sequence[_Draft], following: Sequence[Line], block: Block) -> _Draft | None:
    """The paragraph that a block goes on with, if any. Footnotes, captions and sideways notes may stand between.

    Where a sentence plainly goes on, so may any text that does not wrap.
    """
    first = following[0]
    for draft in drafts[: -_MOST_FOOTNOTES - 1 : -1]:
        if not draft.block.layer.is_main or draft.lines[-1].size < 0.93 * first.size:
            continue
        if _runs_over(draft, following, block):
            return draft
        if not first.text[0].islower() or (draft.block.has_margin and len(draft.lines) > 1):
            return None
    return None


def _cut_by_figure(drafts: Sequence[_Draft], following: Sequence[Line], block: Block) -> _Draft | None:
    """The paragraph that these lines go on with, where a figure or a table has cut it within a sentence."""
    first = following[0]
    wraps = len(following) > 1 and _is_full(first, following[1], block) and first.left < following[1].left + 1
    is_prose = wraps or (may_be_in_sentence(first.text) and ends_sentence(following[-1].text))
    if not is_prose or is_caption(first.text) or _is_item(first) or first.last_cell or not block.layer.is_main:
        return None
    has_figure = False
    for draft in drafts[: -_MOST_LABELS - 1 : -1]:
        line = draft.lines[-1]
        if is_caption(draft.lines[0].text):
            has_figure = True
        elif abs(line.size - first.size) < 0.02 * first.size and (len(draft.lines) > 1 or ends_sentence(line.text)):
            is_full = line.width > _SHORT_LINE * line.size and _is_full(line, first, draft.block)
            is_cut = is_full and not ends_sentence(line.text) and draft.lines[0].last_cell is None
            is_near = block.layer.page <= draft.block.layer.page + 1
            return draft if has_figure and is_cut and is_near else None
    return None


def _runs_over(draft: _Draft, following: Sequence[Line], block: Block) -> bool:
    """Whether a block's first paragraph is the rest of one that the end of a column or a page has cut."""
    line, first, before = draft.lines[-1], following[0], draft.block
    if not block.layer.is_main or block.layer.page > before.layer.page + 1 or draft.lines[0].last_cell is not None:
        return False
    if not _may_follow(draft.lines, first, before) or is_caption(first.text):
        return False
    if _is_in_mid_sentence(line, first, before):
        return True
    margin = following[1].left if len(following) > 1 else block.left + max(0, line.left - before.left)
    is_indented = abs(first.left - margin) > _LEAST_INDENT * first.size
    is_below = block.layer is before.layer and first.baseline > line.baseline and first.left < line.right
    is_label = len(following) == 1 and first.width < _SHORT_LINE * first.size and first.text[-1].isalnum()
    if is_indented or is_below or is_label or line.is_bold != first.is_bold or not before.has_margin:
        return False
    # After a full stop, only justified text shows that the line is not the paragraph's last.
    return _is_full(line, first, before) and (before.is_justified or not ends_sentence(line.text))


def _may_follow(lines: Sequence[Line], following: Line, block: Block) -> bool:
    line = lines[-1]
    if following.last_cell is not None or abs(following.size - line.size) > 0.07 * line.size:
        return False
    if has_bullet(following.text) or has_numbering(following.text):  # A dash or a number may start a line by chance.
        is_outdented = following.left < line.left - _LEAST_INDENT * line.size
        is_sibling = _is_item(lines[0]) and (len(lines) == 1 or is_outdented)
        is_by_chance = following.text[0] in "-–—([0123456789" and _is_full(line, following, block)
        return is_by_chance and not is_sibling and not ends_sentence(line.text) and not line.text.endswith(";")
    return True


def _is_item(line: Line) -> bool:
    return has_bullet(line.text) or has_numbering(line.text)


def _is_in_mid_sentence(line: Line, following: Line, block: Block) -> bool:
    if is_unspaced(line.text[-1]) and line.text[-1].isalpha():  # With no small letters to go by, it must be full.
        is_full = block.is_justified and _is_full(line, following, block)
        return is_full and line.width > _SHORT_LINE * line.size and line.is_bold == following.is_bold
    is_long = line.width > max(0.5 * following.width, 0 if block.has_margin else _SHORT_LINE * line.size)
    return is_long and following.text[0].islower() and not ends_sentence(line.text)


def _is_full(line: Line, following: Line, block: Block) -> bool:
    """Whether the next word would not have fitted."""
    room = block.right - line.right
    if is_unspaced(line.text[-1]) and not ends_sentence(line.text) and room < _LONGEST_CARRY * line.size:
        return True
    if block.is_justified:
        return room < (1.1 if block.layer.is_recognised else 0.6) * line.size
    doubt = (0.04 if ends_sentence(line.text) else 0.15) * (block.right - block.left)
    return room < following.first_word + block.slack + doubt
