"""Aggregate and window functions."""

from dataclasses import dataclass

from headwater.query.sql_types import BIGINT, DOUBLE, NULL, VARCHAR, Type, array, decimal, map_of
from headwater.query.translation import decimals
from headwater.query.translation.signatures import define, overload, result_type
from headwater.query.translation.values import NotVouchedError, Value, coerced, shared_type, typed

_NAN = "CAST('nan' AS DOUBLE)"


@dataclass(frozen=True)
class Clauses:
    """What a call has besides its arguments, as SQL for DuckDB."""

    distinct: str = ""
    inner: str = ""
    """ORDER BY and IGNORE NULLS."""
    outer: str = ""
    """FILTER and OVER."""

    def call(self, function: str, *arguments: object) -> str:
        return f"{function}({self.distinct}{', '.join(map(str, arguments))}{self.inner}){self.outer}"


def _same_as(function: str, names: str, *signatures: str, kind: str = "aggregate") -> None:
    """Lists overloads that one of DuckDB's functions computes as it is."""

    def build(clauses: Clauses, *arguments: Value) -> Value:
        return typed(clauses.call(function, *arguments), result_type(signatures[0], arguments))

    overload(names, *signatures, kind=kind)(build)


_same_as("count", "count", "-> bigint", "any -> bigint")
_same_as("sum", "sum", "whole -> bigint")
_same_as("sum", "sum", "double -> double")
_same_as("avg", "avg", "whole -> double", "double -> double")
_same_as("bool_and", "bool_and every", "boolean -> boolean")
_same_as("bool_or", "bool_or", "boolean -> boolean")
_same_as("any_value", "any_value arbitrary", "any -> same")
_same_as("stddev_samp", "stddev stddev_samp", "double -> double")
_same_as("var_samp", "variance var_samp", "double -> double")
for _name in ("stddev_pop", "var_pop"):
    _same_as(_name, _name, "double -> double")
for _name in ("covar_pop", "covar_samp"):
    _same_as(_name, _name, "double, double -> double")
for _signature in ("interval day to second", "interval year to month"):
    define("sum avg", f"{_signature} -> {_signature}", kind="aggregate")
define("min max", "any, bigint", kind="aggregate")
define("min_by max_by", "any, any, bigint", kind="aggregate")
# Athena's estimates come from sketches of its own. Here the count is exact.
define("approx_distinct", "any -> bigint", kind="aggregate")
define("approx_distinct", "any, double -> bigint", kind="aggregate")

for _name in ("row_number", "rank", "dense_rank"):
    _same_as(_name, _name, "-> bigint", kind="window")
for _name in ("percent_rank", "cume_dist"):
    _same_as(_name, _name, "-> double", kind="window")
for _name in ("first_value", "last_value"):
    _same_as(_name, _name, "any -> same", kind="window")
_same_as("ntile", "ntile", "bigint -> bigint", kind="window")


@overload("count_if", "boolean -> bigint", kind="aggregate")
def _count_if(clauses: Clauses, test: Value) -> Value:
    return Value(clauses.call("count", f"CASE WHEN {test} THEN 1 END"), BIGINT)  # 0, not null, over no rows.


@overload("sum", "decimal", kind="aggregate")
def _sum(clauses: Clauses, x: Value) -> Value:
    return typed(clauses.call("sum", x), decimal(38, x.type.scale))


@overload("avg", "decimal", kind="aggregate")
def _average(clauses: Clauses, x: Value) -> Value:
    total = decimals.unscaled(_sum(clauses, x))
    return decimals.scaled(decimals.rounded_quotient(total, clauses.call("count", x)), x.type)


def _ordered(value: Value) -> Value:
    if value.type.parts or value.type.name == "json":
        raise NotVouchedError(f"ordering values of type {value.type}")
    return value


@overload("min", "any", kind="aggregate")
def _min(clauses: Clauses, x: Value) -> Value:
    return Value(clauses.call("min", _ordered(x)), x.type)


@overload("max", "any", kind="aggregate")
def _max(clauses: Clauses, x: Value) -> Value:
    greatest = clauses.call("max", _ordered(x))
    if x.type == DOUBLE:  # Athena takes any number over NaN.
        greatest = f"coalesce({clauses.call('max', f'nullif({x}, {_NAN})')}, {greatest})"
    return Value(greatest, x.type)


@overload("min_by", "any, any", kind="aggregate")
def _min_by(clauses: Clauses, x: Value, by: Value) -> Value:
    return Value(clauses.call("arg_min_null", x, _ordered(by)), x.type)


@overload("max_by", "any, any", kind="aggregate")
def _max_by(clauses: Clauses, x: Value, by: Value) -> Value:
    key = f"CASE WHEN isnan({by}) THEN CAST('-inf' AS DOUBLE) ELSE {by} END" if by.type == DOUBLE else _ordered(by)
    return Value(clauses.call("arg_max_null", x, key), x.type)


def _fit(function: str) -> None:
    @overload(function, "double, double -> double", kind="aggregate")
    def build(clauses: Clauses, y: Value, x: Value) -> Value:
        return Value(f"nullif({clauses.call(function, y, x)}, {_NAN})", DOUBLE)  # Null where x does not vary.


for _name in ("corr", "regr_slope", "regr_intercept"):
    _fit(_name)


@overload("array_agg", "any", kind="aggregate")
def _array(clauses: Clauses, x: Value) -> Value:
    return Value(clauses.call("list", x), array(x.type))


@overload("histogram", "any", kind="aggregate")
def _histogram(clauses: Clauses, x: Value) -> Value:
    return typed(clauses.call("histogram", _ordered(x)), map_of(x.type, BIGINT))


@overload("map_agg", "any, any", kind="aggregate")
def _map(clauses: Clauses, key: Value, value: Value) -> Value:
    """Athena skips null keys, and keeps the first value of a key."""
    entries = clauses.call("list", f"struct_pack(k := {_ordered(key)}, v := {value})")
    is_first = "e.k IS NOT NULL AND list_position(list_transform(l, lambda f: f.k), e.k) = i"
    kept = f"list_transform([{entries}], lambda l: list_filter(l, lambda e, i: {is_first}))[1]"
    return Value(f"CASE WHEN len({kept}) > 0 THEN map_from_entries({kept}) END", map_of(key.type, value.type))


@overload("listagg", "varchar, varchar -> varchar", kind="aggregate")
def _listagg(clauses: Clauses, text: Value, separator: Value) -> Value:
    return Value(clauses.call("string_agg", text, separator), VARCHAR)


@overload("nth_value", "any, bigint", kind="window")
def _nth_value(clauses: Clauses, x: Value, offset: Value) -> Value:
    if offset.number("an offset") < 1:
        raise NotVouchedError("an offset below 1")
    return Value(clauses.call("nth_value", x, offset), x.type)


def _neighbour(function: str) -> None:
    @overload(function, "any", "any, bigint", "any, bigint, any", kind="window")
    def build(clauses: Clauses, x: Value, offset: Value | None = None, default: Value | None = None) -> Value:
        kind: Type = shared_type([x.type, default.type if default else NULL], "A value and its default")
        rows = offset.number("an offset") if offset else 1
        if rows < 0:
            raise NotVouchedError("an offset below 0", kind)
        return Value(
            clauses.call(function, coerced(x, kind), rows, coerced(default, kind) if default else "NULL"), kind
        )


_neighbour("lag")
_neighbour("lead")
