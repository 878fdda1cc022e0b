"""The journal of a paid engine, which keeps its answers until the cache table has them."""

from headwater.enrich.engines.service import Answer, Operation
from headwater.paid import journal
from headwater.storage import Storage
from headwater.values import Value


class Page(Value):
    operation: Operation
    answers: dict[str, Answer]
    """By each request's digest."""
    dollars: float
    version: int = 1


class Journal(journal.Journal[Page]):
    def __init__(self, storage: Storage, prefix: str) -> None:
        super().__init__(storage, prefix, Page)
