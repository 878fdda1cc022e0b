"""Functions of arrays and maps."""

from dataclasses import replace

from headwater.errors import UsageError
from headwater.query.sql_types import BIGINT, BOOLEAN, DATE, DOUBLE, NULL, VARCHAR, Type, array, map_of
from headwater.query.translation.casts import as_text
from headwater.query.translation.signatures import define, overload
from headwater.query.translation.values import (
    NotVouchedError,
    Value,
    coerced,
    guarded,
    shared_type,
    typed,
    unified,
    unless_null,
)

_MOST_IN_A_SEQUENCE = 10_000

define("cardinality", "array -> bigint", "len({0})")
define("cardinality", "map -> bigint", "cardinality({0})")
define("reverse", "array -> same", "CASE WHEN {0} IS NOT NULL THEN list_reverse({0}) END")
define("array_sort", "array, lambda")
overload("map_keys", "map")(lambda items: Value(f"map_keys({items})", array(items.type.parts[0])))
overload("map_values", "map")(lambda items: Value(f"map_values({items})", array(items.type.parts[1])))


def _element(items: Value) -> Type:
    """The type of elements that both engines compare alike."""
    [kind] = items.type.parts
    if kind.parts or kind.name == "json":
        raise NotVouchedError(f"comparing the elements of {items.type}")
    return kind


def _with_item(items: Value, item: Value) -> tuple[Value, Value]:
    kind = shared_type([_element(items), item.type], "An array's elements and the value")
    return coerced(items, array(kind)), coerced(item, kind)


def _has_null(items: Value) -> str:
    return f"list_count({items}) < len({items})"


def _key(items: Value, key: Value) -> Value:
    kind = items.type.parts[0]
    if shared_type([kind, key.type], "A map's keys and the key").duckdb != kind.duckdb:
        raise NotVouchedError(f"a key of type {key.type} in {items.type}", items.type.parts[1])
    return coerced(key, kind)


@overload("element_at", "map, any")
def _value_at(items: Value, key: Value) -> Value:
    return Value(f"map_extract_value({items}, {_key(items, key)})", items.type.parts[1])


@overload("element_at", "array, bigint")
def _element_at(items: Value, index: Value) -> Value:
    element = Value(f"list_extract({items}, {index})", items.type.parts[0])
    return element if index.constant else guarded(element, f"{index} = 0 AND {items} IS NOT NULL", "Arrays start at 1.")


def subscript(items: Value, index: Value) -> Value:
    """x[i], which unlike element_at fails where there is no such element."""
    if items.type.name == "map" and index.type.is_known:
        is_absent = f"NOT map_contains({items}, {_key(items, index)})"
        return guarded(_value_at(items, index), is_absent, "A key is not in its map. Use element_at to get NULL.")
    if items.type.name == "array" and index.type.is_integer:
        element = Value(f"list_extract({items}, {index})", items.type.parts[0])
        is_outside = f"{items} IS NOT NULL AND {index} NOT BETWEEN 1 AND len({items})"
        return guarded(element, is_outside, "An index is outside its array, which starts at 1. Use element_at.")
    if (
        items.type.is_known
        and index.type.is_known
        and NULL not in (items.type, index.type)
        and items.type.name != "row"
    ):
        raise UsageError(f"Athena cannot take [{index.type}] of {items.type}.")
    raise NotVouchedError(f"[{index.type}] of {items.type}")


@overload("contains", "array, any -> boolean")
def contains(items: Value, item: Value) -> Value:
    items, item = _with_item(items, item)
    found = f"list_contains({items}, {item})"
    return Value(f"CASE WHEN {found} THEN true WHEN NOT {_has_null(items)} THEN {found} END", BOOLEAN)


@overload("array_position", "array, any -> bigint")
def _position(items: Value, item: Value) -> Value:
    items, item = _with_item(items, item)
    return typed(unless_null([items, item], f"coalesce(list_position({items}, {item}), 0)"), BIGINT)


@overload("array_remove", "array, any")
def _remove(items: Value, item: Value) -> Value:
    items, item = _with_item(items, item)
    return Value(unless_null([item], f"list_filter({items}, lambda e: e IS DISTINCT FROM {item})"), items.type)


@overload("array_distinct", "array")
def _distinct(items: Value) -> Value:
    _element(items)
    # The list is bound to a name, since a lambda cannot hold an aggregate. list_distinct would lose the order.
    firsts = "list_filter(l, lambda e, i: list_position(l, e) = i)"
    return Value(f"list_transform([{items}], lambda l: {firsts})[1]", items.type)


@overload("array_sort", "array")
def _sort(items: Value) -> Value:
    return Value(f"list_sort({items}, 'ASC', 'NULLS LAST')", array(_element(items)))


def _extreme(function: str, items: Value) -> Value:
    if _element(items) == DOUBLE and function == "list_max":
        raise NotVouchedError("array_max of doubles", DOUBLE)
    return Value(f"CASE WHEN NOT {_has_null(items)} THEN {function}({items}) END", _element(items))


