"""Writes an export's files, on the executors."""

import io
from collections.abc import Callable, Iterable, Iterator
from itertools import chain, groupby
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv
import pyarrow.parquet

from headwater.storage import Storage, Upload

_FORMULA = r"^([\t\r]|\s*[=+\-@＝＋－＠])"

Encoder = Callable[[io.RawIOBase, Iterator[pa.RecordBatch]], None]
"""Writes all the rows of one file, of which there is at least one."""


class _Sink(io.RawIOBase):
    def __init__(self, upload: Upload) -> None:
        self._upload = upload

    def writable(self) -> bool:
        return True

    def write(self, data: Any) -> int:
        self._upload.write(bytes(data))
        return len(data)


def write_files(storage: Storage, batches: Iterable[pa.RecordBatch], encode: Encoder) -> None:
    """Writes each row to the key in its `hw_key`, by which the rows are sorted. Each file appears whole."""
    for key, runs in groupby(_runs(batches), key=lambda run: run[0]):
        upload = storage.create(key)
        try:
            encode(_Sink(upload), (rows for _, rows in runs))
            upload.commit()
        except BaseException:
            upload.abort()
            raise


def _runs(batches: Iterable[pa.RecordBatch]) -> Iterator[tuple[str, pa.RecordBatch]]:
    for batch in batches:
        keys, rows, start = pc.run_end_encode(batch["hw_key"]), batch.drop_columns("hw_key"), 0
        for key, end in zip(keys.values.to_pylist(), keys.run_ends.to_pylist(), strict=True):
            yield key, rows.slice(start, end - start)
            start = end


def write_parquet(sink: io.RawIOBase, parts: Iterator[pa.RecordBatch]) -> None:
    _write_with(pyarrow.parquet.ParquetWriter, sink, parts)


def write_csv(sink: io.RawIOBase, parts: Iterator[pa.RecordBatch]) -> None:
    _write_with(pyarrow.csv.CSVWriter, sink, map(_for_spreadsheets, parts))


def _write_with(writer_class: Any, sink: io.RawIOBase, parts: Iterator[pa.RecordBatch]) -> None:
    first = next(parts)
    with writer_class(sink, first.schema) as writer:
        for part in chain([first], parts):
            writer.write(part)


def _for_spreadsheets(rows: pa.RecordBatch) -> pa.RecordBatch:
    """Lists become words, and text that would run as a formula gets a leading apostrophe."""

    def inert(values: pa.Array) -> pa.Array:
        if pa.types.is_list(values.type):
            values = pc.binary_join(values, " ")
        return pc.replace_substring_regex(values, _FORMULA, r"'\1") if pa.types.is_string(values.type) else values

    return pa.record_batch([inert(column) for column in rows.columns], rows.schema.names)
