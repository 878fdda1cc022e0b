"""What ingest remembers of the source. It holds no time watermark, which would skip files with old timestamps."""

from collections.abc import Iterable, MutableMapping
from dataclasses import dataclass
from typing import Optional

from msgspec.structs import replace

from headwater.ingest.source import RemoteFile
from headwater.manifests import LandedFile, Manifest
from headwater.values import Value

# Empty files, and files with only a header, can share their bytes by the thousand.
_SIGHTINGS_KEPT = 16


class Entry(Value, array_like=True):
    """The content that a path has, or last had."""

    size: int
    mtime: float
    stamp: str
    sha256: str
    key: str
    """Empty once the content has moved away, or `source.path` has changed."""
    is_present: bool = True
    former_key: str = ""
    """After a change of `source.path`: the content that this path had in the old folder."""
    was_touched: bool = False
    """Whether a manifest has told that it was written again with the same bytes."""

    def matches(self, file: RemoteFile) -> bool:
        return self.is_present and (self.size, self.mtime, self.stamp) == (file.size, file.mtime, file.stamp)

    def is_as_old_as(self, file: RemoteFile) -> bool:
        return self.mtime == file.mtime and (file.is_opaque or self.size == file.size)


class Sighting(Value, array_like=True):
    """A path at which a content was seen, and from which it has not been seen to move."""

    key: str
    path: str
    mtime: float


@dataclass
class Ledger:
    files: MutableMapping[str, Entry]
    """By path."""
    contents: MutableMapping[str, list[Sighting]]
    """By SHA-256, the latest first."""

    def key_at(self, path: str) -> Optional[str]:
        entry = self.files.get(path)
        return (entry and entry.key) or None

    def record(self, manifest: Manifest) -> None:
        """Departures come first, since files may have swapped names."""
        self.mark_absent(manifest.vanished)
        for file in manifest.moves:
            if file.moved_from and self.key_at(file.moved_from) == file.key:
                self.files[file.moved_from] = replace(self.files[file.moved_from], key="", is_present=False)
        for files, was_touched in ((manifest.moves, False), (manifest.files, False), (manifest.touches, True)):
            for file in files:
                entry = Entry(file.size, file.mtime, file.stamp, file.sha256, file.key, was_touched=was_touched)
                self.files[file.path] = entry
                self.note_sighting(file)

    def note_sighting(self, file: LandedFile) -> None:
        outdated = {(file.key, file.path), (file.key, file.moved_from)}
        others = [seen for seen in self.contents.get(file.sha256, []) if (seen.key, seen.path) not in outdated]
        self.contents[file.sha256] = [Sighting(file.key, file.path, file.mtime), *others][:_SIGHTINGS_KEPT]

    def touch(self, file: RemoteFile, entry: Entry) -> None:
        """The same bytes stand at the same path, with another time."""
        touched = replace(entry, mtime=file.mtime, stamp=file.stamp, is_present=True)
        if touched != self.files.get(file.path):
            self.files[file.path] = touched
            self.note_sighting(LandedFile(file.path, entry.key, entry.size, file.mtime, entry.sha256))

    def mark_absent(self, paths: Iterable[str]) -> None:
        for path in paths:
            if entry := self.files.get(path):
                self.files[path] = replace(entry, is_present=False)

    def leave_source(self) -> None:
        """After a change of `source.path`, no file overwrites one of the old folder. Moved files are still known."""
        for path, entry in list(self.files.items()):
            self.files[path] = replace(entry, key="", is_present=False, former_key=entry.key or entry.former_key)
