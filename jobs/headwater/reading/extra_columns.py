"""Decides which undeclared columns go into hw_extra, where they could carry a masked value past its mask."""

import re
from collections.abc import Iterable, Iterator, Mapping
from functools import cache
from itertools import accumulate

import pyarrow.compute as pc

from headwater.masking.free_text import with_marks
from headwater.masking.masks import Masks
from headwater.reading.concealment import shown_header
from headwater.reading.formats.fixed_width import gap_overlaps
from headwater.reading.headers import Matcher, header_key
from headwater.reading.raw import Cells
from headwater.settings import Feed

_HEADERS_SHOWN = 12
_REPEAT = re.compile(r" \(\d+\)$")


class MaskedHeaders:
    """The headers of the masked columns under these versions of the feed, and of the objects that they lie within."""

    def __init__(self, masks: Masks, feeds: Iterable[Feed]) -> None:
        names = {column.name for column in masks.columns}
        columns = [*masks.columns, *(column for feed in feeds for column in feed.columns if column.name in names)]
        self._columns = {
            header_key(header): column.name
            for column in columns
            for path in [column.name, *column.from_]
            for header in accumulate(path.split("."))
        }
        self._positions = {column.name: column.at for column in masks.columns if column.at}

    def column_in(self, header: str) -> str | None:
        if overlapped := [name for name, at in self._positions.items() if gap_overlaps(header, at)]:
            return overlapped[0]
        return self._columns.get(header_key(_REPEAT.sub("", header)))


class ExtraColumns:
    def __init__(self, feed: Feed, masks: Masks) -> None:
        """`feed` may be an earlier version, in which a column that is masked today was undeclared."""
        self._masks = masks
        self._matcher = Matcher(feed)
        self._masked_headers = MaskedHeaders(masks, [feed])
        self._is_value = cache(masks.finds_value_in)
        self._whole = [column.name for column in feed.columns if column.name in masks.whole_columns]
        self._left_out: dict[str, dict[str, None]] = {}

    def kept(self, extra: list[Cells], declared: Mapping[str, Cells], *, is_sparse: bool) -> list[Cells]:
        if not self._masks:
            return extra
        kept, kinds = [], self._masks.kinds
        for cells in extra:
            if not (reason := self._reason_to_leave_out(cells, declared, is_sparse=is_sparse)):
                kept.append(cells._replace(text=with_marks(cells.text, kinds)) if kinds else cells)
            elif cells.text.null_count < len(cells.text):
                header = shown_header(cells.header, is_proven=self._matcher.proves_header(set(declared)))
                self._left_out.setdefault(reason, {})[header] = None
        return kept

    def notes(self) -> Iterator[str]:
        """On all that has been left out so far."""
        for reason, headers in self._left_out.items():
            more = " and more" if len(headers) > _HEADERS_SHOWN else ""
            yield f"Left out of hw_extra, {reason}: {', '.join(list(headers)[:_HEADERS_SHOWN])}{more}."

    def _reason_to_leave_out(self, cells: Cells, declared: Mapping[str, Cells], *, is_sparse: bool) -> str | None:
        if self._masks.drops_extra:
            return "by format.extra"
        if owner := self._masked_headers.column_in(cells.header):
            return f"as holding the masked column {owner}"
        if self._is_value(cells.header):
            return "as having a personal value for a name"
        for name in self._whole:
            if name not in declared or (is_sparse and _takes_the_place_of(cells, declared[name])):
                return f"in case the masked column {name} was renamed (columns.{name}.from gives its new name)"
        return None


def _takes_the_place_of(cells: Cells, other: Cells) -> bool:
    """Whether some records have the one field and some the other, but none has both."""
    has_other = pc.is_valid(other.text)
    return bool(has_other.true_count) and not pc.and_(has_other, pc.is_valid(cells.text)).true_count
