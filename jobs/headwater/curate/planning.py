"""Plans a run: which deliveries are read, under which version of the feed, and what the tables have to gain and lose.

Nothing is written here, so a plan that is refused leaves no trace.
"""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Protocol

from msgspec.structs import replace

from headwater.curate.delivery import Counts, Delivery, DeliveryId, Reading
from headwater.curate.history import History
from headwater.curate.pick_winner import Tally
from headwater.curate.refusals import NeedsExpiredFiles, WouldLoseData
from headwater.curate.request import Replay, Retraction
from headwater.curate.shrinking import first_to_shrink, is_same_load
from headwater.errors import UsageError
from headwater.settings import Feed, mode_of

_EXPIRED = (
    "It has to be read again, and its landed copy has expired under source.keepLanded. Retract it, and have it sent "
    "under a new name if its rows are wanted."
)
_TOO_LATE = (
    "It could be read now, but loading it in its turn needs other files, whose landed copies have expired under "
    "source.keepLanded. Retract it, and have it sent under a new name if its rows are still current."
)


@dataclass
class Plan:
    rebuilds: bool = False
    """Whether the main table is made anew from `add` alone."""
    add: list[Delivery] = field(default_factory=list)
    remove: list[Delivery] = field(default_factory=list)
    """In a feed without a key, those whose rows leave the table."""


class Reader(Protocol):
    """The work that needs Spark."""

    def read(self, deliveries: Sequence[Delivery]) -> Mapping[DeliveryId, Reading]:
        """Reads each under the feed that its `reading` names."""

    def tally(self, plan: Plan) -> Tally:
        """In a feed with a key, what would become of the plan's rows."""

    def stored_rows(self) -> int: ...


@dataclass
class Summary:
    """What planning needs to know of the whole history, kept up to date so that it need not go through it."""

    held: list[DeliveryId] = field(default_factory=list)
    last_applied: DeliveryId | None = None
    has_deletions: bool = False


