"""What the translation of an expression can draw on."""

from collections.abc import Iterable
from typing import Protocol

from sqlglot import exp

from headwater.query.translation.scope import Relation
from headwater.query.translation.values import NotVouchedError, Value


class Context(Protocol):
    windows: dict[str, exp.Window]
    """Those of the query's WINDOW clause, by name."""

    def value(self, node: exp.Expr) -> Value: ...

    def subquery(self, node: exp.Expr) -> Relation: ...


def allow_only(node: exp.Expr, parts: Iterable[str]) -> None:
    """sqlglot's nodes have room for every database's clauses. Any but these is not vouched for."""
    for name, part in node.args.items():
        if part and name not in parts:
            raise NotVouchedError(f"{name.strip('_').replace('_', ' ').upper()} in {node.key.upper()}")
