"""What an operator can ask of a run, beside loading what is new."""

from typing import Optional

from headwater.values import Value


class Replay(Value):
    """Reads landed files again, under the feed as it is now."""

    since: Optional[str] = None
    """A day, as 2026-01-31. Without it, every landed file is read."""
    rebuild: bool = False
    """Whether the tables may lose columns and rows that the feed no longer takes. It holds for this run alone."""

    def covers(self, batch: str) -> bool:
        return self.since is None or self.rebuild or batch >= self.since.replace("-", "")


class Retraction(Value):
    path: str
    batch: Optional[str] = None
    undo: bool = False


class Erase(Value):
    """Erases the rows in which a column has one of these values."""

    id: str
    column: str
    values: list[str]
    is_preview: bool = False
    version: int = 1


class Request(Value):
    replay: Optional[Replay] = None
    retraction: Optional[Retraction] = None
    erase: Optional[Erase] = None
