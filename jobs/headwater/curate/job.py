"""The curate stage. Ingest asks `is_current` too, so this module runs on Python 3.9 and imports Spark only to work."""

import hashlib
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Optional

import msgspec

from headwater.checkpoint import Checkpoint
from headwater.curate.request import Request
from headwater.erasing.journal import Journal
from headwater.manifests import Manifests
from headwater.masking.keyed_hash import KeyedHash
from headwater.masking.settings import needs_hash_key
from headwater.monitor import Monitor
from headwater.secrets import reveal
from headwater.settings import SecretRef, Settings

if TYPE_CHECKING:
    from pyspark.sql import SparkSession

    from headwater.curate.log import Load

_HASH_ROUNDS = 200_000


def is_current(settings: Settings) -> bool:
    """Whether a run would find nothing to do."""
    checkpoint = _checkpoint(settings)
    if settings.ocr and checkpoint.has_waiting():
        return False
    if not checkpoint.is_reached() or Journal(settings).curate_has_work():
        return False
    return not Manifests(settings).batches(after=checkpoint.last_batch())


def last_batch(settings: Settings) -> str:
    """The last batch that a finished run has taken in."""
    return _checkpoint(settings).last_batch()


def run(
    spark: "SparkSession", settings: Settings, request: Optional[Request] = None, bookmarked: Sequence[str] = ()
) -> list["Load"]:
    """Loads what is new, and does what the request asks. Gives the log's rows for the files that it judged."""
    from headwater.curate.steps import Steps

    monitor, checkpoint = Monitor(settings, "curate"), _checkpoint(settings)
    if request and request.erase and request.erase.is_preview:
        Steps(spark, settings, _secrets_fingerprint(settings)).preview(request.erase)
        return []
    if not request and not bookmarked and is_current(settings):
        _report([], monitor)
        return []
    # The bookmark moves only when the job succeeds, so after a failure it reports loaded batches without a reset.
    bookmarked = () if checkpoint.was_interrupted() else bookmarked
    checkpoint.clear()
    steps = Steps(spark, settings, _secrets_fingerprint(settings))
    loads = steps.run(request or Request(), bookmarked)
    _report(loads, monitor)
    steps.maintain_tables()
    checkpoint.reach(steps.last_batch, steps.held_keys, has_waiting=steps.has_waiting_documents)
    return loads


def _checkpoint(settings: Settings) -> Checkpoint:
    tables = settings.tables
    inputs = [settings.feed_digest, tables.main, tables.rejects, tables.loads, _secrets_fingerprint(settings)]
    return Checkpoint(settings, "curate", [*inputs, *_hash_key_inputs(settings)])


def _hash_key_inputs(settings: Settings) -> list[object]:
    """They change with the key. On a stack the reference and its version say so, since ingest may not read it."""
    if not needs_hash_key(settings.feed):
        return []
    return [settings.hash_key, settings.hash_key_version] if settings.aws else [KeyedHash.of(settings).fingerprint]


def _secrets_fingerprint(settings: Settings) -> str:
    """Changes with the keys that open files. On a stack the references say so, and no secret is fetched."""
    if settings.decryption is None:
        return ""
    references = [it for it in msgspec.structs.astuple(settings.decryption) if isinstance(it, SecretRef)]
    secrets = [] if settings.aws else [_readable(reference) for reference in references]
    material = msgspec.json.encode([settings.decryption, secrets])
    return hashlib.pbkdf2_hmac("sha256", material, settings.lake.encode(), _HASH_ROUNDS)[:8].hex()


def _readable(secret: SecretRef) -> bytes:
    """A key's file may be binary."""
    return Path(secret.name).read_bytes() if secret.store == "file" else reveal(secret).encode()


def _report(loads: list["Load"], monitor: Monitor) -> None:
    held = [load for load in loads if load.status == "held"]
    for load in loads:
        if load.message:
            monitor.log(load.status, f"{load.hw_file}: {load.message}", file=load.hw_file)
    counts = ("rows_read", "rows_loaded", "rows_superseded", "rows_rejected", "rows_unchanged", "rows_deleted")
    rows = {name: sum(getattr(load, name) for load in loads) for name in counts}
    monitor.totals(files_loaded=len(loads) - len(held), files_held=len(held), **rows)
