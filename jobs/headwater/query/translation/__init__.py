"""Turns an Athena query into DuckDB SQL that gives Athena's results.

Every expression gets the type that Athena would give it. What Athena would refuse is refused. What is on the
allow-list (signatures.py, forms.py, casts.py and operators.py) is translated exactly. The rest is translated
approximately (fallback.py), and the answer carries a warning.
"""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import count

from sqlglot import exp

from headwater.query.sql_types import Type
from headwater.query.translation.fallback import approximate
from headwater.query.translation.queries import Queries
from headwater.query.translation.scope import Column, Relation
from headwater.query.translation.values import PLAIN_FRACTION_WARNING, NotVouchedError, UntranslatableError

__all__ = ["Column", "Relation", "Translation", "UntranslatableError", "output_warnings", "translate"]


@dataclass(frozen=True)
class Translation:
    sql: str
    columns: list[Column] | None
    """None if the query as a whole is not vouched for, so that only DuckDB knows them."""
    warnings: list[str]


def translate(query: exp.Query, open_table: Callable[[str], Relation]) -> Translation:
    numbers = count(1)
    queries = Queries(open_table, lambda: f"t{next(numbers)}", [])
    try:
        relation = queries.query(query, None)
    except NotVouchedError as doubt:
        return Translation(approximate(query), None, [*queries.warnings, str(doubt)])
    return Translation(relation.sql, relation.columns, queries.warnings)


def output_warnings(columns: list[Column]) -> list[str]:
    """For results whose values are right, but may be printed otherwise than by Athena."""
    warnings = [PLAIN_FRACTION_WARNING for column in columns if column.type.is_decimal_in_trino]
    doubted = [column.type for column in columns if column.type.is_known and not _prints_alike(column.type)]
    return warnings + [str(NotVouchedError(f"printing a value of type {kind}")) for kind in doubted]


def _prints_alike(kind: Type, is_nested: bool = False) -> bool:
    if kind.name in ("array", "map"):
        return all(_prints_alike(part, is_nested=True) for part in kind.parts)
    if kind.is_integer or kind.name in ("varchar", "boolean", "date", "null"):
        return True
    return not is_nested and (kind.is_number or kind.name in ("json", "timestamp") or kind.zone == "UTC")
