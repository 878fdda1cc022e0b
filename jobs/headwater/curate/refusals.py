"""Why a plan is refused, and what the operator is told."""

from collections.abc import Sequence
from datetime import timedelta

from headwater.curate.delivery import Delivery
from headwater.manifests import batch_time
from headwater.settings import Feed

_SHOWN = 5


class WouldLoseData(Exception):
    def __init__(self, losses: Sequence[str]) -> None:
        self.losses = losses

    def explained(self, feed: Feed) -> str:
        return (
            f"The table {feed.name} would lose data, so it is left as it is:{self._lines()}\nUndo the change, or run "
            f"headwater replay {feed.name} --rebuild, which makes the table anew from the landed files with the feed "
            "as it is now."
        )

    def _lines(self) -> str:
        more = [f"and {len(self.losses) - _SHOWN:,} more"] if len(self.losses) > _SHOWN else []
        return "".join(f"\n  {line}" for line in [*self.losses[:_SHOWN], *more])


class NeedsExpiredFiles(WouldLoseData):
    def __init__(self, deliveries: Sequence[Delivery], *, is_replay: bool) -> None:
        super().__init__([f"{it.file.path} of batch {it.id.batch}" for it in deliveries])
        self._last_batch = max(delivery.id.batch for delivery in deliveries)
        self._is_replay = is_replay

    def explained(self, feed: Feed) -> str:
        day = batch_time(self._last_batch).date() + timedelta(days=1)
        later = f"A replay with --since {day} leaves them out. " if self._is_replay and not feed.key else ""
        return (
            f"The table {feed.name} is left as it is, since these files would have to be read again, and their "
            f"landed copies have expired under source.keepLanded:{self._lines()}\n{later}If you changed the feed, "
            "undo the change, and new files load as before. To correct rows, have them delivered again. To start "
            "over with the files that the source still has, give the feed a new name. If the table itself is gone, "
            f"headwater replay {feed.name} --rebuild makes it from the files that are left."
        )
