"""Curate's part of an erasure. It removes the rows before a run loads anything, and purges the tables afterwards.

What was found is written down before anything is removed, and each later step can be repeated. So a run that is
killed anywhere leaves an erasure that the next run finishes, with the same counts.
"""

from collections import Counter
from collections.abc import Sequence
from datetime import UTC, datetime

from msgspec.structs import replace

from headwater.curate import recovery
from headwater.curate.delivery import Counts, DeliveryId, Reading
from headwater.curate.erased_rows import Search, positions_of
from headwater.curate.owed import pay
from headwater.curate.request import Erase
from headwater.curate.state import CurateState, Owed, Record
from headwater.curate.tables import CuratedTables
from headwater.erasing import journal
from headwater.erasing.admission import admit
from headwater.erasing.copies import copies_left, unsearched
from headwater.erasing.erased import Erased
from headwater.erasing.folders import abandoned_folders
from headwater.erasing.journal import Erasure, Found, Journal, RowId
from headwater.erasing.stored_list import StoredList, new_secret
from headwater.errors import UsageError
from headwater.lake.frames import frozen
from headwater.lake.purge import purge
from headwater.lake.table import Table
from headwater.masking.masks import Masks
from headwater.masking.stored import mask_change
from headwater.monitor import Monitor
from headwater.reading.raw import counted
from headwater.settings import Settings
from headwater.storage import storage_at


