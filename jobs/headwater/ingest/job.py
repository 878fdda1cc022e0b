"""The ingest stage: copies new content to landing/, and records what happened at the source."""

import asyncio
import time
from collections import Counter
from collections.abc import Callable, Mapping
from datetime import datetime, timezone
from typing import Optional

from msgspec.structs import replace

from headwater.errors import VisibleError
from headwater.expiry import Expiry
from headwater.ingest.batch import in_batches, landing_name
from headwater.ingest.changes import Differences, Observer
from headwater.ingest.intent import Intent, Unfinished
from headwater.ingest.origins import source_of
from headwater.ingest.selection import DoneMarkers, wanted
from headwater.ingest.source import VANISHED, Listing, RemoteFile, Source
from headwater.ingest.state import IngestState
from headwater.ingest.stream_source import StreamSource
from headwater.ingest.transfer import Transfer, list_files
from headwater.manifests import LandedFile, batch_time
from headwater.monitor import Monitor
from headwater.settings import Settings
from headwater.storage import storage_at

_FAILURES_SHOWN = 20
_BATCHES_BETWEEN_SAVES = 25


def run(settings: Settings) -> None:
    """Copies expire whatever the source does, and new files land whatever becomes of that."""
    try:
        if removed := Expiry(settings).remove_due():
            message = f"landed copies removed under source.keepLanded: {removed:,}"
            Monitor(settings, "ingest").log("expired", message, files=removed)
    finally:
        asyncio.run(_Ingest(settings).run())


