"""Rows that name their own fields, as JSON objects and nested Parquet rows do."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import suppress
from decimal import Decimal
from typing import Any, NamedTuple

import msgspec

from headwater.reading import limits
from headwater.reading.headers import header_key
from headwater.reading.raw import Cells, Number, RawRows, cells_of
from headwater.settings import Feed

_BATCH_ROWS = 5_000
_BATCH_BYTES = 4 * limits.MEGABYTE
_ENCODER = msgspec.json.Encoder(decimal_format="number")
_DECODER = msgspec.json.Decoder(float_hook=Decimal)


class Keyed(NamedTuple):
    raw: str
    fields: dict[str, Any]
    fault: str | None = None


def batched(records: Iterable[Keyed], feed: Feed) -> Iterator[RawRows]:
    """Adds a column for each `from` that reaches into an object, such as user.name."""
    paths = {path: path.split(".") for column in feed.columns for path in column.from_ if "." in path}
    batch: list[Keyed] = []
    size = 0
    for record in records:
        batch.append(record)
        size += len(record.raw)
        if len(batch) >= _BATCH_ROWS or size >= _BATCH_BYTES:
            yield _rows_of(batch, paths)
            batch, size = [], 0
    if batch:
        yield _rows_of(batch, paths)


def as_json(value: object) -> str:
    return _ENCODER.encode(value).decode()


def field_within(objects: Cells, path: str) -> Cells:
    """What a column from user.name would have had, given the cells of user."""

    def field_of(text: str | None) -> str | None:
        with suppress(msgspec.DecodeError):
            return _text(next(_reach(_DECODER.decode(text or "null"), path.split(".")[1:]), None))
        return None

    return cells_of(path, list(map(field_of, objects.text.to_pylist())))


def _rows_of(records: list[Keyed], paths: dict[str, list[str]]) -> RawRows:
    columns: dict[str, list[str | None]] = defaultdict(lambda: [None] * len(records))
    for at, record in enumerate(records):
        for name, value in record.fields.items():
            columns[name][at] = value if type(value) is str else _text(value)
        for path, steps in paths.items():
            for value in _reach(record.fields, steps):
                columns[path][at] = _text(value)
        limits.check_width(len(columns))
    faults = {at: record.fault for at, record in enumerate(records) if record.fault}
    cells = [cells_of(name, values) for name, values in columns.items()]
    return RawRows(len(records), cells, lambda at: records[at].raw, faults, is_sparse=True)


def _reach(value: object, steps: list[str]) -> Iterator[object]:
    if not steps:
        yield value
    elif isinstance(value, dict):
        for name, inner in value.items():
            if header_key(name) == header_key(steps[0]):
                yield from _reach(inner, steps[1:])


def _text(value: object) -> str | None:
    if value is None or isinstance(value, str):
        return value
    text = as_json(value)
    return Number(text) if text[0] in "-0123456789" else text.strip('"')
