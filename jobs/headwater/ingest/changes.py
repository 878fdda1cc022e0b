"""Works out what happened at the source since the last run: which content is new, moved, copied or merely touched."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from typing import Optional

from msgspec.structs import replace

from headwater.ingest.copies import is_archived_copy, is_named_after, is_relocation
from headwater.ingest.ledger import Entry, Ledger, Sighting
from headwater.ingest.source import RemoteFile
from headwater.manifests import LandedFile, Manifest


@dataclass
class Differences:
    """How a listing differs from the ledger."""

    changed: list[RemoteFile] = field(default_factory=list)
    """Listed files that are new, or have another size, time or stamp."""
    departed: dict[str, Entry] = field(default_factory=dict)
    """What the ledger has at paths that have changed or vanished. It may turn up under another name."""
    vanished: list[str] = field(default_factory=list)

    def compare(self, listed: Iterable[RemoteFile], entries: dict[str, Entry]) -> None:
        """Adds the differences within one part of the listing, whose entries these are."""
        unlisted = {path for path, entry in entries.items() if entry.is_present}
        for file in listed:
            unlisted.discard(file.path)
            entry = entries.get(file.path)
            if entry is None or not entry.matches(file):
                self.changed.append(file)
                if entry and entry.is_present:
                    self.departed[file.path] = entry
        self.vanished += sorted(unlisted)
        self.departed.update({path: entries[path] for path in sorted(unlisted)})

    def disregard(self, unreadable: Collection[str]) -> None:
        """A file has not vanished merely because it, or its folder, could not be listed."""
        folders = tuple("" if path == "." else f"{path.rstrip('/')}/" for path in unreadable)
        hidden = {path for path in self.vanished if path in unreadable or path.startswith(folders)}
        self.vanished = [path for path in self.vanished if path not in hidden]
        self.departed = {path: entry for path, entry in self.departed.items() if path not in hidden}


class Observer:
    """Recognises the files of one run as they are read, and describes each batch of them in a manifest."""

    def __init__(self, ledger: Ledger, differences: Differences, source: int) -> None:
        self.touched: list[str] = []
        self._ledger = ledger
        self._source = source
        self.unreported_absences = differences.vanished
        self._departed: dict[str, dict[str, Entry]] = defaultdict(dict)
        for path, entry in differences.departed.items():
            self._departed[entry.sha256][path] = entry
        self._may_have_moved = _may_have_moved(differences)
        self._moves: list[LandedFile] = []
        self._touches: list[tuple[RemoteFile, Entry]] = []
        self._stamps: dict[str, str] = {}

    def is_known(self, file: RemoteFile, sha256: str) -> bool:
        """Whether these bytes are no new content, so that they need not land."""
        here = self._ledger.files.get(file.path)
        is_as_before = here is not None and bool(here.key) and here.sha256 == sha256
        renamed = self._renamed(file, sha256)
        # With another time, it is no touch if the old file was removed in between, or has moved on.
        has_moved_on = renamed is not None or file.path in self._may_have_moved or not (here and here.is_present)
        if here and is_as_before and (here.mtime == file.mtime or not has_moved_on):
            self._departed[sha256].pop(file.path, None)
            self._touches.append((file, here))
            if here.mtime != file.mtime:
                self.touched.append(file.path)
            return True
        origin = renamed or self._relocated(file, sha256) or self._seen_earlier(file, sha256)
        if origin is None:
            self._stamps[file.path] = file.stamp
            return False
        self._departed[sha256].pop(origin.path, None)
        move = LandedFile(file.path, origin.key, file.size, file.mtime, sha256, stamp=file.stamp)
        self._moves.append(replace(move, moved_from=origin.path or None, is_copy=origin.mtime != file.mtime))
        return True

    def manifest(self, batch: str, landed: Iterable[LandedFile]) -> Optional[Manifest]:
        """The facts since the last manifest, which are also put in the ledger. None where curate need not know."""
        landed = self._without_copies(landed)
        left = {(file.moved_from, file.key) for file in self._moves}

        def described(files: Iterable[LandedFile]) -> list[LandedFile]:
            """Oldest first, each with what it overwrites."""
            overwritten = ((file, self._ledger.key_at(file.path)) for file in files)
            found = (
                replace(file, overwrites=None if key == file.key or (file.path, key) in left else key)
                for file, key in overwritten
            )
            return sorted(found, key=lambda file: (file.mtime, file.path))

        files = described(map(self._annotated, landed))
        manifest = Manifest(batch, files, described(self._moves), self.unreported_absences, self._source)
        self._ledger.record(manifest)
        for file, entry in self._touches:
            self._ledger.touch(file, entry)
        self._moves, self._touches, self.unreported_absences, self._stamps = [], [], [], {}
        return manifest if manifest.files or manifest.moves else None

    def _without_copies(self, landed: Iterable[LandedFile]) -> list[LandedFile]:
        """An archived copy may land in the same batch as its original. It then becomes a move."""
        originals: dict[str, list[LandedFile]] = defaultdict(list)
        for file in sorted(landed, key=lambda file: (file.mtime, file.path)):
            earlier = reversed(originals[file.sha256] if file.size else [])
            original = next(
                (it for it in earlier if it.mtime < file.mtime and is_archived_copy(it.path, file.path)), None
            )
            if original:
                self._moves.append(replace(file, key=original.key, stamp=self._stamps.get(file.path, ""), is_copy=True))
            else:
                originals[file.sha256].append(file)
        return [file for files in originals.values() for file in files]

    def _renamed(self, file: RemoteFile, sha256: str) -> Optional[Sighting]:
        """A file with the same bytes and time that has just left another path."""
        for path, entry in self._departed[sha256].items():
            if path != file.path and file.mtime and entry.mtime == file.mtime:
                return Sighting(entry.key, path, entry.mtime)
        return None

    def _relocated(self, file: RemoteFile, sha256: str) -> Optional[Sighting]:
        """The same, for a file that was moved by copying, which gives it a new time."""
        for path, entry in self._departed[sha256].items():
            if path != file.path and is_relocation(path, file.path):
                return Sighting(entry.key, path, entry.mtime)
        return None

    def _seen_earlier(self, file: RemoteFile, sha256: str) -> Optional[Sighting]:
        """The same, for content that still stands at its old path, or left it before the last run.

        The path is empty where the content has not just been moved from it.
        """
        here = self._ledger.files.get(file.path)
        if here and here.former_key and here.sha256 == sha256:
            return Sighting(here.former_key, "", here.mtime)
        sightings = self._ledger.contents.get(sha256, [])
        for seen in sorted(sightings, key=lambda seen: not is_named_after(seen.path, file.path)):
            entry = self._ledger.files.get(seen.path)
            has_its_path = entry is not None and entry.key == seen.key
            is_present = has_its_path and entry is not None and entry.is_present
            if (file.mtime and file.mtime == seen.mtime and not is_present) or is_archived_copy(seen.path, file.path):
                return seen if has_its_path and not is_present else replace(seen, path="")
        return None

    def _annotated(self, file: LandedFile) -> LandedFile:
        notes = [file.note] if file.note else []
        equal = self._ledger.contents.get(file.sha256)
        if equal and file.size:
            notes.append(f"It has the same bytes as the earlier {equal[0].path}, and was taken for a new delivery.")
        return replace(file, stamp=self._stamps.get(file.path, file.stamp), note=" ".join(notes) or None)


def _may_have_moved(differences: Differences) -> set[str]:
    """Paths whose old size and time now show under another name. Equal bytes there are a new file, not a touch."""
    paths: dict[tuple[int, float], set[str]] = defaultdict(set)
    stamps = {(entry.size, entry.mtime) for entry in differences.departed.values() if entry.mtime}
    for file in differences.changed:
        if (file.size, file.mtime) in stamps:
            paths[file.size, file.mtime].add(file.path)
    return {
        path
        for path, entry in differences.departed.items()
        if (found := paths.get((entry.size, entry.mtime))) and path not in found
    }
