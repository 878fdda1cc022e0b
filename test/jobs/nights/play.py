"""A partner and an operator who do things at random, to the model and to a system alike."""

import random
from copy import deepcopy
from itertools import count

from headwater.curate.request import Replay, Request, Retraction
from nights.model import Model, Row, Rules

NAMES = ["a.csv", "b.csv", "c.csv"]
MODES = ["merge", "snapshot", "replace", "append"]


def feed_of(rules):
    load = {"mode": rules.mode}
    if rules.deletes:
        load["deleteWhen"] = {"column": "op", "oneOf": ["D"]}
    if rules.mode == "snapshot":
        load |= {"maxShrink": rules.max_shrink} | ({"scope": ["region"]} if rules.scoped else {})
    columns = {
        "k": "int",
        "region": "string",
        "version": "int",
        "n": {"type": "int", "max": rules.most},
        "op": "string",
    }
    feed = {"columns": columns, "key": ["k"] if rules.has_key else [], "load": load, "maxRejectRate": 0.5}
    return feed | ({"latestBy": "version"} if rules.latest_by else {})


def _is_needed(file):
    """A file that was once loaded and then overwritten is not read again, so nothing finds it held."""
    is_held = file.is_held and not file.is_dropped and not (file.was_loaded and file.overwritten_by)
    return not file.is_retracted and (file.rules is None or is_held)


