"""Follows a column that an erasure went by through other versions of the feed."""

from collections.abc import Collection, Iterable, Iterator

import pyarrow as pa

from headwater.reading.formats.records import field_within
from headwater.reading.headers import header_key
from headwater.reading.raw import Cells
from headwater.reading.values.columns import ColumnReader
from headwater.reading.values.evidence import Conventions
from headwater.settings import Column, Feed


def headers_of(column: Column) -> set[str]:
    return {header_key(header) for header in [column.name, *column.from_]}


def within_objects(paths: Collection[str], all_cells: Iterable[Cells]) -> Iterator[Cells]:
    """The fields at paths such as user.name, where the feed did not declare them and has only the objects."""
    for cells in all_cells:
        yield from (field_within(cells, it) for it in paths if header_key(it.split(".")[0]) == header_key(cells.header))


def counterpart(column: Column, feed: Feed) -> Column | None:
    """The feed's column of the same name, or else the one that is read from the same place."""

    def has_same_source(other: Column) -> bool:
        if column.at and other.at:
            return column.at == other.at
        if column.from_path and column.from_path == other.from_path:
            return True
        return not headers_of(column).isdisjoint(headers_of(other))

    namesakes = (other for other in feed.columns if other.name == column.name)
    return next(namesakes, None) or next(filter(has_same_source, feed.columns), None)


def converted(cells: Cells, column: Column, feed: Feed, conventions: Conventions) -> pa.Array:
    """The cells as values of the column's type, and null where they are none."""
    return ColumnReader(column, feed, conventions, {}).read(cells)[0]
