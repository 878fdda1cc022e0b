"""What the two engines, the local one and Trino, have in common."""

from collections.abc import Iterator
from contextlib import AbstractContextManager
from dataclasses import dataclass
from typing import Protocol

from headwater.query.catalog import Catalog


@dataclass(frozen=True)
class Answer:
    columns: list[dict[str, str]]
    """Each one's `name` and `kind`, as ResultColumn in cli/query/engine.ts. In a view, a bare NULL's kind is `null`."""
    lines: Iterator[str]
    """The rows, unread: a line for each, which holds a JSON list of texts and nulls."""
    warnings: list[str]
    """Why Athena's answer might be another."""


class Engine(Protocol):
    catalog: Catalog

    def answer(self, sql: str, within: tuple[str, ...] = ()) -> AbstractContextManager[Answer]:
        """`within` names the views that the query is the definition of, outermost first."""
