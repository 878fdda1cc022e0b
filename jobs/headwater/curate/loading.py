"""Writes what a validation found. The load log goes last: until then, the same files are due again."""

from collections.abc import Mapping

from msgspec.structs import replace
from pyspark.sql import DataFrame

from headwater.curate.deduplicate import find_duplicates, ranking
from headwater.curate.evolution import properties_of
from headwater.curate.log import DeliveryId, Load, Log, entry_for, replaced, updated
from headwater.curate.tables import CuratedTables, count_rows_from, remove_rows_from
from headwater.curate.validate import Validation, Verdict
from headwater.lake.merge_pruning import pruning
from headwater.reading.load_or_hold import SplitResult


class Loading:
    def __init__(self, validation: Validation, tables: CuratedTables, log: Log, *, anew: bool) -> None:
        """With `anew`, the validation's rows take the place of all that the tables hold."""
        self._summarise = validation
        self._tables = tables
        self._log = log
        self._anew = anew
        self._feed = validation.settings.feed
        self._parts = [part for verdict in validation.loadable for part in verdict.parts]

    def write(self) -> list[Load]:
        loaded = self._write_by_key() if self._feed.key else self._write_by_file()
        self._write_rejects()
        loads = [self._entry(verdict, loaded.get(verdict.delivery.id, 0)) for verdict in self._summarise.verdicts]
        self._tables.write_log(self._log, updated(self._log, loads))
        return loads

    def _write_by_key(self) -> Mapping[DeliveryId, int]:
        """Gives how many rows of each delivery were loaded."""
        main, key, candidates = self._tables.main, self._feed.key, self._summarise.candidates()
        with find_duplicates(candidates, self._feed) as outcome:
            rows = self._rows(outcome.lost)
            if rows is None or self._anew or main.is_empty():
                self._add(None if rows is None else outcome.winners(rows))
                return self._remaining(outcome.lost)
            narrowed = pruning(candidates.select(*key), sum(map(_accepted, self._parts)))
            main.upsert(outcome.winners(rows), key, ranking=ranking(self._feed), pruning=narrowed)
        return count_rows_from(main, [verdict.delivery.id for verdict in self._summarise.loadable])

    def _write_by_file(self) -> Mapping[DeliveryId, int]:
        verdicts = self._summarise.verdicts
        gone = replaced(updated(self._log, (self._entry(verdict, 0) for verdict in verdicts)))
        if not self._anew:
            # The deliveries' own rows are there after a crash, and in a replay.
            own = {verdict.delivery.id for verdict in verdicts}
            remove_rows_from(self._tables.main, own | (gone - replaced(self._log)))
        outdated = (verdict for verdict in self._summarise.loadable if verdict.delivery.id in gone)
        lost = {part.number: _accepted(part) for verdict in outdated for part in verdict.parts}
        self._add(self._rows(lost))
        return self._remaining(lost)

    def _rows(self, lost: Mapping[int, int]) -> DataFrame | None:
        """Leaves unread the parts whose rows have all lost."""
        numbers = {part.number for part in self._parts if _accepted(part) > lost.get(part.number, 0)}
        return self._summarise.rows(numbers) if numbers else None

    def _remaining(self, lost: Mapping[int, int]) -> Mapping[DeliveryId, int]:
        return {
            verdict.delivery.id: sum(_accepted(part) - lost.get(part.number, 0) for part in verdict.parts)
            for verdict in self._summarise.loadable
        }

    def _add(self, rows: DataFrame | None) -> None:
        main = self._tables.main
        if self._anew:
            main.recreate(main.frame() if rows is None else rows, properties_of(self._feed))
        elif rows is not None:
            main.append(rows)

    def _write_rejects(self) -> None:
        table = self._tables.rejects
        if self._anew:
            table.overwrite(self._summarise.rejects())
            return
        remove_rows_from(table, {verdict.delivery.id for verdict in self._summarise.verdicts})
        if any(part.report.rejected for part in self._parts):
            table.append(self._summarise.rejects())

    def _entry(self, verdict: Verdict, loaded: int) -> Load:
        report = verdict.report
        entry = entry_for(verdict.delivery, self._summarise.settings.feed_digest, report.held, report.notes)
        if report.held:
            return entry
        lost = report.rows - report.rejected - loaded
        return replace(
            entry, rows_read=report.rows, rows_loaded=loaded, rows_superseded=lost, rows_rejected=report.rejected
        )


def _accepted(part: SplitResult) -> int:
    return part.report.rows - part.report.rejected