overload("array_max", "array")(lambda items: _extreme("list_max", items))
overload("array_min", "array")(lambda items: _extreme("list_min", items))


@overload("array_join", "array, varchar -> varchar", "array, varchar, varchar -> varchar")
def _join(items: Value, separator: Value, for_null: Value | None = None) -> Value:
    kind = _element(items)
    if not (kind.is_exact or kind in (VARCHAR, BOOLEAN, DATE)):
        raise NotVouchedError(f"array_join of {items.type}")
    separator.text("a separator")
    text = as_text(Value("e", kind))
    texts = f"list_transform({items}, lambda e: {f'coalesce({text}, {for_null})' if for_null else text})"
    return Value(unless_null([items], f"coalesce(list_aggr({texts}, 'string_agg', {separator}), '')"), VARCHAR)


@overload("arrays_overlap", "array, array -> boolean")
def _overlap(a: Value, b: Value) -> Value:
    _element(a)
    _, (a, b) = unified([a, b], "The arrays")
    is_certain = f"len({a}) = 0 OR len({b}) = 0 OR NOT ({_has_null(a)} OR {_has_null(b)})"
    return Value(
        unless_null([a, b], f"CASE WHEN list_has_any({a}, {b}) THEN true WHEN {is_certain} THEN false END"), BOOLEAN
    )


@overload("concat", "array, array, ...")
def _concat(*arrays: Value) -> Value:
    kind, values = unified(arrays, "The arrays")
    return Value(unless_null(values, f"list_concat({', '.join(map(str, values))})"), kind)


def _alone(item: Value) -> Value:
    return Value(f"[{item}]", array(item.type))


overload("concat", "array, any")(lambda items, item: _concat(items, _alone(item)))
overload("concat", "any, array")(lambda item, items: _concat(_alone(item), items))


@overload("slice", "array, bigint, bigint")
def _slice(items: Value, start: Value, length: Value) -> Value:
    first = f"CASE WHEN {start} < 0 THEN len({items}) + {start} + 1 ELSE {start} END"
    last = f"CASE WHEN {first} < 1 THEN 0 ELSE {first} + {length} - 1 END"
    part = Value(f"list_slice({items}, greatest({first}, 1), {last})", items.type)
    is_wrong = f"{items} IS NOT NULL AND ({start} = 0 OR {length} < 0)"
    return guarded(part, is_wrong, "slice needs a start other than 0, and a length of 0 or more.")


@overload("sequence", "bigint, bigint", "bigint, bigint, bigint")
def _numbers(start: Value, stop: Value, step: Value | None = None) -> Value:
    return _sequence(start, stop, step.sql if step else f"CASE WHEN {stop} < {start} THEN -1 ELSE 1 END")


@overload("sequence", "date, date", "date, date, interval day to second")
def _days(start: Value, stop: Value, step: Value | None = None) -> Value:
    return _sequence(start, stop, step.sql if step else f"to_days(CASE WHEN {stop} < {start} THEN -1 ELSE 1 END)")


@overload("sequence", "date, date, interval year to month")
def _months(start: Value, stop: Value, step: Value) -> Value:
    """Each date is counted from the start, so that a 31st comes back after a shorter month."""
    steps = _sequence(start, stop, step.sql)
    counted = f"list_transform(range(len({steps})), lambda i: CAST({start} + i * {step} AS DATE))"
    is_within = f"d BETWEEN least({start}, {stop}) AND greatest({start}, {stop})"
    return Value(f"list_filter({counted}, lambda d: {is_within})", steps.type)


define("sequence", "time, time, interval day to second")
define("sequence", "time, time, interval year to month")


def _sequence(start: Value, stop: Value, step: str) -> Value:
    series = typed(f"generate_series({start}, {stop}, {step})", array(start.type))
    result = guarded(series, f"len({series}) = 0", "The step of a sequence must lead from its start to its stop.")
    limit = f"a sequence of over {_MOST_IN_A_SEQUENCE:,} elements"
    if isinstance(start.constant, int) and isinstance(stop.constant, int):
        is_long = abs(stop.constant - start.constant) >= _MOST_IN_A_SEQUENCE
        return replace(result, warning=str(NotVouchedError(limit)) if is_long else None)
    return guarded(result, f"len({series}) > {_MOST_IN_A_SEQUENCE}", f"Trino refuses {limit}.")


@overload("map", "array, array")
def _map(keys: Value, values: Value) -> Value:
    return Value(f"map({keys}, {values})", map_of(_element(keys), values.type.parts[0]))


define("map", "")


@overload("array_union", "array, array")
def _union(a: Value, b: Value) -> Value:
    return _distinct(_concat(a, b))


@overload("array_except", "array, array")
def _except(a: Value, b: Value) -> Value:
    kind, (a, b) = unified([a, b], "The arrays")
    kept = f"list_filter({a}, lambda e: list_position({b}, e) IS NULL)"
    return _distinct(Value(unless_null([b], kept), kind))
