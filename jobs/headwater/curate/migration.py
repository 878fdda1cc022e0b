"""Makes the history of a lake that has none: one of format version 1, or one whose state/ was lost.

The manifests give the facts, and f_loads says what became of each file. Version 1 recorded no overwriting, which is
therefore worked out from the paths. In a feed without a key it also delivered a moved file a second time, under its
new path, once another file took its old one. Such a delivery is of the kind `reloaded`.
"""

from collections.abc import Collection, Mapping

from msgspec.structs import replace

from headwater.curate.delivery import Counts, Delivery, DeliveryId, Reading, State
from headwater.curate.history import History
from headwater.curate.log import Load
from headwater.curate.planning import Summary
from headwater.manifests import LandedFile, Manifest
from headwater.settings import Mode


def record_facts(history: History, manifest: Manifest) -> None:
    """Puts a manifest of any version into the history."""
    if manifest.version > 1:
        history.record(manifest)
        return
    reloaded = {history.contents[file.key] for file in manifest.files if file.key in history.contents}
    overwritten = [_overwritten_by(history, file) for file in manifest.files]
    # Where one loaded file had been moved over another, the next file at that path replaced both.
    covered = [history.at(file.path).delivered if file.replaces else None for file in manifest.files]
    for moved in reloaded:
        history.update(moved, paths=())
    for file, id in zip(manifest.files, overwritten, strict=True):
        if id and file.replaces:
            history.update(id, paths=(file.path,))
    for number, (file, id) in enumerate(zip(manifest.files, overwritten, strict=True), 1):
        is_reloaded = file.key in history.contents
        delivery = DeliveryId(manifest.batch, number)
        history.deliver(delivery, replace(file, overwrites=id and history[id].file.key), source=0)
        if is_reloaded:
            history.update(delivery, kind="reloaded")
        if (older := covered[number - 1]) and older not in reloaded and older not in overwritten:
            history.overwrite(older, delivery)


def _overwritten_by(history: History, file: LandedFile) -> DeliveryId | None:
    return history.at(file.replaces or file.path).delivered


def adopt_log(
    history: History, log: Mapping[DeliveryId, Load], modes: Mapping[str, Mode], in_table: Collection[DeliveryId]
) -> Summary:
    """`modes` gives the mode of each version of the feed, and `in_table` the deliveries that have rows there."""
    for id, load in log.items():
        history.update(
            id,
            reading=_reading(load, modes[load.feed_digest]),
            was_loaded=load.status != "held",
            is_retracted=load.status == "retracted",
            has_repeats=load.rows_unchanged > 0,
        )
    for id, load in log.items():
        _keep_state(history, history[id], load.state)
    summary = Summary()
    for delivery in history.all():
        reading = delivery.reading
        # Without a key, a standing delivery whose rows are not in the table was lost, and is loaded again.
        is_missing = reading is not None and reading.mode in ("replace", "append") and reading.counts.accepted > 0
        if delivery.id in in_table or (history.stands(delivery) and not is_missing):
            history.update(delivery.id, is_applied=True)
            history.paths[delivery.name] = replace(history.at(delivery.name), named=delivery.id)
            summary.last_applied = delivery.id
            summary.has_deletions |= reading is not None and reading.deletes_keys
    return summary


def _keep_state(history: History, delivery: Delivery, logged: State | None) -> None:
    """The log knows which files were replaced, where the mode that each run had can only be guessed."""
    successor, state = history.successor(delivery), history.state(delivery)
    if (logged, state) == ("replaced", "loaded") and successor and successor.reading:
        history.update(successor.id, reading=replace(successor.reading, mode="replace"))
    elif (logged, state) == ("loaded", "replaced"):
        history.update(delivery.id, is_spared=True)


def _reading(load: Load, mode: Mode) -> Reading:
    if load.status == "held":
        return Reading(load.feed_digest, mode, held=load.message)
    return Reading(
        load.feed_digest,
        mode,
        notes=(load.message,) if load.message else (),
        counts=Counts(
            load.rows_read,
            load.rows_rejected,
            load.rows_loaded,
            load.rows_unchanged,
            load.rows_deleted,
            load.rows_erased,
        ),
        deletes_keys=mode == "snapshot" or load.rows_deleted > 0,
    )