class Planner:
    def __init__(
        self,
        history: History,
        summary: Summary,
        feeds: Mapping[str, Feed],
        digest: str,
        expired: Callable[[Collection[str]], Collection[str]] = lambda keys: (),
    ) -> None:
        """`feeds` has each version of the feed by its digest, and `digest` names today's.

        `expired` picks out the keys of landed copies that have expired.
        """
        self.judged: set[DeliveryId] = set()
        """The deliveries that this run reads under today's feed."""
        self.read: set[DeliveryId] = set()
        self._history = history
        self._summary = summary
        self._feeds = feeds
        self._expired = expired
        self._feed = feeds[digest]
        self._unread = Reading(digest, mode_of(self._feed))
        self._before: dict[DeliveryId, Reading | None] = {}
        self._retracted: set[DeliveryId] = set()
        self._recounted: set[DeliveryId] = set()
        self._rebuilds = False
        self._may_lose = False
        self._is_replay = False

    # What the run is asked to do

    def load_pending(self) -> None:
        for id in self._history.displaced:
            if self._unread.mode == "append" and self._history[id].displaced_at:
                self._history.update(id, is_spared=True)
        for delivery in self._history.affected():
            if self._history.state(delivery) == "pending":
                self._judge(delivery)

    def retry_held(self, *, even_if_tried: bool = False) -> None:
        """Gives held files another try, where the feed has changed since their last, or they wait for Textract."""
        affected = (delivery.id for delivery in self._history.affected())
        for delivery in map(self._history.__getitem__, sorted({*self._summary.held, *affected})):
            reading = delivery.reading
            is_untried = reading is not None and (reading.waits or reading.feed != self._unread.feed)
            if self._history.state(delivery) == "held" and (is_untried or even_if_tried):
                self._judge(delivery)

    def replay(self, replay: Replay) -> None:
        """Deliveries that do not stand move to today's feed too, and are read if they come to stand again."""
        self._may_lose, self._is_replay = replay.rebuild, True
        self._rebuilds |= replay.since is None or replay.rebuild
        for delivery in self._history.all():
            reading = delivery.reading
            if reading is None or not replay.covers(delivery.id.batch):
                continue
            if not reading.held or self._history.state(delivery) == "held":
                self._judge(delivery)
            elif delivery.is_retracted:  # Undoing the retraction gives it another try.
                self._history.update(delivery.id, reading=replace(reading, feed="", mode=self._unread.mode))

    def rebuild(self) -> None:
        self._rebuilds = True

    def find(self, retraction: Retraction) -> Delivery | None:
        candidates = self._history.delivered_at(retraction.path)
        if retraction.batch:
            return next((it for it in candidates if it.id.batch == retraction.batch), None)
        return next((it for it in candidates if it.is_retracted or not retraction.undo), None)

    def retract(self, retraction: Retraction) -> Delivery:
        target = self.find(retraction)
        if target is None:
            which = "retracted delivery" if retraction.undo and not retraction.batch else "delivery"
            where = f" in the batch {retraction.batch}" if retraction.batch else ""
            raise UsageError(
                f"There is no {which} of {retraction.path}{where}. Give a path and a batch as hw_file and hw_batch "
                f"in {self._feed.name}_loads show them."
            )
        self._retracted.update(self._history.retract(target, undo=retraction.undo))
        return target

    def _judge(self, delivery: Delivery) -> None:
        """Until it is read, it is presumed to load."""
        self._before.setdefault(delivery.id, delivery.reading)
        counts = delivery.reading.counts if delivery.reading else Counts()
        is_spared = delivery.is_spared and self._unread.mode == "append"
        self._history.update(delivery.id, reading=replace(self._unread, counts=counts), is_spared=is_spared)
        self._history.changed.add(delivery.id)
        self.judged.add(delivery.id)

    # Deciding

    def decide(self, reader: Reader) -> Plan:
        """A file that turns out to be held can change what else stands, so this repeats until nothing changes."""
        untried = [it for it in map(self._history.__getitem__, sorted(self.judged)) if not it.was_loaded]
        unreadable = set(self._expired_among(untried))  # Those are dealt with below, if they would stand.
        self._read(reader, [it for it in untried if it.id not in unreadable])
        while True:
            plan = self._plan()
            if unread := [delivery for delivery in plan.add if delivery.id not in self.read]:
                if gone := self._expired_among(unread):
                    self._do_without(gone, plan.add)
                else:
                    self._read(reader, unread)
                continue
            tally = reader.tally(plan) if self._feed.key else Tally()
            rows_before = (lambda: 0) if plan.rebuilds else reader.stored_rows
            checked = [it for it in plan.add if self._is_new_to_its_mode(it.id)]
            shrinker = first_to_shrink(self._history, self._feed, checked, tally, rows_before)
            if shrinker is None:
                self._conclude(plan, tally)
                return plan
            self._hold(*shrinker)

    @property
    def reported(self) -> set[DeliveryId]:
        """The deliveries that the run's counts are about."""
        return {id for id in self.judged & self.read if not self._history[id].is_retracted}

    def with_new_rejects(self) -> list[DeliveryId]:
        """The deliveries whose rejected rows may differ from what f_rejects has."""
        return sorted(self.read | self._retracted)

    def _expired_among(self, deliveries: Sequence[Delivery]) -> list[DeliveryId]:
        expired = self._expired([delivery.file.key for delivery in deliveries])
        return [delivery.id for delivery in deliveries if delivery.file.key in expired]

    def _do_without(self, gone: Sequence[DeliveryId], wanted: Sequence[Delivery]) -> None:
        """Refuses what an operator asked for. An ordinary night goes on, and holds the file that is the cause."""
        history, is_asked = self._history, self._rebuilds or self._is_replay or bool(self._retracted)
        outside = [id for id in gone if not history[id].is_applied and (not is_asked or self._was_held(id))]
        last = None if is_asked else self._summary.last_applied
        late = next((it.id for it in wanted if not it.is_applied and last and it.id < last), None)
        if outside:
            causes = dict.fromkeys(outside, _EXPIRED)
        elif late:
            causes = {late: _TOO_LATE}
        else:
            raise NeedsExpiredFiles([history[id] for id in gone], is_replay=self._is_replay and not self._may_lose)
        for id, message in causes.items():
            self._hold(id, message)
            self.judged.add(id)
            self.read.add(id)

    def _was_held(self, id: DeliveryId) -> bool:
        before = self._before.get(id)
        return before is not None and bool(before.held) and id not in self._retracted

    def _read(self, reader: Reader, deliveries: Sequence[Delivery]) -> None:
        losses = []
        for id, reading in reader.read(deliveries).items():
            delivery = self._history[id]
            counts = delivery.reading.counts if delivery.reading else Counts()
            if reading.held and delivery.is_applied and (counts.accepted or counts.deleted):
                losses.append(f"{delivery.file.path} would now be held ({reading.held})")
            if not reading.held:
                if reading.counts.accepted != counts.accepted:
                    self._recounted.add(id)
                now = reading.counts
                counts = replace(counts, read=now.read, rejected=now.rejected, erased=now.erased)
                reading = replace(reading, counts=counts)
            self._history.update(id, reading=reading)
            self.read.add(id)
            if reading.held and reading.feed != self._unread.feed:  # Like any held file, it is tried under today's.
                self.read.remove(id)
                self._judge(self._history[id])
            elif reading.held:
                self.judged.add(id)
        if losses and not self._may_lose:
            raise WouldLoseData(losses)

    def _hold(self, id: DeliveryId, message: str) -> None:
        if self._history[id].is_applied and not self._may_lose:
            raise WouldLoseData([f"{self._history[id].file.path} would now be held ({message})"])
        self._history.update(id, reading=replace(self._unread, held=message))

    def _is_new_to_its_mode(self, id: DeliveryId) -> bool:
        """A file that was once let through with these settings is not held to `maxShrink` again."""
        before = self._before.get(id)
        if id not in self._before:
            return False
        return before is None or bool(before.held) or not is_same_load(self._feeds[before.feed], self._feed)

    def _plan(self) -> Plan:
        history = self._history
        affected = [(delivery, history.stands(delivery)) for delivery in history.affected()]
        add = [it for it, stands in affected if stands and (not it.is_applied or it.id in self.judged)]
        remove = [it for it, stands in affected if it.is_applied and (not stands or it.id in self.judged)]
        if not self._rebuilds and not self._feed.key:
            return Plan(add=add, remove=remove)
        # With a key, rows that a removed delivery had beaten may win again, and only the landed files have those.
        last = self._summary.last_applied
        is_late = bool(add and last and add[0].id < last)
        deletes = self._summary.has_deletions or _has_deletions(add)
        if self._rebuilds or remove or (is_late and deletes):
            return Plan(rebuilds=True, add=list(filter(history.stands, history.all())))
        if is_late:  # An unchanged row is stored under an earlier delivery than its own, so it would lose wrongly.
            repeating = [it for it in history.all() if it.is_applied and it.has_repeats and it.id > add[0].id]
            add = sorted([*add, *repeating], key=lambda delivery: delivery.id)
        return Plan(add=add)

    def _conclude(self, plan: Plan, tally: Tally) -> None:
        """Puts into the history what will be so once the plan is carried out."""
        history, summary = self._history, self._summary
        for delivery in plan.add:
            if delivery.id in self.judged or delivery.id in self._recounted or not delivery.is_applied:
                history.update(delivery.id, reading=self._counted(delivery, tally))
            if delivery.id in tally.repeats:
                history.update(delivery.id, has_repeats=True)
            if delivery.id in history.returned and delivery.was_loaded and not delivery.is_applied:
                history.update(delivery.id, was_revived=True)
        affected = history.affected()
        for delivery in affected:
            was_loaded = delivery.was_loaded or (delivery.reading is not None and not delivery.reading.held)
            history.update(delivery.id, is_applied=history.stands(delivery), was_loaded=was_loaded)
        held = {*summary.held, *(delivery.id for delivery in affected)}
        summary.held = sorted(id for id in held if history.state(history[id]) == "held")
        earlier = [] if plan.rebuilds or not summary.last_applied else [summary.last_applied]
        summary.last_applied = max([*earlier, *(delivery.id for delivery in plan.add)], default=None)
        summary.has_deletions = _has_deletions(plan.add) or (summary.has_deletions and not plan.rebuilds)

    def _counted(self, delivery: Delivery, tally: Tally) -> Reading:
        assert delivery.reading
        counts, id = delivery.reading.counts, delivery.id
        if self._feed.key:
            deleted = tally.deleted[id] + tally.erased[id]
            counts = replace(counts, loaded=tally.loaded[id], unchanged=tally.unchanged[id], deleted=deleted)
        else:
            counts = Counts(counts.read, counts.rejected, loaded=counts.accepted, erased=counts.erased)
        return replace(delivery.reading, counts=counts)


def _has_deletions(deliveries: Collection[Delivery]) -> bool:
    return any(delivery.reading and delivery.reading.deletes_keys for delivery in deliveries)
