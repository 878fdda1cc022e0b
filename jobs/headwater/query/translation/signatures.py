"""The allow-list of functions: each name's overloads, and the DuckDB SQL for those that are vouched for.

A listed function has all of Trino's overloads listed, so a call that matches none is refused. An overload without SQL
is valid but not vouched for. A test fails unless a recorded answer of Trino's backs each of the others.
"""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, replace

from headwater.errors import UsageError
from headwater.query import sql_types as types
from headwater.query.sql_types import NULL, UNKNOWN, Type, common_type
from headwater.query.translation.casts import wall_clock
from headwater.query.translation.values import PLAIN_FRACTION_WARNING, NotVouchedError, Value, coerced, typed

Build = Callable[..., Value]

_TYPES = {
    str(kind): kind
    for kind in (
        *(types.BOOLEAN, types.INTEGER, types.BIGINT, types.DOUBLE, types.VARCHAR, types.VARBINARY, types.JSON),
        *(types.DATE, types.DAY_INTERVAL, types.MONTH_INTERVAL, types.array(types.VARCHAR), types.timestamp(3)),
    )
}

# Parameters that take several types. `clock` is any date or time, passed as a clock in its zone shows it.
_FAMILIES: dict[str, Callable[[Type], bool]] = {
    "any": lambda kind: kind.name != "lambda",
    "whole": lambda kind: kind.is_integer,
    "decimal": lambda kind: kind.name == "decimal",
    "number": lambda kind: kind.is_number,
    "time": lambda kind: kind.is_temporal,
    "clock": lambda kind: kind.is_temporal,
    "array": lambda kind: kind.name == "array",
    "map": lambda kind: kind.name == "map",
    "lambda": lambda kind: kind.name == "lambda",
}
_FAMILY_NAMES = {"whole": "bigint", "time": "timestamp", "clock": "timestamp"}


@dataclass(frozen=True)
class Overload:
    name: str
    parameters: tuple[str, ...]
    """The last may be `...`, which repeats the one before it."""
    result: Type
    """What is known of the result where the call is not vouched for."""
    build: Build | None
    kind: str
    """`scalar`, `aggregate` or `window`. The last two are built from a Clauses and then the arguments."""

    def __str__(self) -> str:
        return f"{self.name}({', '.join(_FAMILY_NAMES.get(each, each) for each in self.parameters)})"

    def parameters_for(self, count: int) -> tuple[str, ...]:
        if self.parameters[-1:] != ("...",):
            return self.parameters
        return self.parameters[:-1] + self.parameters[-2:-1] * (count - len(self.parameters) + 1)


OVERLOADS: dict[str, list[Overload]] = defaultdict(list)


def _register(names: str, signature: str, build: Build | None, kind: str) -> None:
    parameters, _, result = signature.partition("->")
    listed = tuple(filter(None, parameters.strip().split(", ")))
    for name in names.split():
        OVERLOADS[name].append(Overload(name, listed, _TYPES.get(result.strip(), UNKNOWN), build, kind))


def result_type(signature: str, arguments: tuple[Value, ...]) -> Type:
    """`same` is the type of the first argument."""
    result = signature.partition("->")[2].strip()
    return arguments[0].type if result == "same" else _TYPES[result]


def define(names: str, signature: str, template: str | None = None, kind: str = "scalar") -> None:
    """Lists an overload whose SQL is a template, in which {0} is the first argument."""

    def build(*arguments: Value) -> Value:
        return typed(str(template).format(*arguments), result_type(signature, arguments))

    _register(names, signature, build if template else None, kind)


def overload(names: str, *signatures: str, kind: str = "scalar") -> Callable[[Build], Build]:
    """Lists overloads whose SQL the decorated function makes."""

    def register(build: Build) -> Build:
        for signature in signatures:
            _register(names, signature, build, kind)
        return build

    return register


def _accepts(parameter: str, kind: Type) -> bool:
    if parameter in _FAMILIES:
        return _FAMILIES[parameter](kind) or kind == NULL
    return common_type(kind, _TYPES[parameter]) == _TYPES[parameter]


def _passed(parameter: str, argument: Value) -> Value:
    if parameter in _TYPES:
        return coerced(argument, _TYPES[parameter])
    if argument.type == NULL and parameter != "any":
        raise NotVouchedError("a bare NULL as an argument")
    return wall_clock(argument) if parameter == "clock" else argument


def resolve(name: str, arguments: list[Value]) -> Overload:
    """The first overload that takes the arguments, with any that would make a double of an exact number last."""
    if name not in OVERLOADS:
        raise NotVouchedError(f"the function {name}")
    described = f"{name}({', '.join(str(each.type) for each in arguments)})"
    if not all(each.type.is_known for each in arguments):
        raise NotVouchedError(described)
    for each in sorted(OVERLOADS[name], key=lambda each: each.parameters.count("double")):
        parameters = each.parameters_for(len(arguments))
        if len(parameters) == len(arguments) and all(map(_accepts, parameters, (a.type for a in arguments))):
            return each
    expected = " or ".join(dict.fromkeys(str(each) for each in OVERLOADS[name]))
    raise UsageError(f"Athena has no {described}. It has {expected}.")


def apply(chosen: Overload, arguments: list[Value], *leading: object) -> Value:
    if chosen.build is None:
        raise NotVouchedError(f"{chosen.name}({', '.join(str(each.type) for each in arguments)})", chosen.result)
    try:
        result = chosen.build(*leading, *map(_passed, chosen.parameters_for(len(arguments)), arguments))
    except NotVouchedError as doubt:
        doubt.result = chosen.result if doubt.result == UNKNOWN else doubt.result
        raise
    takes_decimals = any(each.parameters[:1] == ("decimal",) for each in OVERLOADS[chosen.name])
    if takes_decimals and arguments[0].type.is_decimal_in_trino:
        return replace(result, type=types.DOUBLE, warning=PLAIN_FRACTION_WARNING)
    return result