class Play:
    """The system has `write`, `move`, `remove`, `ingest`, `curate`, `batch_of` and `table`.

    With `expires`, it also has `expire`, `deliveries` and `has_landed`.
    """

    def __init__(self, system, seed, *, expires=False):
        self.system, self.model, self.chance = system, Model(), random.Random(seed)
        self.rules, self.expected = self._rules(MODES[seed % len(MODES)]), []
        self.present, self.story, self.clock = set(), [], count(1)
        self.expires, self.last_rules = expires, self.rules

    def play(self, steps):
        actions = [self.deliver] * 4 + [self.move, self.archive, self.copy, self.rotate, self.remove]
        actions += [self.night] * 3 + [self.change_feed, self.replay, self.retract, self.kill]
        actions += [self.expire, self.change_feed] * 2 * self.expires
        for action in [self.deliver, *self.chance.choices(actions, k=steps), self.night]:
            action()

    # The partner. Ingest looks after each action.

    def deliver(self, path=None):
        pick, path = self.chance.choice, path or self.chance.choice(NAMES)
        rows = [
            Row(pick(range(4)), pick("NS"), pick([None, 1, 1, 2]), pick([1, 1, 1, 5, 9]), pick("UUUD"))
            for _ in range(pick(range(5)))
        ]
        self._tell("deliver", path, rows)
        self.system.write(path, rows, next(self.clock))
        self.model.deliver(path, rows)
        self.present.add(path)
        self.system.ingest()

    def move(self):
        if self.present:
            old = self._some_file()
            new = self.chance.choice([*NAMES, "bak/a.csv"])
            if self.model.places.get(new) is not self.model.places[old]:
                self._move(old, new)
                self.system.ingest()

    def archive(self):
        """A new file takes the name of one that is put away."""
        if paths := sorted(self.present & set(NAMES)):
            path = self.chance.choice(paths)
            self._move(path, f"archive/{next(self.clock)}.csv")
            self.deliver(path)

    def rotate(self):
        for at in reversed(range(2)):
            if f"d.{at}" in self.present and self.model.places.get(f"d.{at + 1}") is not self.model.places[f"d.{at}"]:
                self._move(f"d.{at}", f"d.{at + 1}")
        self.deliver("d.0")

    def copy(self):
        """With a new time. Half of the copies are followed by the removal of their original."""
        if paths := sorted(self.present & set(NAMES)):
            old, new = self.chance.choice(paths), f"old/{next(self.clock)}.csv"
            if any(path.startswith("old/") and it is self.model.places[old] for path, it in self.model.places.items()):
                return
            self._tell("copy", old, new)
            self.system.copy(old, new, next(self.clock))
            self.model.put(self.model.places[old], new)
            if self.chance.random() < 0.5:
                self._remove(old)
                del self.model.places[old]
            self.system.ingest()

    def remove(self):
        if self.present:
            self._remove(self._some_file())
            self.system.ingest()

    # The operator

    def night(self):
        self._run(Request())

    def kill(self):
        """A run dies somewhere, and the next one has the same feed."""
        self._tell("kill")
        self.system.curate(self.rules, Request(), kill=self.chance.random())
        self.night()

    def expire(self):
        """Landed copies grow old, up to some file."""
        self.night()
        at = self.chance.randrange(len(self.model.files))
        needed = {it for it, file in enumerate(self.model.files) if _is_needed(file)} - self._expired()
        self._tell("expire", at)
        self.system.expire(self.system.batch_of(at))
        assert not needed & self._expired(), self._story("a file expired that is held or not yet loaded")

    def change_feed(self):
        family = MODES[:2] if self.rules.has_key else [self.rules.mode, "append"]
        self.rules = self._rules(self.chance.choice(family))

    def replay(self):
        if self.chance.random() < 0.3:
            self.rules = self._rules(self.chance.choice(MODES))
            self._run(Request(Replay(rebuild=True)), replay_from=0)
        elif self.system.has_days and self.chance.random() < 0.5:
            at = self.chance.randrange(len(self.model.files))
            self._run(Request(Replay(self.system.day_of(at))), replay_from=at)
        else:
            self._run(Request(Replay()), replay_from=0)

    def retract(self):
        at = self.chance.randrange(len(self.model.files))
        file = self.model.files[at]
        if all(it.rules for it in self.model.files if it.rows is file.rows):
            self._run(
                Request(retraction=Retraction(file.path, self.system.batch_of(at), file.is_retracted)), retract=at
            )

    def _run(self, request, replay_from=None, retract=None):
        self._tell("run", self.rules, request)
        outcome, expired = self.system.curate(self.rules, request), self._expired()
        model = deepcopy(self.model) if outcome == "refused" else self.model
        if retract is not None:
            model.retract(retract)
        model.run(self.rules, replay_from, self._too_late() if expired and outcome == "done" else ())
        if outcome == "done":
            self.expected, self.last_rules = model.table(self.rules), self.rules
        elif self._needs(expired, model, request, replay_from):
            self.rules = self.last_rules  # As the message advises.
        else:
            pairs = zip(self.model.files, model.files, strict=True)
            assert any(old.was_loaded and new.is_held for old, new in pairs), self._story("refused for no reason")
        assert self.system.table() == self.expected, self._story("another table")

    def _expired(self):
        deliveries = self.system.deliveries() if self.expires else []
        return {at for at, delivery in enumerate(deliveries) if not self.system.has_landed(delivery)}

    def _too_late(self):
        """Only a file that was held anyway, or an old one that is moved back, may be held because of expiry."""
        readings = (delivery.reading for delivery in self.system.deliveries())
        held = {at for at, reading in enumerate(readings) if reading and "expired" in (reading.held or "")}
        files = (self.model.files[at] for at in held)
        assert all(file.is_held or file.is_restored for file in files), self._story("a sound file was held")
        return held

    def _needs(self, expired, model, request, replay_from):
        """Whether a run that led to this model has to read an expired file. An ordinary night never has to."""
        if request == Request() and self.rules.latest_by == self.last_rules.latest_by:
            return False
        replayed = range(len(model.files))[replay_from:] if request.replay else ()
        return any(
            (model.files[at].stands or at in replayed or not model.files[at].was_loaded)
            and (self.rules.has_key or at in replayed or not self.model.files[at].stands)
            for at in expired
        )

    def _rules(self, mode):
        pick = self.chance.choice
        rules = Rules(mode, pick([9, 9, 5, 1]))
        if mode == "merge":
            return rules._replace(latest_by=pick([True, False]), deletes=pick([True, False]))
        if mode == "snapshot":
            return rules._replace(latest_by=pick([True, False]), scoped=pick([True, False]), max_shrink=pick([0.5, 1]))
        return rules

    def _some_file(self):
        return self.chance.choice(sorted(self.present))

    def _move(self, old, new):
        self._tell("move", old, new)
        self.system.move(old, new)
        self.model.move(old, new)
        self.present = self.present - {old} | {new}

    def _remove(self, path):
        self._tell("remove", path)
        self.system.remove(path)
        self.present.remove(path)

    def _tell(self, *event):
        self.story.append(event)

    def _story(self, end):
        return "\n".join([*(" ".join(map(str, event)) for event in self.story), end])