class Eraser:
    def __init__(self, settings: Settings, state: CurateState, tables: CuratedTables) -> None:
        self._settings = settings
        self._state = state
        self._tables = tables
        self._journal = Journal(settings)
        self._list = StoredList(settings)
        self._monitor = Monitor(settings, "curate")

    def preview(self, request: Erase) -> None:
        """Writes down what the request would remove, and nothing else."""
        self._check_masks()
        secret = self._list.secret() if self._list.entries() else new_secret()
        erasure = admit(request, self._settings, secret)
        assert erasure.values
        found = self._search(self._record()).find(secret, erasure.values, self._list.entries())
        self._journal.write("previews", request.id, self._record_of(replace(erasure, found=found)))

    def take_requests(self, given: Erase | None) -> bool:
        """A laptop hands its request over in memory; a stack's wait in the bucket. Gives whether rows are to go."""
        if given:
            self._check_masks()
            self._take(given)
        for id in self._journal.ids("requests"):
            try:
                self._check_masks()
            except UsageError:  # The request waits, while the run refuses the change or makes the table anew.
                break
            self._take(self._journal.read("requests", id, Erase))
            self._journal.destroy_request(id)
        entries = [erasure.values for erasure in self._journal.pending() if erasure.values]
        if entries:  # From here on, no file is read or quoted with those rows.
            self._list.add(entries)
        return bool(entries)

    def remove_rows(self) -> None:
        for erasure in self._journal.pending():
            if erasure.values and not erasure.is_removed:
                self._remove(erasure, erasure.values)

    def purge(self) -> None:
        """Ends every pending erasure, whose rows must have been removed."""
        erasures = self._journal.pending()
        if not erasures:
            return
        recovery.settle_proposal(self._state, self._tables)  # That takes a snapshot's tag, which is about to go.
        self._monitor.log("purging", "rewriting the files that hold removed rows, and deleting older versions")
        for table in self._existing_tables():
            purge(table, self._settings)
        self._state.delete_leftovers()
        if not self._settings.aws:  # On a stack, no role may write there.
            for folder in abandoned_folders(self._settings):
                storage_at(self._settings.lake).sweep(folder)
        for erasure in erasures:
            self._journal.write("curate", erasure.id, self._record_of(erasure))
            self._journal.remove("pending", erasure.id)

    def _check_masks(self) -> None:
        """Under another hash key, or without a mask that the table has, nobody would be found."""
        if stored := self._tables.shape():
            feed, fingerprint = self._settings.feed, Masks.of(self._settings).fingerprint
            mask_change(stored.properties, stored.types, feed, fingerprint).refuse_unless_stricter(feed.name)

    def _take(self, request: Erase) -> None:
        if request.is_preview:
            self.preview(request)
        elif request.id not in self._journal.ids("pending"):
            self._journal.write("pending", request.id, admit(request, self._settings, self._list.secret()))

    def _remove(self, erasure: Erasure, values: journal.Entry) -> None:
        record, secret = self._record(), self._list.secret()
        search = self._search(record)
        found = erasure.found or search.find(secret, values, self._list.entries())
        if not erasure.found:
            self._journal.write("pending", erasure.id, replace(erasure, found=found))
        listing = ", ".join(f"{counted(count, 'row')} of {table}" for table, count in self._counts(found).items())
        self._monitor.log("erasing", f"erasing {listing}", erasure=erasure.id)
        if found.entries:
            self._list.add(found.entries)
        erased = Erased(secret, [values, *found.entries], self._settings.feed)
        if erasure.id not in record.erasures:
            self._amend_history(record, erasure.id, found, erased)
        self._delete(self._tables.main, found.rows)
        self._delete(self._tables.rejects, found.rejects)
        if (deleted_keys := search.deleted_keys(erased)) is not None:
            with frozen(deleted_keys) as keys:
                self._tables.deletes.delete(keys)
        pay(self._tables.main.spark, self._settings, self._state, self._tables)
        self._journal.write("pending", erasure.id, replace(erasure, found=found, is_removed=True))

    def _amend_history(self, record: Record, erasure: str, found: Found, erased: Erased) -> None:
        """Counts the rows as erased, and takes their values out of what is said of each file."""
        history = self._state.history
        rows, rejects = (Counter(DeliveryId(*row[:2]) for row in it) for it in (found.rows, found.rejects))
        for delivery in history.all():
            if reading := delivery.reading:
                amended = _amended(reading, rows[delivery.id], rejects[delivery.id], erased)
                if amended != reading and history.state(delivery) == "held":
                    amended = replace(amended, feed="")  # It is tried again, and judged without the erased rows.
                history.update(delivery.id, reading=amended)
        still_pending = [id for id in self._journal.ids("pending") if id in record.erasures]
        self._state.propose(replace(record, erasures=[*still_pending, erasure], owed=Owed(log=sorted(history.changed))))
        self._state.accept()

    def _delete(self, table: Table, rows: Sequence[RowId]) -> None:
        if rows:
            table.delete(positions_of(table.spark, rows))

    def _record(self) -> Record:
        history = self._state.open_history()
        return self._state.accepted or recovery.first_record(self._settings, history, self._tables, may_lose=False)

    def _search(self, record: Record) -> Search:
        return Search(self._settings, self._tables, self._state.history, record)

    def _existing_tables(self) -> list[Table]:
        tables = self._tables
        return [table for table in (tables.main, tables.rejects, tables.loads, tables.deletes) if table.exists()]

    def _counts(self, found: Found) -> dict[str, int]:
        return {self._tables.main.spec.name: len(found.rows), self._tables.rejects.spec.name: len(found.rejects)}

    def _record_of(self, erasure: Erasure) -> journal.Record:
        abandoned = abandoned_folders(self._settings)
        purged = [table.spec.name for table in self._existing_tables()]
        copies = copies_left(self._settings, abandoned if self._settings.aws else [], datetime.now(UTC).date())
        return journal.Record(
            id=erasure.id,
            finished_at=journal.time_now(),
            rows=self._counts(erasure.found) if erasure.found else {},
            purged=purged if self._settings.aws else [*purged, *abandoned],
            column=erasure.values.columns[0].name if erasure.values else None,
            values=erasure.count,
            copies=[*unsearched(erasure), *copies],
        )


def _amended(reading: Reading, rows: int, rejects: int, erased: Erased) -> Reading:
    if reading.held:  # Nothing tells whose row it quotes.
        return replace(reading, held=erased.censored(reading.held, may_be_theirs=True))
    notes = tuple(erased.censored(note, may_be_theirs=rows + rejects > 0) for note in reading.notes)
    return replace(reading, notes=notes, counts=_recounted(reading.counts, rows, rejects))


def _recounted(counts: Counts, rows: int, rejects: int) -> Counts:
    loaded = max(0, counts.loaded - rows)  # A retraction can bring back rows that were counted as superseded.
    return replace(
        counts,
        rejected=counts.rejected - rejects,
        loaded=loaded,
        unchanged=min(counts.unchanged, loaded),
        erased=counts.erased + rows + rejects,
    )
