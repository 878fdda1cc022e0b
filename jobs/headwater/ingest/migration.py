"""Reads the ledger of format version 1, which was one document."""

from typing import Optional

from headwater.ingest.ledger import Entry, Ledger
from headwater.manifests import LandedFile
from headwater.values import Value


class _EntryV1(Value, array_like=True):
    size: int
    mtime: float
    sha256: str
    key: str
    stamp: str = ""
    loaded_as: Optional[str] = None
    """The path at which it was delivered, where it has moved since."""


class LedgerV1(Value):
    started: float
    batches: list[str]
    files: dict[str, _EntryV1]


def migrate_ledger(old: LedgerV1, ledger: Ledger) -> list[LandedFile]:
    """Fills the ledger, and gives the moves. Version 1 kept those out of the manifests, so curate has not seen them."""
    moves = []
    for path, entry in sorted(old.files.items(), key=lambda item: item[1].key):
        file = LandedFile(
            path, entry.key, entry.size, entry.mtime, entry.sha256, stamp=entry.stamp, moved_from=entry.loaded_as
        )
        ledger.files[path] = Entry(entry.size, entry.mtime, entry.stamp, entry.sha256, entry.key)
        ledger.note_sighting(file)
        if entry.loaded_as:
            moves.append(file)
    return moves
