"""Carries a change of masks out on what is stored, before a run loads anything.

A new mask is applied to the table's own rows, so it needs no landed file, which may have expired. The commit that
does so comes last and records the masks. A run that is killed earlier starts over, and each step allows for that.
"""

from msgspec.structs import replace

from headwater.curate import recovery
from headwater.curate.delivery import Reading
from headwater.curate.evolution import Shape, evolution, laid_out, shape_of
from headwater.curate.masked_rows import concealed_rejects, masked_deletions, masked_rows
from headwater.curate.owed import pay
from headwater.curate.state import CurateState, Owed, Record
from headwater.curate.tables import CuratedTables
from headwater.erasing.journal import Journal
from headwater.lake.catalog import open_table
from headwater.masking.masks import Masks
from headwater.masking.settings import stored_type
from headwater.masking.stored import MaskChange, has_stored_masks, mask_change, mask_properties
from headwater.monitor import Monitor
from headwater.reading.concealment import without_file_text
from headwater.settings import Settings, TableColumn, TableSpec

_REHASHED = "headwater.rehashed"


class Remasking:
    def __init__(self, settings: Settings, state: CurateState, tables: CuratedTables) -> None:
        self._settings = settings
        self._state = state
        self._tables = tables
        self._spark = tables.main.spark
        self._masks = Masks.of(settings)
        self._properties = mask_properties(settings.feed, self._masks.fingerprint)

    def run(self, *, rebuilds: bool) -> None:
        """`rebuilds` says that the operator has asked for the table to be made anew, which this run does next."""
        stored = self._tables.shape()
        if stored is None and self._state.accepted is None:
            return
        before = stored or Shape({}, {})
        change = mask_change(before.properties, before.types, self._settings.feed, self._masks.fingerprint)
        if not change:
            return
        if not rebuilds:
            change.refuse_unless_stricter(self._settings.feed.name)
        Journal(self._settings).owe_purge()
        record = self._record(rebuilds=rebuilds)
        if self._masks and not has_stored_masks(before.properties):
            self._conceal_rejects_and_messages()
        record = replace(record, owed=Owed(log=sorted(self._state.history.changed)))
        if stored and not rebuilds and self._is_lossless(stored, change):
            self._rewrite(record, stored, change)
        else:
            self._state.propose(record)
        self._state.accept()
        pay(self._spark, self._settings, self._state, self._tables)

    def _is_lossless(self, stored: Shape, change: MaskChange) -> bool:
        """Whether the feed's other changes lose nothing. If they do, the run refuses them or makes the table anew."""
        feed = self._settings.feed
        masked = laid_out(stored, self._spec(stored, change), feed)
        return not evolution(masked, shape_of(self._settings.tables.main, feed)).losses

    def _spec(self, stored: Shape, change: MaskChange) -> TableSpec:
        """The table with its new masks. Whatever else has changed in the feed is left to the run."""
        feed, today = self._settings.feed, self._settings.tables.main
        masked = {it.name: stored_type(it) for it in feed.columns if it.name in change.stricter}
        types = {name: masked.get(name, kind) for name, kind in stored.types.items()}
        unchanged = {it.name for it in today.columns if types.get(it.name) == it.type}
        columns = [TableColumn(name=name, type=kind) for name, kind in types.items()]
        return replace(today, columns=columns, partition_by=[it for it in today.partition_by if it.column in unchanged])

    def _record(self, *, rebuilds: bool) -> Record:
        settings, history = self._settings, self._state.open_history()
        if self._state.accepted:
            return self._state.accepted
        first = recovery.first_record(settings, history, self._tables, may_lose=rebuilds)
        return replace(first, feed=settings.feed_digest, feeds={**first.feeds, settings.feed_digest: settings.feed})

    def _conceal_rejects_and_messages(self) -> None:
        rejects, history = self._tables.rejects, self._state.history
        if rejects.exists() and not rejects.is_empty():
            rejects.overwrite(concealed_rejects(rejects.read()))
        for delivery in history.all():
            history.update(delivery.id, reading=delivery.reading and _concealed(delivery.reading))

    def _rewrite(self, record: Record, stored: Shape, change: MaskChange) -> None:
        spec = self._spec(stored, change)
        shape = laid_out(stored, spec, self._settings.feed)
        Monitor(self._settings, "curate").log("masking", f"masking what is stored of {', '.join(change.stricter)}")
        self._rehash_deletions(stored, change, record.run)
        rows = masked_rows(self._tables, self._state.history, record.feeds, self._masks, change.stricter)
        main = open_table(self._spark, self._settings, spec)
        with main.tagging(self._state.propose(replace(record, shape=shape))):
            main.recreate(rows, shape.properties | self._properties)

    def _rehash_deletions(self, stored: Shape, change: MaskChange, run: int) -> None:
        """A hash looks like any other key, so the table notes that this was done, in case the run is killed."""
        deletes, names = self._tables.deletes, [name for name in stored.key if name in change.stricter]
        done = f"{','.join(names)} after run {run}"
        if names and deletes.exists() and deletes.properties().get(_REHASHED) != done:
            key = {name: stored.types[name] for name in sorted(stored.key)}
            rows = masked_deletions(deletes.read_as_specified(), key, self._masks, names)
            deletes.recreate(rows, {_REHASHED: done})


def _concealed(reading: Reading) -> Reading:
    held = reading.held and without_file_text(reading.held)
    return replace(reading, held=held, notes=tuple(map(without_file_text, reading.notes)))