class _Ingest:
    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._rules = settings.feed.source
        self._monitor = Monitor(settings, "ingest")
        self._state = IngestState(settings)
        self._intent = Intent(settings)
        self._landed = Counter(files_landed=0, bytes_landed=0)
        self._unsettled: list[str] = []
        self._failed: dict[str, str] = {}

    async def run(self) -> None:
        unfinished = self._intent.unfinished(self._state.root.last_batch)
        if self._state.is_other_source(self._rules.path):
            self._adopt(unfinished)
            unfinished = None
        try:
            source = source_of(self._settings, has_delivered=bool(self._state.root.last_batch or unfinished))
            listing = await list_files(source)
        except VisibleError:
            self._adopt(unfinished)
            raise
        # A wrong path that is put right again must not make the old folder a new one.
        paths = (file.path for file in listing.files)
        if not self._state.is_other_source(self._rules.path) or any(map(wanted(self._rules), paths)):
            self._state.enter_source(self._rules.path)
        if unfinished:
            await self._resume(unfinished, source, listing)
        unmarked = await self._fetch_news(source, listing)
        if isinstance(source, StreamSource):
            source.remove_landed(listing, self._state.ledger.files, self._monitor)

        unlisted = self._unlisted(listing)
        vanished = [path for path in unlisted if unlisted[path] == VANISHED]
        failed = {path: reason for path, reason in unlisted.items() if reason != VANISHED} | self._failed
        self._report(dict.fromkeys([*self._unsettled, *vanished], "is not complete yet") | unmarked, failed)

    def _adopt(self, unfinished: Optional[Unfinished]) -> None:
        """Publishes the files that a killed run had landed, without the rest of their batch."""
        if unfinished:
            self._publish(self._observer(Differences()), unfinished.batch, unfinished.landed)
            self._state.save()

    async def _resume(self, unfinished: Unfinished, source: Source, listing: Listing) -> None:
        """Completes a killed run's batch. Its files may have landed out of order, and must count in order."""
        differences, due = self._compare(listing)
        keys = {it: key for it in due if (key := unfinished.missing.get((it.path, it.size, it.mtime)))}
        observer = self._observer(Differences(differences.changed, differences.departed))
        transfer = Transfer(storage_at(self._settings.lake), observer.is_known)
        await transfer.fetch(source, keys)
        self._failed.update(transfer.failed)
        await self._land_again(source, observer.returning)
        self._publish(observer, unfinished.batch, [*unfinished.landed, *transfer.landed])
        self._state.save()

    async def _fetch_news(self, source: Source, listing: Listing) -> dict[str, str]:
        """Gives the files that wait for their done marker, and why."""
        differences, due = self._compare(listing)
        markers = DoneMarkers(listing.files, self._rules, self._state.markers)
        unmarked = {file.path: reason for file in due if (reason := self._reason_to_wait(file, markers))}
        # A file may be put away without its marker. It is read only to see whether it is an old one.
        departed = {(entry.size, entry.mtime) for entry in differences.departed.values()}
        ready = [file for file in due if file.path not in unmarked or (file.size, file.mtime) in departed]
        news = [file.size for file in differences.changed if file.path not in unmarked]
        listed = f"files at the source: {len(listing.files):,}, to fetch: {len(ready):,}"
        self._monitor.log("listed", listed, newFiles=len(news), newBytes=sum(news))

        observer = self._observer(differences)

        def is_dropped(file: RemoteFile, sha256: str) -> bool:
            if observer.is_known(file, sha256):
                unmarked.pop(file.path, None)
                return True
            return file.path in unmarked

        if ready and (differences.changed or self._rules.recheck) and not isinstance(source, StreamSource):
            await asyncio.sleep(self._rules.settle_seconds)  # A file that changes meanwhile is left for the next run.
        for number, files in enumerate(in_batches(ready), 1):
            await self._fetch(source, observer, files, is_dropped)
            if number % _BATCHES_BETWEEN_SAVES == 0:
                self._state.save()
        for path in observer.touched:
            self._monitor.log("touched", f"{path} has a new time and the same bytes, and is no new delivery", file=path)
        self._state.ledger.mark_absent(observer.unreported_absences)
        markers.use_up((file.path for file in ready if file.path not in unmarked), [*self._unsettled, *self._failed])
        self._state.save()
        if ready:
            self._intent.clear()
        return unmarked

    def _observer(self, differences: Differences) -> Observer:
        return Observer(self._state.ledger, differences, self._state.root.source)

    def _compare(self, listing: Listing) -> tuple[Differences, list[RemoteFile]]:
        """How the listing differs from the ledger, and the files that have to be read."""
        is_wanted = wanted(self._rules)
        differences = self._state.differences(listing.files, lambda file: is_wanted(file.path))
        differences.disregard(listing.unreadable)
        unsure = (file for file in listing.files if (self._rules.recheck or file.is_opaque) and is_wanted(file.path))
        return differences, list(dict.fromkeys([*differences.changed, *unsure]))

    def _reason_to_wait(self, file: RemoteFile, markers: DoneMarkers) -> Optional[str]:
        if self._rules.done_marker is None:
            return None
        entry = self._state.ledger.files.get(file.path)
        if entry and entry.key and entry.is_as_old_as(file) and not file.is_opaque:
            return None
        return markers.reason_to_wait(file, is_rewritten=entry is not None and not entry.is_as_old_as(file))

    async def _fetch(
        self, source: Source, observer: Observer, files: list[RemoteFile], is_dropped: Callable[[RemoteFile, str], bool]
    ) -> None:
        batch = self._state.next_batch()
        keys = {
            file: self._settings.key("landing", landing_name(batch, at, file.path)) for at, file in enumerate(files)
        }
        self._intent.declare(batch, keys)
        transfer = Transfer(storage_at(self._settings.lake), is_dropped)
        await transfer.fetch(source, keys)
        self._unsettled += transfer.unsettled
        self._failed.update(transfer.failed)
        await self._land_again(source, observer.returning)
        self._publish(observer, batch, transfer.landed)

    async def _land_again(self, source: Source, files: Mapping[RemoteFile, LandedFile]) -> None:
        """Puts expired copies back until curate has seen them. If that fails, curate holds the file and says why."""
        expired = Expiry(self._settings).expired([known.key for known in files.values()])
        if keys := {file: known.key for file, known in files.items() if known.key in expired}:
            transfer = Transfer(storage_at(self._settings.lake), lambda file, sha256: sha256 != files[file].sha256)
            await transfer.fetch(source, keys)

    def _publish(self, observer: Observer, batch: str, landed: list[LandedFile]) -> None:
        manifest = observer.manifest(batch, landed)
        if manifest is None:
            return
        self._state.publish(manifest)
        self._landed.update(files_landed=len(manifest.files), bytes_landed=sum(file.size for file in manifest.files))
        for file in manifest.moves:
            origin = f"was moved from {file.moved_from}" if file.moved_from else "is a copy of an earlier file"
            self._monitor.log("moved", f"{file.path} {origin}, and is no new delivery", file=file.path)

    def _unlisted(self, listing: Listing) -> dict[str, str]:
        """What could not be listed and may hold the feed's files."""
        is_wanted = wanted(self._rules)
        is_open = wanted(replace(self._rules, include=["*"]))
        return {
            path: reason
            for path, reason in listing.unreadable.items()
            if path == "." or (is_open if path.endswith("/") else is_wanted)(path)
        }

    def _report(self, waiting: dict[str, str], failed: dict[str, str]) -> None:
        for path, reason in sorted(waiting.items()):
            self._monitor.log("waiting", f"{path} {reason}, and waits for the next run", file=path)
        self._monitor.totals(**self._landed, files_waiting=len(waiting), files_failed=len(failed))
        self._alert_if_overdue()
        if failed:
            lines = "".join(f"\n  {path}: {reason}" for path, reason in sorted(failed.items())[:_FAILURES_SHOWN])
            raise VisibleError(
                f"Could not read {len(failed)} of the source's files or folders; the others have landed. "
                f"Unless its line says otherwise, have each made readable, or list it in source.exclude.{lines}"
            )

    def _alert_if_overdue(self) -> None:
        root = self._state.root
        last = batch_time(root.last_landing).timestamp() if root.last_landing else root.started
        if self._rules.expect_every is not None and time.time() - last > self._rules.expect_every:
            self._monitor.alert(
                "an expected delivery did not come",
                f"No new file has come since {datetime.fromtimestamp(last, timezone.utc):%Y-%m-%d %H:%M} UTC, and one "
                f"is expected every {self._rules.expect_every / 3600:g} hours. Ask the partner, or change "
                "source.expectEvery.",
            )
