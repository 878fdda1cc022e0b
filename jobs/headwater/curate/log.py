"""The load log, f_loads. Each row is made from the history, which it shows to those who query."""

from collections.abc import Iterator
from datetime import datetime
from typing import Literal

import msgspec

from headwater.curate.delivery import Counts, Delivery, State
from headwater.curate.history import History
from headwater.manifests import batch_time

_HAS_ERASED = "Left out the rows of people who were erased, which rows_erased counts."


class Load(msgspec.Struct, frozen=True, kw_only=True):
    """A row of f_loads."""

    hw_file: str
    status: Literal["loaded", "held", "retracted"]
    """What became of the file when it was read, unless it has been retracted."""
    rows_read: int
    rows_loaded: int
    rows_superseded: int
    rows_rejected: int
    message: str | None
    hw_batch: str
    hw_delivery: int
    delivered_at: datetime
    bytes: int
    is_latest: bool
    moved_from: str | None
    feed_digest: str
    rows_deleted: int = 0
    rows_unchanged: int = 0
    state: State | None = None
    """What it is now."""
    rows_erased: int = 0
    """A part of `rows_superseded`."""


def load_of(history: History, delivery: Delivery) -> Load:
    reading, state = delivery.reading, history.state(delivery)
    counts, held = (reading.counts, reading.held) if reading else (Counts(), None)
    return Load(
        hw_file=delivery.file.path,
        status="retracted" if delivery.is_retracted else "held" if held else "loaded",
        rows_read=counts.read,
        rows_loaded=counts.loaded,
        rows_superseded=counts.read - counts.rejected - counts.loaded,
        rows_rejected=counts.rejected,
        message=" ".join([*_remarks(delivery, state), *_later_events(delivery, state)]) or None,
        hw_batch=delivery.id.batch,
        hw_delivery=delivery.id.number,
        delivered_at=batch_time(delivery.id.batch).replace(tzinfo=None),
        bytes=delivery.file.size,
        is_latest=history.at(delivery.file.path).delivered == delivery.id,
        moved_from=delivery.file.moved_from or delivery.file.replaces,
        feed_digest=reading.feed if reading else "",
        rows_deleted=counts.deleted,
        rows_unchanged=counts.unchanged,
        state=state,
        rows_erased=counts.erased,
    )


def _remarks(delivery: Delivery, state: State) -> list[str]:
    reading = delivery.reading
    remarks: list[str] = []
    if reading:
        remarks += [reading.held] if reading.held else reading.notes
    # A history that was made from this log has the remark among its notes.
    if reading and reading.counts.erased and not any(_HAS_ERASED in remark for remark in remarks):
        remarks.append(_HAS_ERASED)
    if delivery.file.note:
        remarks.append(delivery.file.note)
    if reading and reading.held and state == "replaced":
        remarks.append("The partner has replaced it since, so it will not be tried again.")
    if delivery.kind == "restored":
        remarks.append("It is an earlier file that the partner moved back over a later one.")
    return remarks


def _later_events(delivery: Delivery, state: State) -> Iterator[str]:
    """What the partner has done to the file since, wherever that could be meant in another way than it was taken."""
    mode = delivery.reading and delivery.reading.mode
    if delivery.copied_to:
        yield f"{delivery.copied_to} has the same bytes. It was taken for a copy, and not loaded again."
    if delivery.was_touched and mode != "replace":
        yield (
            "It has since been written again with the same bytes, which is no delivery. If it was meant as one, "
            "have it sent under a new name."
        )
    if delivery.displaced_at and state == "replaced" and delivery.was_loaded:
        yield (
            f"Its rows were removed, since another file was moved over it at {delivery.displaced_at}. To keep the "
            "rows of files whose names rotate, set load.mode to append."
        )
    if delivery.was_revived and state == "loaded":
        yield "It had been replaced, and its rows came back when a copy of it turned up."
    if delivery.renamed:
        yield f"Another file has taken its name, so its rows have the hw_file {delivery.renamed}."
    if delivery.renamed and state == "loaded" and mode == "replace":
        yield "The rows of both are kept. If the later file was meant to correct this one, retract this one."
