"""`source.keepLanded`: removes old landed copies, and tells which are gone for that reason. This runs on Python 3.9.

Ingest removes them, because it runs on idle nights too. It goes by what curate's last run has left in its checkpoint.
"""

import time
from bisect import bisect_right
from collections.abc import Collection, Iterator
from datetime import datetime, timezone
from itertools import islice, takewhile
from typing import Optional

import msgspec

from headwater.checkpoint import finished_run
from headwater.errors import VisibleError
from headwater.manifests import Manifests, batch_name
from headwater.settings import Settings
from headwater.storage import Version, storage_at
from headwater.values import Value, decode_stored

_VERSIONS_AT_ONCE = 1000
# A backlog, as when the setting is new, must leave the run time to fetch files.
_SECONDS_PER_RUN = 300


class _Document(Value):
    through: str
    """The last key that was removed. It still tells why files are gone once the setting has changed."""
    version: int = 1


class Expiry:
    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._storage = storage_at(settings.lake)
        self._landing = settings.key("landing")
        self._key = settings.key("state", "ingest/expiry/removed.json")

    def expired(self, keys: Collection[str]) -> set[str]:
        """Those of these landed copies that are gone, and are old enough to have expired."""
        bound = max(self._removed_through(), self._end_of(self._last_due())) if keys else ""
        old = {key for key in keys if key <= bound}
        return old.difference(self._storage.keys(self._landing)) if old else old

    def remove_due(self) -> int:
        """Gives the number of files that it removed."""
        due, removed, deadline = self._due(), set[str](), time.monotonic() + _SECONDS_PER_RUN
        try:
            while time.monotonic() < deadline and (versions := list(islice(due, _VERSIONS_AT_ONCE))):
                if versions[-1].key > self._removed_through():
                    self._storage.write(self._key, msgspec.json.encode(_Document(versions[-1].key)))
                self._storage.purge(versions)
                removed.update(version.key for version in versions)
        except VisibleError:
            raise
        except Exception as error:
            raise VisibleError(
                f"Could not remove expired files from {self._storage.location(self._landing)}: {error}. Let ingest "
                "list and delete files and their versions there, or remove source.keepLanded."
            ) from error
        return len(removed)

    def _due(self) -> Iterator[Version]:
        """Nothing is due while curate has work left, since any landed file may be needed for that."""
        last_due = self._last_due()
        run = finished_run(self._settings, "curate") if last_due else None
        if not (last_due and run) or Manifests(self._settings).batches(after=run.last_batch):
            return
        bound, held = self._end_of(min(last_due, run.last_batch)), sorted(run.held)
        for version in takewhile(lambda it: it.key <= bound, self._storage.versions(self._landing)):
            if not _belongs_to(held, version.key):
                yield version

    def _last_due(self) -> Optional[str]:
        """The name of the latest batch that would be old enough."""
        seconds = self._settings.feed.source.keep_landed
        if seconds is None or seconds > time.time():
            return None
        return batch_name(datetime.fromtimestamp(time.time() - seconds, timezone.utc))

    def _end_of(self, batch: Optional[str]) -> str:
        """Sorts after every key of this batch, and before those of later ones."""
        return f"{self._landing}batch={batch}/~" if batch else ""

    def _removed_through(self) -> str:
        document = self._storage.read(self._key)
        return decode_stored(document, _Document, self._storage.location(self._key)).through if document else ""


def _belongs_to(files: list[str], key: str) -> bool:
    """Whether it is one of these sorted keys, or is kept beside one under a longer name."""
    at = bisect_right(files, key)
    return at > 0 and key.startswith(files[at - 1])
