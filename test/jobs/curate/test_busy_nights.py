"""The partner does several things between two runs, and a run reads its files in any order, or misses some.

No model can tell what such a listing means, since moves and copies look alike. These rules hold all the same.
"""

import os
import random
from collections import Counter, defaultdict
from itertools import count

import pytest

from headwater.curate.delivery import Reading
from headwater.curate.history import History
from headwater.ingest.changes import Differences, Observer
from headwater.ingest.ledger import Ledger
from headwater.ingest.source import RemoteFile
from headwater.manifests import LandedFile

NAMES = ["a", "b", "c"]
SEQUENCES = int(os.environ.get("HEADWATER_SEQUENCES", 150))


class BusyNights:
    def __init__(self, mode, seed):
        self.mode, self.chance, self.clock, self.story = mode, random.Random(seed), count(1), []
        self.source, self.ledger, self.history = {}, Ledger({}, {}), History()
        self.seen_at = defaultdict(set)

    def act(self):
        pick, time = self.chance.choice, next(self.clock)
        action = pick(["write", "write", "write", "move", "archive", "copy", "copy with its time", "touch", "remove"])
        old, new = pick(sorted(self.source) or [None]), pick(NAMES)
        if old is None or action == "write":
            self.source[new] = (f"content {time}", time)
        elif action == "move":
            self.source[new] = self.source.pop(old)
        elif action == "archive":
            self.source[f"archive/{time}"] = self.source.pop(old)
        elif action == "remove":
            del self.source[old]
        elif old in NAMES:
            content, written = self.source[old]
            self.source[old if action == "touch" else f"archive/{time}"] = (
                content,
                written if "its" in action else time,
            )
        self.story.append(f"{action}: {self.source}")

    def night(self, misses):
        """Files are fetched in batches of three. `misses` is the share that cannot be read."""
        differences = Differences()
        differences.compare([RemoteFile(path, b"", 1, it[1]) for path, it in self.source.items()], self.ledger.files)
        observer = Observer(self.ledger, differences, 0)
        due = sorted(differences.changed, key=lambda file: (file.mtime, file.path))
        for start in range(0, len(due), 3):
            batch, landed = f"{next(self.clock):04}", []
            files = [file for file in due[start : start + 3] if self.chance.random() >= misses]
            for file in self.chance.sample(files, len(files)):
                content, _ = self.source[file.path]
                self.seen_at[content].add(file.path)
                if not observer.is_known(file, content):
                    landed.append(LandedFile(file.path, f"{batch}/{file.path}", 1, file.mtime, content))
            if manifest := observer.manifest(batch, landed):
                self.history.record(manifest)
            self.story.append(f"fetched {[file.path for file in files]}")
        self.ledger.mark_absent(observer.unreported_absences)
        for delivery in self.history.all():
            self.history.update(delivery.id, reading=Reading("", self.mode))

    def check(self):
        standing = list(filter(self.history.stands, self.history.all()))
        contents, story = {it.file.sha256 for it in standing}, "\n".join(self.story)
        kept = set(self.seen_at) if self.mode == "append" else {content for content, _ in self.source.values()}
        assert kept <= contents, f"{story}\nlost {kept - contents}"
        remarked = {it.file.key for it in self.history.all() if it.file.note}
        unremarked = Counter(it.file.sha256 for it in standing if it.file.key not in remarked)
        assert max(unremarked.values(), default=0) <= 1, f"{story}\ndoubled in silence: {unremarked}"
        if self.mode == "replace":
            overwritten = {it for it, paths in self.seen_at.items() if len(paths) == 1 and paths <= set(self.source)}
            assert not (overwritten - kept) & contents, f"{story}\nstill there: {(overwritten - kept) & contents}"


@pytest.mark.parametrize("mode", ["replace", "append"])
def test_nothing_is_lost_or_doubled_in_silence(mode):
    for seed in range(SEQUENCES):
        nights = BusyNights(mode, seed)
        for _ in range(6):
            for _ in range(nights.chance.randint(1, 4)):
                nights.act()
            misses = nights.chance.choice([0, 0, 0.3])
            nights.night(misses)
            if not misses:
                nights.check()
