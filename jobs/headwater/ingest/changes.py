"""Works out what happened at the source since the last run: which content is new, moved, copied or merely touched."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Optional

from msgspec.structs import replace

from headwater.ingest.batch import safe_name
from headwater.ingest.copies import depth_in_archive, is_archived_copy, is_named_after, is_relocation
from headwater.ingest.ledger import Entry, Ledger, Sighting
from headwater.ingest.source import RemoteFile
from headwater.manifests import LandedFile, Manifest

# Files with only a header can share their bytes by the thousand.
_ORIGINALS_COMPARED = 16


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
        self.returning: dict[RemoteFile, LandedFile] = {}
        """This batch's known files that curate may have to read again, so that their landed copies must be there."""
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
        self._answers: dict[tuple[RemoteFile, str], bool] = {}

    def is_known(self, file: RemoteFile, sha256: str) -> bool:
        """Whether these bytes are no new content, so that they need not land. A broken download may ask twice."""
        if (file, sha256) not in self._answers:
            self._answers[file, sha256] = self._recognise(file, sha256)
        return self._answers[file, sha256]

    def _recognise(self, file: RemoteFile, sha256: str) -> bool:
        here = self._ledger.files.get(file.path)
        is_as_before = here is not None and bool(here.key) and here.sha256 == sha256
        renamed = self._renamed(file, sha256)
        # With another time, it is no touch if the old file was removed in between, or has moved on.
        has_moved_on = renamed is not None or file.path in self._may_have_moved or not (here and here.is_present)
        if here and is_as_before and (here.mtime == file.mtime or not has_moved_on):
            self._departed[sha256].pop(file.path, None)
            self._touches.append((file, here))
            if _is_written_again(file, here):
                self.touched.append(file.path)
            return True
        origin = renamed or self._relocated(file, sha256) or self._seen_earlier(file, sha256)
        if origin is None:
            self._stamps[file.path] = file.stamp
            return False
        self._departed[sha256].pop(origin.path, None)
        move = LandedFile(file.path, origin.key, file.size, file.mtime, sha256, stamp=file.stamp)
        self._moves.append(replace(move, moved_from=origin.path or None, is_copy=origin.mtime != file.mtime))
        if self._is_returning(file, sha256, origin):
            self.returning[file] = move
        return True

    def manifest(self, batch: str, landed: Iterable[LandedFile]) -> Optional[Manifest]:
        """The facts since the last manifest, which are also put in the ledger. None where curate need not know."""
        landed = self._without_copies(landed)
        # A file that turns out to be in its place still has been copied, and not moved.
        stayed = {(file.path, entry.key) for file, entry in self._touches}
        self._moves = [replace(it, moved_from=None) if (it.moved_from, it.key) in stayed else it for it in self._moves]
        left = {(file.moved_from, file.key) for file in self._moves}

        def described(files: Iterable[LandedFile]) -> list[LandedFile]:
            """Oldest first, each with what it overwrites."""
            overwritten = ((file, self._ledger.key_at(file.path)) for file in files)
            found = (
                replace(file, overwrites=None if key == file.key or (file.path, key) in left else key)
                for file, key in overwritten
            )
            return sorted(found, key=lambda file: (file.mtime, file.path))

        touches = [
            LandedFile(file.path, entry.key, entry.size, file.mtime, entry.sha256, stamp=file.stamp)
            for file, entry in self._touches
            if _is_written_again(file, entry) and not entry.was_touched
        ]
        files, moves = list(self._annotated(described(landed))), described(self._moves)
        manifest = Manifest(batch, files, moves, self.unreported_absences, self._source, touches)
        for file, entry in self._touches:
            self._ledger.touch(file, entry)
        self._ledger.record(manifest)
        self._moves, self._touches, self.unreported_absences, self._stamps = [], [], [], {}
        self._answers, self.returning = {}, {}
        return manifest if files or moves or touches else None

    def _without_copies(self, landed: Iterable[LandedFile]) -> list[LandedFile]:
        """An archived copy may land in the same batch as its original. It then becomes a move."""
        originals: dict[str, list[LandedFile]] = defaultdict(list)
        copies = []
        for file in sorted(landed, key=lambda file: (file.mtime, depth_in_archive(file.path), file.path)):
            if original := _original_of(file, originals[file.sha256]):
                copies.append(replace(file, key=original.key, stamp=self._stamps.get(file.path, ""), is_copy=True))
            else:
                originals[file.sha256].append(file)
        # Where an earlier delivery had these bytes too, the copy was taken for a copy of that one.
        for at, move in enumerate(self._moves):
            if move.is_copy and not move.moved_from and (original := _original_of(move, originals[move.sha256])):
                self._moves[at] = replace(move, key=original.key)
        self._moves += copies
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

    def _is_returning(self, file: RemoteFile, sha256: str, origin: Sighting) -> bool:
        """Whether it comes back to its name, takes the place of a later file, or had been overwritten everywhere."""
        here = self._ledger.files.get(file.path)
        if here and here.former_key == origin.key:
            return False
        if here and (origin.key.endswith(safe_name(file.path)) or here.key > origin.key or here.mtime > origin.mtime):
            return True
        paths = (seen.path for seen in self._ledger.contents.get(sha256, []))
        return all(self._ledger.key_at(path) != origin.key for path in paths)

    def _annotated(self, files: Iterable[LandedFile]) -> Iterator[LandedFile]:
        in_batch: dict[str, str] = {}
        for file in files:
            notes = [file.note] if file.note else []
            seen = self._ledger.contents.get(file.sha256)
            if file.size and (equal := in_batch.get(file.sha256) or (seen and seen[0].path)):
                notes.append(f"It has the same bytes as the earlier {equal}, and was taken for a new delivery.")
            in_batch[file.sha256] = file.path
            yield replace(file, stamp=self._stamps.get(file.path, file.stamp), note=" ".join(notes) or None)


def _is_written_again(file: RemoteFile, entry: Entry) -> bool:
    """Where the source gives no times, only its having been away shows that."""
    return entry.mtime != file.mtime or not (file.mtime or entry.is_present)


def _original_of(file: LandedFile, equals: Sequence[LandedFile]) -> Optional[LandedFile]:
    """The latest of these files, which have its bytes, of which it can be an archived copy."""
    earlier = reversed(equals[-_ORIGINALS_COMPARED:] if file.size else [])
    return next((it for it in earlier if it.mtime <= file.mtime and is_archived_copy(it.path, file.path)), None)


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
