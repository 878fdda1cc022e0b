"""Functions that apply a lambda to an array's elements."""

from headwater.query.sql_types import BOOLEAN, array
from headwater.query.translation import operators
from headwater.query.translation.functions.collections import contains
from headwater.query.translation.signatures import overload
from headwater.query.translation.values import Lambda, NotVouchedError, Value, coerced, shared_type, typed


@overload("transform", "array, lambda")
def _transform(items: Value, function: Lambda) -> Value:
    bound = function.bind(*items.type.parts)
    return Value(f"list_transform({items}, {bound})", array(bound.type))


def _test(items: Value, function: Lambda) -> Value:
    return operators.condition(function.bind(*items.type.parts), "The lambda")


@overload("filter", "array, lambda")
def _filter(items: Value, function: Lambda) -> Value:
    return Value(f"list_filter({items}, {_test(items, function)})", items.type)


def _matches(items: Value, function: Lambda, deciding: str) -> str:
    """Whether the lambda gives `deciding` for any element. A null among the others makes that unknown."""
    results = Value(f"list_transform({items}, {_test(items, function)})", array(BOOLEAN))
    return contains(results, Value(deciding, BOOLEAN)).sql


overload("any_match", "array, lambda")(lambda items, test: Value(_matches(items, test, "true"), BOOLEAN))
overload("none_match", "array, lambda")(lambda items, test: Value(f"(NOT {_matches(items, test, 'true')})", BOOLEAN))
overload("all_match", "array, lambda")(lambda items, test: Value(f"(NOT {_matches(items, test, 'false')})", BOOLEAN))


@overload("reduce", "array, any, lambda, lambda")
def _reduce(items: Value, initial: Value, step: Lambda, finish: Lambda) -> Value:
    [element] = items.type.parts
    state = shared_type([initial.type, step.bind(initial.type, element).type], "The states of reduce")
    if step.bind(state, element).type != state or state != element:
        raise NotVouchedError("reduce with a state of another type than the elements")
    final = typed(f"list_reduce({items}, {step.bind(state, element)}, {coerced(initial, state)})", state)
    result = finish.bind(state)
    return Value(f"CASE WHEN {items} IS NOT NULL THEN list_transform([{final}], {result})[1] END", result.type)
