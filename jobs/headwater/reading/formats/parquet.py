"""Parquet. Its values become text too, so that one set of conversions and rules serves every format."""

from collections.abc import Iterator
from typing import IO

import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import parquet

from headwater.reading import limits
from headwater.reading.concealment import shown
from headwater.reading.formats.records import Keyed, as_json, batched
from headwater.reading.headers import named
from headwater.reading.limits import Held
from headwater.reading.raw import Cells, RawRows
from headwater.settings import Feed

_BATCH_ROWS = 8_192


def read_parquet(stream: IO[bytes], feed: Feed) -> Iterator[RawRows]:
    try:
        file = parquet.ParquetFile(
            stream, coerce_int96_timestamp_unit="us", buffer_size=limits.MEGABYTE, page_checksum_verification=True
        )
        limits.check_width(len(file.schema_arrow))
        is_nested = any(pa.types.is_nested(field.type) for field in file.schema_arrow)
        for batch in file.iter_batches(_BATCH_ROWS, use_threads=False):
            yield from batched(_records(batch), feed) if is_nested else [_flat(batch)]
    except (pa.ArrowException, OSError, ValueError) as error:
        raise Held(
            f"The Parquet file is truncated or damaged ({shown(str(error))}). Ask for it to be sent again."
        ) from error


def _flat(batch: pa.RecordBatch) -> RawRows:
    columns = [_cells(name, column) for name, column in zip(named(batch.schema.names), batch.columns, strict=True)]

    def raw(at: int) -> str:
        return as_json({cells.header: cells.text[at].as_py() for cells in columns})

    return RawRows(batch.num_rows, columns, raw, {})


def _cells(name: str, column: pa.Array) -> Cells:
    if pa.types.is_dictionary(column.type):
        column = column.dictionary_decode()
    is_number = pa.types.is_floating(column.type) or pa.types.is_decimal(column.type)
    try:
        text = pc.cast(column, pa.string())
    except (pa.ArrowInvalid, pa.ArrowNotImplementedError):  # Bytes that are no text become base64.
        text = pa.array([None if value is None else as_json(value).strip('"') for value in column.to_pylist()])
    if pa.types.is_float64(column.type):  # pandas stores ids so, and Arrow would print them with an exponent.
        is_whole = pc.and_(pc.equal(pc.floor(column), column), pc.less(pc.abs(column), 2.0**53))
        text = pc.coalesce(pc.if_else(is_whole, column, None).cast(pa.int64()).cast(pa.string()), text)
    return Cells(name, text, pa.repeat(True, len(column)) if is_number else None)


def _records(batch: pa.RecordBatch) -> Iterator[Keyed]:
    # Python has no nanoseconds.
    columns = [
        pc.cast(column, pa.string()) if pa.types.is_temporal(column.type) else column for column in batch.columns
    ]
    for fields in pa.RecordBatch.from_arrays(columns, batch.schema.names).to_pylist(maps_as_pydicts="strict"):
        yield Keyed(as_json(fields), fields)
