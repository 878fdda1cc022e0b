"""A run of curate, in steps that each count by themselves. A backlog that outlasts the timeout keeps its progress."""

from collections.abc import Iterator, Sequence
from contextlib import suppress

from msgspec.structs import replace
from pyspark.sql import SparkSession

from headwater.curate import recovery
from headwater.curate.curation import Curation
from headwater.curate.erasing import Eraser
from headwater.curate.log import Load
from headwater.curate.owed import pay
from headwater.curate.refusals import WouldLoseData
from headwater.curate.remasking import Remasking
from headwater.curate.request import Erase, Request
from headwater.curate.state import CurateState, Owed, Record
from headwater.curate.tables import CuratedTables
from headwater.errors import UsageError, VisibleError
from headwater.lake.maintenance import maintain
from headwater.manifests import Manifest, Manifests
from headwater.monitor import Monitor
from headwater.reading.row_converter import RowConverter
from headwater.reading.values.evidence import Conventions
from headwater.settings import Settings
from headwater.storage import storage_at

FILES_PER_STEP = 20_000
BYTES_PER_STEP = 10 << 30


class Steps:
    def __init__(self, spark: SparkSession, settings: Settings, secrets: str) -> None:
        RowConverter(settings.feed, Conventions(), {})  # Finds unusable rules here, and not in an executor.
        self._tables = CuratedTables(spark, settings)
        self._spark = spark
        self._settings = settings
        self._secrets = secrets
        self._state = CurateState(settings)
        self._eraser = Eraser(settings, self._state, self._tables)
        self._recogniser = None
        if settings.ocr:
            from headwater.curate.recognition import Recogniser  # It loads PDFium and Pillow.

            self._recogniser = Recogniser(settings, settings.ocr)

    def run(self, request: Request, bookmarked: Sequence[str]) -> list[Load]:
        """`bookmarked` are the batches that Glue reports as new. Where they are not, its bookmark has been reset."""
        recovery.settle_proposal(self._state, self._tables)
        record = self._state.accepted
        if record and record.owed != Owed():
            self._pay_earlier_run(record)
        if self._eraser.take_requests(request.erase) and record is None:
            self._open_history()  # An erasure needs a history to amend.
        self._eraser.remove_rows()
        try:
            loads = self._load(record, replace(request, erase=None), bookmarked)
        except VisibleError:  # Trouble with a file or with the feed must not put an erasure off.
            self._eraser.purge()
            raise
        self._eraser.purge()
        return loads

    def preview(self, request: Erase) -> None:
        self._eraser.preview(request)

    def _load(self, record: Record | None, request: Request, bookmarked: Sequence[str]) -> list[Load]:
        is_anew = request.replay is not None and request.replay.rebuild
        Remasking(self._settings, self._state, self._tables).run(rebuilds=is_anew)
        if record is None and not request.replay:
            request = replace(request, replay=recovery.unfinished_replay(self._settings))
        rebuilds = record is not None and any(batch <= record.last_batch for batch in bookmarked)
        loads: list[Load] = []
        has_more = True
        while has_more:
            step_loads, has_more = self._step(request, rebuilds)
            loads += step_loads
            request, rebuilds = Request(), False
        if record is None:
            storage_at(self._settings.lake).delete(self._settings.key("state", "curate/replay.json"))
        return loads

    @property
    def last_batch(self) -> str:
        return self._state.accepted.last_batch if self._state.accepted else ""

    @property
    def held_keys(self) -> list[str]:
        held = self._state.accepted.summary.held if self._state.accepted else []
        return [self._state.history[id].file.key for id in held]

    @property
    def has_waiting_documents(self) -> bool:
        held = self._state.accepted.summary.held if self._state.accepted else []
        return any((reading := self._state.history[id].reading) and reading.waits for id in held)

    def maintain_tables(self) -> None:
        tables = self._tables
        for table in (tables.main, tables.rejects, tables.loads):
            maintain(table)
        if self._state.accepted and self._state.accepted.deleting_since:
            maintain(tables.deletes)

    def _open_history(self) -> None:
        """Gives a lake without a history one, and loads no new batch."""
        record = recovery.first_record(self._settings, self._state.open_history(), self._tables, may_lose=False)
        curation = Curation(self._spark, self._settings, self._state, self._tables, record, None)
        try:
            curation.run([], Request(), self._secrets, retries=False, rebuilds=False)
        except WouldLoseData as refusal:
            raise UsageError(refusal.explained(self._settings.feed)) from None

    def _pay_earlier_run(self, record: Record) -> None:
        """Under the feed of that run, which today's may not fit."""
        pay(self._spark, replace(self._settings, feed=record.feeds[record.feed]), self._state, self._tables)

    def _step(self, request: Request, rebuilds: bool) -> tuple[list[Load], bool]:
        try:
            return self._attempt(request, retries=True, rebuilds=rebuilds)
        except WouldLoseData as refusal:
            message = refusal.explained(self._settings.feed)
        # A retry, or a reset of the bookmark, can need old files. Trouble with those must not block new ones.
        if request == Request():
            with suppress(WouldLoseData):
                outcome = self._attempt(request, retries=False, rebuilds=False)
                Monitor(self._settings, "curate").alert(
                    "older files could not be loaded", f"New files were loaded. {message}"
                )
                return outcome
        raise UsageError(message)

    def _attempt(self, request: Request, *, retries: bool, rebuilds: bool) -> tuple[list[Load], bool]:
        history = self._state.open_history()
        may_lose = request.replay is not None and request.replay.rebuild
        record = self._state.accepted or recovery.first_record(self._settings, history, self._tables, may_lose=may_lose)
        batches = Manifests(self._settings).batches(after=record.last_batch)
        manifests = list(self._first_step_of(batches))
        curation = Curation(self._spark, self._settings, self._state, self._tables, record, self._recogniser)
        loads = curation.run(manifests, request, self._secrets, retries=retries, rebuilds=rebuilds)
        return loads, len(manifests) < len(batches)

    def _first_step_of(self, batches: Sequence[str]) -> Iterator[Manifest]:
        files = size = 0
        for manifest in map(Manifests(self._settings).read, batches):
            yield manifest
            files += len(manifest.files) + len(manifest.touches)
            size += sum(file.size for file in manifest.files)
            if files >= FILES_PER_STEP or size >= BYTES_PER_STEP:
                return
