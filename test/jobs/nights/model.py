"""What the table should hold, worked out from the first delivery on, every time, in the plainest way."""

from dataclasses import dataclass
from typing import NamedTuple


class Row(NamedTuple):
    k: int
    region: str
    version: int | None
    n: int
    op: str = "U"


class Rules(NamedTuple):
    """A version of the feed."""

    mode: str
    most: int = 9
    """A row with a greater n is rejected, and a file with more than half of its rows rejected is held."""
    latest_by: bool = False
    deletes: bool = False
    scoped: bool = False
    max_shrink: float = 1

    @property
    def has_key(self):
        return self.mode in ("merge", "snapshot")

    def is_deletion(self, row):
        return self.deletes and row.op == "D"

    def accepted(self, rows):
        return [row for row in rows if row.n <= self.most or self.is_deletion(row)]

    def holds(self, rows):
        return 2 * len(self.accepted(rows)) < len(rows)


@dataclass(eq=False)
class File:
    path: str
    rows: list
    rules: Rules | None = None
    is_held: bool = False
    was_loaded: bool = False
    is_retracted: bool = False
    is_restored: bool = False
    overwritten_by: "File | None" = None
    is_just_displaced: bool = False
    is_spared: bool = False
    """Another file was moved over it while the feed was in append mode."""
    next: "File | None" = None
    """The next delivery at the same path."""

    @property
    def is_loaded(self):
        return self.rules and not self.is_held and not self.is_retracted

    @property
    def is_dropped(self):
        is_overwritten = self.overwritten_by and not self.is_spared
        return self.is_held and is_overwritten and not self.was_loaded and self.rules.mode != "append"

    @property
    def stands(self):
        seen, later = [self], self.overwritten_by
        while later and later not in seen and not later.is_loaded:
            seen.append(later)
            later = later.overwritten_by or (later.next if seen[-2].next is later else None)
        later = None if later in seen or any(it.is_spared for it in seen) else later
        is_repeat = self.is_restored and self.is_loaded and self.rules.mode == "append"
        return self.is_loaded and not is_repeat and not (later and later.rules.mode == "replace")


class Model:
    def __init__(self):
        self.files = []
        self.places = {}
        """The file that each path has, or last had."""
        self.latest_by = False

    def deliver(self, path, rows):
        self.put(self._add(File(path, rows)), path)

    def _add(self, file):
        if previous := self.latest_at(file.path):
            previous.next = file
        self.files.append(file)
        return file

    def retract(self, at):
        """Or undoes that. A file that was moved back is still the same file."""
        for file in self.files:
            if file.rows is self.files[at].rows:
                file.is_retracted = not file.is_retracted

    def move(self, old, new):
        file, latest = self.places.pop(old), self.latest_at(new)
        rivals = (
            [latest, self.places.get(new)] if new == file.path else [latest] if self.places.get(new) is latest else []
        )
        if any(rival and self.files.index(rival) > self.files.index(file) for rival in rivals):
            self._add(File(new, file.rows, is_retracted=file.is_retracted, is_restored=True))
            file.overwritten_by = self.files[-1]
            self.places = {path: self.files[-1] if it is file else it for path, it in self.places.items()}
            file = self.files[-1]
        elif displaced := self.places.get(new):
            displaced.is_just_displaced = list(self.places.values()).count(displaced) == 1
        self.put(file, new)

    def put(self, file, path):
        old, self.places[path] = self.places.get(path), file
        if old and old not in self.places.values():
            old.overwritten_by = file

    def latest_at(self, path):
        return next((file for file in reversed(self.files) if file.path == path), None)

    def run(self, rules, replay_from=None, too_late=()):
        """Reads what is new, what was held under other rules, and what a replay covers.

        `too_late` are the places of held files that stay held, since loading them would take expired ones.
        """
        self.latest_by = rules.latest_by
        unchecked = []
        for at, file in enumerate(self.files):
            is_replayed = replay_from is not None and at >= replay_from
            file.is_spared |= file.is_just_displaced and rules.mode == "append"
            file.is_just_displaced = False
            if file.is_dropped or (file.is_retracted and not is_replayed):
                continue
            if file.is_retracted and file.is_held:
                file.rules = rules._replace(most=-1)  # So that it is tried again once the retraction is undone.
            elif file.rules is None or is_replayed or (file.is_held and file.rules != rules):
                if not (file.rules and not file.is_held and _removal_rules(file.rules) == _removal_rules(rules)):
                    unchecked.append(at)
                file.rules, file.is_held = rules, rules.holds(file.rows) or at in too_late
                file.is_spared &= rules.mode == "append"
        for at in unchecked:
            file = self.files[at]
            if rules.mode == "snapshot" and file.is_loaded:
                covered = _covered(self._by_key(self.files[:at])[0], file)
                file.is_held = len(covered - {row.k for row in file.rows}) > rules.max_shrink * len(covered)
        for file in self.files:
            file.was_loaded |= not file.is_held

    def table(self, rules):
        if rules.has_key:
            return sorted((row[:4] for row in self._by_key(self.files)[0].values()), key=str)
        return sorted((row[:4] for it in self.files if it.stands for row in it.rules.accepted(it.rows)), key=str)

    def _by_key(self, files):
        table, deleted_at = {}, {}

        def rank(row):
            return row.version if self.latest_by and row and row.version is not None else -1

        for file in (file for file in files if file.stands):
            if file.rules.mode == "snapshot":
                for key in _covered(table, file) - {row.k for row in file.rows}:
                    del table[key]
            for row in file.rules.accepted(file.rows):
                stored = rank(table.get(row.k))
                if file.rules.is_deletion(row):
                    at = stored if rank(row) == -1 else rank(row)
                    deleted_at[row.k] = max(at, deleted_at.get(row.k, -1))
                    if at >= stored:
                        table.pop(row.k, None)
                elif rank(row) >= max(stored, deleted_at.get(row.k, -1)):
                    table[row.k] = row
        return table, deleted_at


def _covered(table, snapshot):
    regions = {row.region for row in snapshot.rules.accepted(snapshot.rows)}
    return {key for key, row in table.items() if not snapshot.rules.scoped or row.region in regions}


def _removal_rules(rules):
    return rules.mode, rules.scoped, rules.deletes
