"""What the executors do: read splits of landed files, once to validate them and once to load them."""

from collections.abc import Iterator

import msgspec
import numpy as np
import pyarrow as pa

from headwater.reading.report import ReadReport
from headwater.reading.row_converter import Reject, TypedRows
from headwater.reading.splits import Split, read_split
from headwater.settings import Feed
from headwater.storage import Storage


def deciding_columns(feed: Feed) -> list[str]:
    """Those that choose the winner among rows."""
    return list(dict.fromkeys(filter(None, [*feed.key, feed.latest_by])))


def validate_split(storage: Storage, feed: Feed, number: int, split: Split) -> Iterator[dict[str, pa.Array]]:
    """Each rejected row, the deciding columns of each other one, and last the split's report."""
    report, names = ReadReport(), deciding_columns(feed)
    for before, rows in read_split(storage, split, feed, report):
        if rows.rejects:
            rejected = np.fromiter(rows.rejects, np.int64)
            details = zip(Reject._fields, zip(*rows.rejects.values(), strict=True), strict=True)
            yield _position(number, before + rejected) | {f"hw_{name}": pa.array(texts) for name, texts in details}
        if names:
            yield _accepted(rows.values.select(names), rows, number, before)
    yield _position(number, np.zeros(1, np.int64)) | {"hw_report": pa.array([msgspec.json.encode(report)])}


def load_split(storage: Storage, feed: Feed, number: int, split: Split) -> Iterator[dict[str, pa.Array]]:
    """Every row that is not rejected, in full."""
    report = ReadReport()
    for before, rows in read_split(storage, split, feed, report):
        yield _accepted(rows.with_extra(), rows, number, before)
    if report.held or report.is_badly_split:
        raise RuntimeError(f"{split.key} is no longer as it was when this run first read it. {report.held or ''}")


def _accepted(values: pa.RecordBatch, rows: TypedRows, number: int, before: int) -> dict[str, pa.Array]:
    kept = np.delete(np.arange(values.num_rows), list(rows.rejects))
    values = values.take(kept) if rows.rejects else values
    return _position(number, before + kept) | dict(zip(values.schema.names, values.columns, strict=True))


def _position(number: int, indices: np.typing.NDArray[np.int64]) -> dict[str, pa.Array]:
    return {"hw_split": pa.array(np.full(len(indices), number, np.int32)), "hw_index": pa.array(indices)}
