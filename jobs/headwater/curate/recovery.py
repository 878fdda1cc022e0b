"""What a run does before it plans: settles what a crashed run left, and gives a lake without a history one."""

import msgspec
from msgspec.structs import replace

from headwater.curate.delivery import DeliveryId
from headwater.curate.history import History
from headwater.curate.migration import adopt_log, record_facts
from headwater.curate.request import Replay
from headwater.curate.state import CurateState, Record
from headwater.curate.tables import POSITION, CuratedTables
from headwater.errors import VisibleError
from headwater.manifests import Manifests
from headwater.settings import Settings, mode_of
from headwater.storage import storage_at


def settle_proposal(state: CurateState, tables: CuratedTables) -> None:
    """A crashed run counts if, and only if, it made its commit to the main table."""
    if state.proposal is None:
        return
    if tables.main.has_commit(state.proposal.tag):
        state.accept()
        return
    tables.deleting_runs = deleting_runs(state.accepted or Record())
    tables.drop_stale_deletions()
    state.drop_proposal()


def deleting_runs(record: Record) -> range:
    return range(0) if record.deleting_since is None else range(record.deleting_since, record.run + 1)


def first_record(settings: Settings, history: History, tables: CuratedTables, *, may_lose: bool) -> Record:
    """Fills the history from the manifests and f_loads. For a new lake there is nothing to fill."""
    log, shape, manifests = tables.read_log(), tables.shape(), Manifests(settings)
    rows = tables.main.read().select(*POSITION).distinct().collect() if shape and not tables.main.is_empty() else []
    in_table = {DeliveryId(*row) for row in rows}
    known = {id.batch for id in [*log, *in_table]}
    batches = [batch for batch in manifests.batches() if known and batch <= max(known)]
    if (lost := sorted(known - set(batches))) and not may_lose:
        raise VisibleError(
            f"The manifest of batch {lost[0]} is gone, so its files cannot be accounted for. Restore it, or run "
            f"headwater replay {settings.feed.name} --rebuild, which makes the table anew without them."
        )
    for batch in batches:
        record_facts(history, manifests.read(batch))
    log = {id: load for id, load in log.items() if id.batch not in lost}
    assumed = sorted({load.feed_digest for load in log.values()} - {settings.feed_digest})
    # Version 1 had no load settings. Where only state/ was lost, today's are the best guess.
    stand_in, mode = settings.feed, mode_of(settings.feed)
    if shape and shape.is_from_version_1:
        stand_in, mode = replace(settings.feed, load=None), "merge" if shape.has_key else "replace"
    modes = dict.fromkeys(assumed, mode)
    summary = adopt_log(history, log, modes | {settings.feed_digest: mode_of(settings.feed)}, in_table)
    last_deleting_run = tables.deletes.read().agg({"run": "max"}).collect()[0][0] if tables.deletes.exists() else None
    summary.has_deletions |= bool(stand_in.load and stand_in.load.delete_when) or last_deleting_run is not None
    return Record(
        last_batch=max(batches, default=""),
        shape=shape,
        feeds=dict.fromkeys(assumed, stand_in),
        assumed_feeds=assumed,
        summary=summary,
        run=last_deleting_run or 0,
        deleting_since=last_deleting_run and 1,
    )


def unfinished_replay(settings: Settings) -> Replay | None:
    """Version 1 marked a replay while it ran. Its consent to lose data does not outlast it."""
    document = storage_at(settings.lake).read(settings.key("state", "curate/replay.json"))
    return replace(msgspec.json.decode(document, type=Replay), rebuild=False) if document else None
