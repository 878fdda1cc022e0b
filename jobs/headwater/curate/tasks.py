"""What the executors do: read splits of landed files, once to validate them and once to load them."""

from collections.abc import Collection, Iterator
from dataclasses import replace

import msgspec
import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from headwater.curate.pick_winner import Kind
from headwater.reading.report import ReadReport
from headwater.reading.row_converter import Reject, TypedRows
from headwater.reading.splits import Split, read_split
from headwater.settings import Feed
from headwater.storage import Storage

Columns = dict[str, pa.Array]


class SplitSummary(msgspec.Struct):
    report: ReadReport
    has_unreadable_key: bool = False
    erases_keys: bool = False


def validate_split(
    names: Collection[str], storage: Storage, feed: Feed, number: int, split: Split
) -> Iterator[Columns]:
    """Each rejected row with its key, the named columns of each other row, and last a summary of the split."""
    summary = SplitSummary(ReadReport())
    watched = split.erased.stored_columns(feed) if split.erased else []  # A person may be listed by a column's hash.
    split = replace(split, masks=split.masks.only_for([*names, *watched]))
    key = [name for name in feed.key if name in names]  # An erasure reads old files even while today's key differs.
    for before, rows in read_split(storage, split, feed, summary.report):
        summary.has_unreadable_key |= rows.has_unreadable_key
        if rows.rejects:
            rejected = np.fromiter(rows.rejects, np.int64)
            details = zip(Reject._fields, zip(*rows.rejects.values(), strict=True), strict=True)
            keys = {name: rows.values[name].take(rejected) for name in key}
            yield _position(number, before + rejected) | keys | {f"hw_{it}": pa.array(texts) for it, texts in details}
        if rows.erased:
            summary.erases_keys |= bool(feed.key) and any(not it.is_key_erased for it in rows.erased.values())
            yield _erased(rows, names, key, number, before)
        if names:
            values = rows.with_extra() if "hw_extra" in names else rows.values
            values = values.select([name for name in values.schema.names if name in names])
            yield _accepted(values.append_column("hw_kind", _kinds(rows)), rows, number, before)
    yield _position(number, np.zeros(1, np.int64)) | {"hw_summary": pa.array([msgspec.json.encode(summary)])}


def load_split(storage: Storage, feed: Feed, number: int, split: Split) -> Iterator[Columns]:
    """Every row that is not rejected, in full."""
    report = ReadReport()
    for before, rows in read_split(storage, split, feed, report):
        yield _accepted(rows.with_extra(), rows, number, before)
    if report.held or report.is_badly_split:
        raise RuntimeError(f"{split.key} is no longer as it was when this run first read it. {report.held or ''}")


def _kinds(rows: TypedRows) -> pa.Array:
    if rows.deletions is None:
        return pa.array(np.full(rows.values.num_rows, Kind.ROW, np.int32))
    return pc.if_else(rows.deletions, int(Kind.DELETION), int(Kind.ROW))


def _erased(rows: TypedRows, names: Collection[str], key: Collection[str], number: int, before: int) -> Columns:
    """Such a row still gives a snapshot its scope. It shows its key only if another version of it can be loaded."""
    indices = np.fromiter(rows.erased, np.int64)
    values = {name: rows.values[name].take(indices) for name in rows.values.schema.names if name in names}
    shows_key = pa.array([not it.is_key_erased for it in rows.erased.values()])
    keys = {name: pc.if_else(shows_key, values[name], None) for name in key}
    rules = pa.array(["erased" if it.is_rejected else None for it in rows.erased.values()], pa.string())
    is_deletion = pc.equal(_kinds(rows).take(indices), int(Kind.DELETION))
    kinds = pc.if_else(is_deletion, int(Kind.ERASED_DELETION), int(Kind.ERASED))
    return _position(number, before + indices) | values | keys | {"hw_kind": kinds, "hw_rule": rules}


def _accepted(values: pa.RecordBatch, rows: TypedRows, number: int, before: int) -> Columns:
    kept = np.delete(np.arange(values.num_rows), [*rows.rejects, *rows.erased])
    values = values.take(kept) if len(kept) < values.num_rows else values
    return _position(number, before + kept) | dict(zip(values.schema.names, values.columns, strict=True))


def _position(number: int, indices: np.typing.NDArray[np.int64]) -> Columns:
    return {"hw_split": pa.array(np.full(len(indices), number, np.int32)), "hw_index": pa.array(indices)}
