"""Batches: how a run's files are divided into them, and the names of a batch and of the files in it."""

import re
from collections.abc import Iterable, Iterator
from datetime import datetime, timedelta

from headwater.ingest.source import RemoteFile
from headwater.manifests import batch_name, batch_time

# Each batch counts as soon as it has landed, so a backlog that outlasts the job's timeout keeps its progress.
FILES_PER_BATCH = 1000
BYTES_PER_BATCH = 2 << 30
_NAME_LENGTH = 100


def in_batches(files: Iterable[RemoteFile]) -> Iterator[list[RemoteFile]]:
    """Oldest first, which is the order in which deliveries count."""
    batch: list[RemoteFile] = []
    size = 0
    for file in sorted(files, key=lambda file: (file.mtime, file.path)):
        if batch and (len(batch) >= FILES_PER_BATCH or size + file.size > BYTES_PER_BATCH):
            yield batch
            batch, size = [], 0
        batch.append(file)
        size += file.size
    if batch:
        yield batch


def next_batch(now: datetime, last: str) -> str:
    """Sorts after the last batch, even if the clock has gone back."""
    return batch_name(max(now, batch_time(last) + timedelta(milliseconds=1)) if last else now)


def landing_name(batch: str, number: int, path: str) -> str:
    return f"batch={batch}/{number:05}-{safe_name(path)}"


def safe_name(path: str) -> str:
    """Only safe characters of the file's own name are kept, so no name can lead out of the batch's folder."""
    return re.sub(r"[^A-Za-z0-9._-]+", "_", path.rpartition("/")[2])[-_NAME_LENGTH:]
