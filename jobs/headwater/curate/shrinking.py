"""Holds a file that would remove too much of the table: `load.maxShrink`, and blank files."""

from collections.abc import Callable, Iterator, Sequence

from headwater.curate.delivery import Delivery, DeliveryId
from headwater.curate.history import History
from headwater.curate.pick_winner import Tally
from headwater.settings import Feed, mode_of

_SNAPSHOT_MAX_SHRINK = 0.5


def max_shrink(feed: Feed) -> float:
    if feed.load and feed.load.max_shrink is not None:
        return feed.load.max_shrink
    return _SNAPSHOT_MAX_SHRINK if mode_of(feed) == "snapshot" else 1


def is_same_load(one: Feed, other: Feed) -> bool:
    """Whether a file removes the same rows under both versions of a feed."""

    def rules(feed: Feed) -> object:
        return mode_of(feed), feed.load and feed.load.scope, feed.load and feed.load.delete_when

    return rules(one) == rules(other)


def first_to_shrink(
    history: History, feed: Feed, deliveries: Sequence[Delivery], tally: Tally, stored_rows: Callable[[], int]
) -> tuple[DeliveryId, str] | None:
    """The first delivery to hold, and why. Holding it changes what the later ones would remove."""
    limit = max_shrink(feed)
    for delivery in deliveries:
        if delivery.reading and delivery.reading.is_blank and (reason := _blank_reason(history, feed, delivery)):
            return delivery.id, reason
        removed, before = _shrinkage(history, feed, delivery, tally, stored_rows) if limit < 1 else (0, 0)
        if removed > limit * before:
            return delivery.id, (
                f"It would remove {removed:,} of the {before:,} rows that it covers, which is above the maxShrink "
                f"of {limit:g}. If it is complete, raise load.maxShrink; otherwise have the partner send it again."
            )
    return None


def _blank_reason(history: History, feed: Feed, delivery: Delivery) -> str | None:
    if mode_of(feed) == "snapshot" or (mode_of(feed) == "replace" and any(_at_stake(history, delivery))):
        return (
            "It is empty, without even a header, so the rows that it would replace were kept. Have the partner send "
            "it again. A file that is meant to have no rows needs its header."
        )
    return None


def _shrinkage(
    history: History, feed: Feed, delivery: Delivery, tally: Tally, stored_rows: Callable[[], int]
) -> tuple[int, int]:
    """How many rows it would remove, and of how many."""
    id, mode = delivery.id, mode_of(feed)
    if mode == "replace":
        before = sum(_overwritten_rows(history, delivery))
        return before - _rows_sent(delivery), before
    if mode == "snapshot":
        return tally.deleted[id], tally.deleted[id] + tally.kept[id]
    if not tally.deleted[id]:
        return 0, 0
    growth = sum(tally.added[it] - tally.deleted[it] for it in {*tally.added, *tally.deleted} if it < id)
    return tally.deleted[id], stored_rows() + growth


def _at_stake(history: History, blank: Delivery) -> Iterator[bool]:
    """A blank file replaces nothing, so what it has overwritten still stands."""
    for earlier in history.predecessors(blank):
        yield history.stands(earlier) and earlier.reading is not None and earlier.reading.counts.accepted > 0


def _overwritten_rows(history: History, delivery: Delivery) -> Iterator[int]:
    for earlier in history.replaced_by(delivery):
        if earlier.reading and not earlier.is_retracted:
            yield _rows_sent(earlier)


def _rows_sent(delivery: Delivery) -> int:
    """Erased rows count on both sides, so that an erasure makes no file look short."""
    return delivery.reading.counts.accepted + delivery.reading.counts.erased if delivery.reading else 0
