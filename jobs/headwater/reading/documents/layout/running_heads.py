"""Finds what is printed on pages and is no part of the text: running headers, footers and page numbers."""

import re
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

from headwater.reading.documents.layout.runs import Layer, Run, bands, gap_between, main_size, on_baselines
from headwater.reading.documents.layout.writing import ends_sentence

# As shares of the page's height. Within the outer margin, not even a letter has any of its own text.
_MARGIN = 0.2
_OUTER_MARGIN = 0.075

_MOST_LINES = 4
_NEARBY_PAGES = 8
"""Facing pages may have different headers, and a chapter's first page none."""
_NUMBER = re.compile(r"\d{1,6}")
_PAGE_NUMBER = re.compile(
    r"(?i)\W*((page|p\.|seite|página|pagina)\s*)?(\d{1,4}|[ivx]{1,5})(\s*(/|of|von|de|di|sur)\s*\d+)?\s*(ページ|頁)?\W*"
)


@dataclass(frozen=True, eq=False)
class RunningHead:
    page: int
    is_header: bool
    distance: float
    """From the edge of the page."""
    size: float
    text: str
    runs: list[Run]

    def is_level_with(self, other: "RunningHead") -> bool:
        return self.is_header == other.is_header and abs(self.distance - other.distance) < self.size


def without_running_heads(layers: Sequence[Layer]) -> tuple[list[Layer], list[RunningHead]]:
    """The layers with their own text alone, and what was taken from them."""
    if not layers:
        return [], []
    size = main_size(run for layer in layers for run in layer.runs)
    candidates = [line for layer in layers for line in _lines_in_margins(layer, size)]
    pages = len({layer.page for layer in layers})
    times = 2 if pages <= 5 else 3  # In a long document, two captions may be alike by chance.
    found = {line for line in candidates if _PAGE_NUMBER.fullmatch(line.text) and _is_near_page_number(line)}
    found |= _repeated(candidates, lambda line: [line.text.casefold()], times)
    found |= _repeated((line for line in candidates if line.size < 1.15 * size), _numbered_forms, times)
    found |= _in_the_usual_place(candidates, found, pages, size)
    taken = {(line.page, run.order) for line in found for run in line.runs}
    kept = (replace(it, runs=[run for run in it.runs if (it.page, run.order) not in taken]) for it in layers)
    return [layer for layer in kept if layer.runs], [line for line in candidates if line in found]


def _lines_in_margins(layer: Layer, size: float) -> Iterator[RunningHead]:
    """The outermost lines, where a gap or their small size sets them apart from the rest."""
    rows = bands(layer.runs)
    for is_header in (True, False):
        inward = rows if is_header else rows[::-1]
        for count, (outer, inner) in enumerate(zip(inward[:_MOST_LINES], [*inward[1:], None], strict=False), 1):
            gap = inner and (gap_between(outer, inner) if is_header else gap_between(inner, outer))
            is_smaller = inner and main_size(outer) < 0.9 * min(size, main_size(inner))  # A browser leaves no gap.
            if not gap or gap > 0.9 * size or is_smaller:
                runs = [run for band in inward[:count] for run in band]
                lines = [_line(layer, line, is_header=is_header) for line in on_baselines(runs)]
                if all(_may_be_running(line, layer, size, is_alone=not inner) for line in lines):
                    yield from lines
                break


def _line(layer: Layer, runs: list[Run], *, is_header: bool) -> RunningHead:
    distance = runs[0].top if is_header else layer.height - runs[0].bottom
    return RunningHead(layer.page, is_header, distance, main_size(runs), " ".join(run.text for run in runs), runs)


def _may_be_running(line: RunningHead, layer: Layer, size: float, *, is_alone: bool) -> bool:
    """Letters in one file may well start or end with the same sentence, in the size of their text."""
    if line.distance > _MARGIN * layer.height:
        return False
    if _PAGE_NUMBER.fullmatch(line.text) or line.size < 0.95 * size or not layer.is_main:
        return True
    is_prose = ends_sentence(line.text) or line.text.endswith(",")
    if is_alone:
        return False
    return line.distance < _OUTER_MARGIN * layer.height or not is_prose


def _is_near_page_number(line: RunningHead) -> bool:
    """A year or an amount may stand alone on a line as well."""
    number = _NUMBER.search(line.text)
    return number is None or abs(int(number[0]) - line.page) <= 1 or any(map(str.isalpha, line.text))


def _numbered_forms(line: RunningHead) -> Iterator[Hashable]:
    """What stays the same from page to page, if one of its numbers is the page's."""
    for number in _NUMBER.finditer(line.text):
        yield line.text[: number.start()], line.text[number.end() :], int(number[0]) - line.page


def _repeated(
    lines: Iterable[RunningHead], forms: Callable[[RunningHead], Iterable[Hashable]], times: int
) -> set[RunningHead]:
    """The lines that have a form in common with others in the same place, on so many pages near each other."""
    alike: defaultdict[Hashable, list[RunningHead]] = defaultdict(list)
    found: set[RunningHead] = set()
    for line in lines:
        for form in forms(line):
            alike[form].append(line)
            recent = (it for it in alike[form][-_NEARBY_PAGES:] if line.page - it.page < _NEARBY_PAGES)
            level = [it for it in recent if it.is_level_with(line)]
            if len({it.page for it in level}) >= times:
                found.update(level)
    return found


def _in_the_usual_place(
    lines: Sequence[RunningHead], found: set[RunningHead], pages: int, size: float
) -> set[RunningHead]:
    """A header that names the section may appear only once, but stands where most pages have theirs."""

    def place(line: RunningHead) -> Hashable:
        return line.is_header, round(line.distance), line.size

    pages_at: defaultdict[Hashable, set[int]] = defaultdict(set)
    for line in found:
        pages_at[place(line)].add(line.page)
    usual = (line for line in lines if len(pages_at[place(line)]) > max(2, pages / 2))
    return {line for line in usual if line.size <= size and not ends_sentence(line.text)}
