"""One stage's work on one new file, as its own process: python -m bench.history.one_file SETTINGS STAGE LISTED

The source pretends to list LISTED old files beside its real ones. Curate plans and records, but starts no Spark. The
last line of output has the peak memory in kilobytes, and the processor seconds apart from the listing.
"""

import re
import sys
import time
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from unittest.mock import patch

from msgspec.structs import replace

from headwater.curate import job as curate
from headwater.curate.delivery import Counts, Delivery, DeliveryId, Reading
from headwater.curate.naming import settle_names
from headwater.curate.pick_winner import Tally
from headwater.curate.planning import Plan, Planner
from headwater.curate.state import CurateState, Record
from headwater.ingest import job as ingest
from headwater.ingest.source import Listing, RemoteFile, Source
from headwater.ingest.transfer import list_files
from headwater.manifests import Manifests
from headwater.settings import Settings, parse_settings


def old_files(count: int) -> Iterator[RemoteFile]:
    for number in range(count):
        path = f"{number // 1000:04}/orders-{number:07}.csv"
        yield RemoteFile(path, f"/outbound/orders/{path}".encode(), 20_000, 1_500_000_000.0 + number)


class _EveryFileLoads:
    def read(self, deliveries: Sequence[Delivery]) -> Mapping[DeliveryId, Reading]:
        return {it.id: replace(it.reading, counts=Counts(read=1)) for it in deliveries if it.reading}

    def tally(self, plan: Plan) -> Tally:
        return Tally()

    def stored_rows(self) -> int:
        return 0


def plan_and_record(settings: Settings) -> None:
    state, manifests = CurateState(settings), Manifests(settings)
    record = state.accepted or Record()
    batches = manifests.batches(after=record.last_batch)
    for batch in batches:
        state.history.record(manifests.read(batch))
    planner = Planner(state.history, record.summary, {settings.feed_digest: settings.feed}, settings.feed_digest)
    planner.load_pending()
    planner.retry_held()
    settle_names(state.history, planner.decide(_EveryFileLoads()).add)
    state.propose(replace(record, last_batch=batches[-1]))
    state.accept()


def main(settings: Settings, stage: str, listed: int) -> float:
    listing_seconds = 0.0

    async def list_with_old_files(source: Source) -> Listing:
        nonlocal listing_seconds
        start, listing = time.process_time(), await list_files(source)
        for file in old_files(listed):
            listing.files.append(file)
        listing_seconds = time.process_time() - start
        return listing

    if stage == "ingest":
        with patch.object(ingest, "list_files", list_with_old_files):
            ingest.run(settings)
    elif not curate.is_current(settings):
        plan_and_record(settings)
    return listing_seconds


if __name__ == "__main__":
    listing_time = main(parse_settings(Path(sys.argv[1]).read_bytes()), sys.argv[2], int(sys.argv[3]))
    status = Path("/proc/self/status")
    peak = re.search(r"VmHWM:\s*(\d+)", status.read_text() if status.exists() else "")
    print(peak[1] if peak else "nan", time.process_time() - listing_time)
