"""Says in the log where a new file may not do what the partner meant. It is loaded all the same."""

import hashlib
from contextlib import suppress

from msgspec.structs import replace

from headwater.curate.delivery import Delivery
from headwater.curate.history import History
from headwater.curate.state import Record
from headwater.manifests import LandedFile
from headwater.settings import Settings, mode_of
from headwater.storage import Storage, storage_at

_BLOCK_BYTES = 1 << 20


def note_doubts(settings: Settings, history: History, last_run: Record) -> list[tuple[str, str]]:
    """Adds a note to each doubtful delivery that has come since the last run. Gives the alerts that are due."""
    feed, storage, repeating = settings.feed, storage_at(settings.lake), []
    order_decides = mode_of(feed) == "snapshot" or (mode_of(feed) == "merge" and not feed.latest_by)
    last = history[last_run.summary.last_applied] if last_run.summary.last_applied else None
    for delivery in [history[id] for id in sorted(history.changed) if id.batch > last_run.last_batch]:
        if delivery.kind != "new":
            continue
        if order_decides and last and 0 < delivery.file.mtime < last.file.mtime:
            note = (
                f"It is older than {last.file.path}, but came later, so its rows win. If they should not, retract it."
            )
            _add_note(history, delivery, note)
        elif history.stands(delivery):
            last = delivery
        if mode_of(feed) == "append" and _repeats_rows(storage, history, delivery):
            note = (
                "It starts with the whole of the last file of this name, whose rows are now in the table twice. "
                "Retract that one. If the file always grows, use load.mode replace; if it was fetched too early, "
                "set source.doneMarker."
            )
            _add_note(history, delivery, note)
            repeating.append(f"{delivery.file.path}: {note}")
    return [("a file repeats the rows of an earlier one", "\n".join(repeating))] if repeating else []


def _add_note(history: History, delivery: Delivery, note: str) -> None:
    history.update(delivery.id, file=replace(delivery.file, note=" ".join(filter(None, [delivery.file.note, note]))))


def _repeats_rows(storage: Storage, history: History, delivery: Delivery) -> bool:
    earlier = history[delivery.previous] if delivery.previous else None
    if not (earlier and earlier.reading and earlier.reading.counts.accepted):
        return False
    return history.stands(earlier) and history.stands(delivery) and _starts_with(storage, delivery.file, earlier.file)


def _starts_with(storage: Storage, file: LandedFile, start: LandedFile) -> bool:
    """Goes by the hash, as the earlier file's copy may have expired. Where it has not, one block mostly tells."""
    if file.size <= start.size:
        return False
    digest, left = hashlib.sha256(), start.size
    with storage.open(file.key) as stream:
        with suppress(FileNotFoundError), storage.open(start.key) as earlier:
            first = earlier.read(_BLOCK_BYTES)
            if stream.read(len(first)) != first:
                return False
        stream.seek(0)
        while block := stream.read(min(left, _BLOCK_BYTES)):
            digest.update(block)
            left -= len(block)
    return digest.hexdigest() == start.sha256
