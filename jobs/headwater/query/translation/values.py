"""A translated expression, and the ways in which a translation ends without one."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import reduce

from headwater.errors import UsageError
from headwater.query.quoting import literal
from headwater.query.sql_types import DOUBLE, NULL, UNKNOWN, Type, common_type

FAILS = "<athena fails>"
CANNOT_RUN = "<cannot run>"
END_OF_MESSAGE = "<end>"
_MAY_FAIL = "/* may fail */ "

PLAIN_FRACTION_WARNING = (
    "A number written like 1.5 is a double in Athena's documentation, as it is here, but a decimal in --engine trino, "
    "which changes this result. Write 1.5e0 or DECIMAL '1.5' to get one answer from all three."
)


class UntranslatableError(UsageError):
    """Athena could run the query, but the local engine cannot."""

    def __init__(self, what: str) -> None:
        super().__init__(f"The local engine cannot run {what}, although Athena can. Use --engine trino.")


class NotVouchedError(Exception):
    """A construct is outside what has been tested against Trino. It is translated approximately, with a warning."""

    def __init__(self, what: str, result: Type = UNKNOWN) -> None:
        super().__init__(f"The local engine may not answer as Athena does for {what}. Compare with --engine trino.")
        self.result = result


@dataclass(frozen=True)
class Value:
    sql: str
    """For DuckDB. It needs no parentheses around it, and has the DuckDB type that matches `type`."""
    type: Type
    constant: str | int | None = None
    """The value of a text or integer literal."""
    warning: str | None = None
    wall_clock: str | None = None
    """For a time whose zone varies by row, what a clock there shows, if that is known."""

    def __str__(self) -> str:
        return self.sql

    def text(self, what: str) -> str:
        """The text of a literal. Anything else in its place is not vouched for."""
        if not isinstance(self.constant, str):
            raise NotVouchedError(f"{what} that is not a literal")
        return self.constant

    def number(self, what: str) -> int:
        if not isinstance(self.constant, int):
            raise NotVouchedError(f"{what} that is not a literal")
        return self.constant


@dataclass(frozen=True, kw_only=True)
class Lambda(Value):
    bind: Callable[..., Value]
    """Takes the parameters' types, and gives the lambda with the type of its body."""


def typed(sql: str, kind: Type) -> Value:
    return Value(f"CAST({sql} AS {kind.duckdb})", kind)


def coerced(value: Value, kind: Type) -> Value:
    """The value as a type that it converts to without a CAST in Athena."""
    if not kind.is_known or not value.type.is_known or kind == NULL:
        return value
    if value.type.duckdb == kind.duckdb and value.type != NULL:
        return value if value.type == DOUBLE else replace(value, type=kind)
    return replace(typed(value.sql, kind), constant=value.constant)


def shared_type(types: Sequence[Type], what: str) -> Type:
    def both(a: Type, b: Type) -> Type:
        shared = common_type(a, b)
        if shared is None:
            raise UsageError(f"{what} must have one type, and Athena does not mix {a} with {b}. CAST one of them.")
        if not shared.is_known and a.is_known and b.is_known:
            raise NotVouchedError("a mix of time zones, or of rows with different names")
        return shared

    return reduce(both, types)


def unified(values: Sequence[Value], what: str) -> tuple[Type, list[Value]]:
    kind = shared_type([value.type for value in values], what)
    return kind, [coerced(value, kind) for value in values]


def failure(message: str, kind: Type, detail: str = "NULL", marker: str = FAILS) -> str:
    """SQL that stops the query with a message, followed by the SQL `detail`.

    It is a cast that cannot succeed, so that `without_failures` can turn it into a TRY_CAST.
    """
    prefix = _MAY_FAIL if marker == FAILS else ""
    stop = f"{prefix}CAST(concat({literal(marker + message)}, {detail}, '{END_OF_MESSAGE}') AS INTEGER)"
    return f"CAST({stop} AS {kind.duckdb})"


def checked(sql: str, kind: Type) -> Value:
    """A cast that fails for some values, as it does in Athena."""
    return Value(f"{_MAY_FAIL}CAST({sql} AS {kind.duckdb})", kind)


def without_failures(sql: str) -> str:
    """The same SQL, with null for the result of each step that fails."""
    quoted_or_marked = rf"""('[^']*'|"[^"]*")|{re.escape(_MAY_FAIL)}"""
    return re.sub(quoted_or_marked, lambda found: found[1] or "TRY_", sql)


def may_fail(sql: str) -> bool:
    return without_failures(sql) != sql


def guarded(result: Value, condition: str, message: str, marker: str = FAILS) -> Value:
    """The result, or a failure on any row where the condition holds."""
    stop = failure(message, result.type, marker=marker)
    return Value(f"CASE WHEN {condition} THEN {stop} ELSE {result} END", result.type)


def unless_null(arguments: Sequence[Value], sql: str) -> str:
    return f"CASE WHEN {' AND '.join(f'{each} IS NOT NULL' for each in arguments)} THEN {sql} END"
