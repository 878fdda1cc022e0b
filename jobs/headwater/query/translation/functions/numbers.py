"""Mathematical functions, and those that choose among values."""

from headwater.query.quoting import literal
from headwater.query.sql_types import BIGINT, DOUBLE, VARCHAR, decimal
from headwater.query.translation import operators
from headwater.query.translation.signatures import define, overload
from headwater.query.translation.values import NotVouchedError, Value, guarded, typed, unified, unless_null

_NAN = "CAST('nan' AS DOUBLE)"


def _logarithm(function: str, of: str = "{0}") -> str:
    """DuckDB fails where Athena gives NaN or minus infinity."""
    return f"CASE WHEN {of} < 0 THEN {_NAN} WHEN {of} = 0 THEN CAST('-inf' AS DOUBLE) ELSE {function}({of}) END"


for _kind in ("whole", "decimal", "double"):
    define("abs", f"{_kind} -> same", "abs({0})")
define("ceil ceiling floor round", "whole -> same", "{0}")
define("ceil ceiling", "double -> double", "ceil({0})")
define("floor", "double -> double", "floor({0})")
define("round", "double -> double", "round({0})")
define("sign", "whole -> same", "sign({0})")
define("sign", "double -> double", "CASE WHEN isnan({0}) THEN {0} ELSE sign({0}) END")
define("sqrt", "double -> double", f"CASE WHEN {{0}} < 0 THEN {_NAN} ELSE sqrt({{0}}) END")
define("pow power", "double, double -> double", "pow({0}, {1})")
define("log", "double, double -> double", f"{_logarithm('ln', '{1}')} / {_logarithm('ln')}")
define("atan2", "double, double -> double", "atan2({0}, {1})")
define("pi", "-> double", "pi()")
define("e", "-> double", "exp(1)")
define("nan", "-> double", "'nan'")
define("infinity", "-> double", "'inf'")
for _name in ("ln", "log2", "log10"):
    define(_name, "double -> double", _logarithm(_name))
for _name in ("exp", "cbrt", "degrees", "radians", "atan"):
    define(_name, "double -> double", f"{_name}({{0}})")
for _name in ("sin", "cos", "tan"):
    define(_name, "double -> double", f"CASE WHEN isinf({{0}}) THEN {_NAN} ELSE {_name}({{0}}) END")
for _name in ("asin", "acos"):
    define(_name, "double -> double", f"CASE WHEN abs({{0}}) > 1 THEN {_NAN} ELSE {_name}({{0}}) END")
for _name, _test in (("is_nan", "isnan"), ("is_finite", "isfinite"), ("is_infinite", "isinf")):
    define(_name, "double -> boolean", f"{_test}({{0}})")
define("bitwise_and", "bigint, bigint -> bigint", "{0} & {1}")
define("bitwise_or", "bigint, bigint -> bigint", "{0} | {1}")
define("bitwise_xor", "bigint, bigint -> bigint", "xor({0}, {1})")


def _to_whole(function: str, x: Value) -> Value:
    carry = 1 if x.type.scale else 0
    return typed(f"{function}({x})", decimal(x.type.precision - x.type.scale + carry, 0))


overload("ceil ceiling", "decimal")(lambda x: _to_whole("ceil", x))
overload("floor", "decimal")(lambda x: _to_whole("floor", x))
overload("round", "decimal")(lambda x: _to_whole("round", x))
overload("sign", "decimal")(lambda x: typed(f"sign({x})", decimal(1, 0)))
overload("truncate", "decimal")(lambda x: typed(f"trunc({x})", decimal(max(x.type.precision - x.type.scale, 1), 0)))
overload("mod", "number, number")(lambda a, b: operators.arithmetic("%", a, b))
define("truncate", "whole")
define("truncate", "whole, integer")
define("truncate", "double -> double", "trunc({0})")


@overload("round", "whole, integer", "decimal, integer")
def _round_exact(x: Value, places: Value) -> Value:
    digits = places.number("a number of places")
    if x.type.is_integer:
        return x if digits >= 0 else typed(f"round(CAST({x} AS DECIMAL(38,0)), {digits})", x.type)
    wide = f"CAST({x} AS DECIMAL(38,{x.type.scale}))"
    return typed(f"round({wide}, {digits})", decimal(x.type.precision + 1, x.type.scale))


define("round", "double, integer -> double", "round({0}, {1})")


@overload("truncate", "decimal, integer")
def _truncate(x: Value, places: Value) -> Value:
    return typed(f"trunc({x}, {places.number('a number of places')})", x.type)


define("width_bucket", "double, array -> bigint")


@overload("width_bucket", "double, double, double, bigint -> bigint")
def _width_bucket(x: Value, low: Value, high: Value, count: Value) -> Value:
    least, most = f"least({low}, {high})", f"greatest({low}, {high})"
    inside = f"floor({count} * ({x} - {least}) / ({most} - {least})) + 1"
    rising = f"CASE WHEN {x} < {least} THEN 0 WHEN {x} >= {most} THEN {count} + 1 ELSE {inside} END"
    bucket = f"CASE WHEN {low} < {high} THEN {rising} WHEN {low} > {high} THEN {count} + 1 - {rising} END"
    is_wrong = f"{x} IS NOT NULL AND ({count} <= 0 OR {low} = {high} OR isnan({x}))"
    return guarded(typed(bucket, BIGINT), is_wrong, "width_bucket needs a number, two bounds and a count above 0.")


def _extreme(function: str, *arguments: Value) -> Value:
    kind, values = unified(arguments, f"The arguments of {function}")
    if kind.parts:
        raise NotVouchedError(f"{function} of {kind}", kind)
    chosen = f"{function}({', '.join(map(str, values))})"
    if kind == DOUBLE and function == "greatest":  # Athena takes any number over NaN.
        chosen = f"coalesce(greatest({', '.join(f'nullif({each}, {_NAN})' for each in values)}), {_NAN})"
    return Value(unless_null(values, chosen), kind)


overload("greatest", "any, ...")(lambda *arguments: _extreme("greatest", *arguments))
overload("least", "any, ...")(lambda *arguments: _extreme("least", *arguments))


@overload("coalesce", "any, any, ...")
def _coalesce(*arguments: Value) -> Value:
    kind, values = unified(arguments, "The arguments of coalesce")
    return Value(f"coalesce({', '.join(map(str, values))})", kind)


@overload("nullif", "any, any")
def _nullif(value: Value, unwanted: Value) -> Value:
    try:
        is_unwanted = operators.comparison("=", value, unwanted)
    except NotVouchedError:
        raise NotVouchedError(f"nullif of {value.type}", value.type) from None
    return Value(f"CASE WHEN {is_unwanted} THEN NULL ELSE {value} END", value.type)


@overload("typeof", "any -> varchar")
def _typeof(value: Value) -> Value:
    name = str(value.type)
    if value.type.parts or name in ("varchar", "null") or value.type.is_decimal_in_trino:
        return Value(literal(name), VARCHAR, warning=str(NotVouchedError(f"typeof({name})")))
    return Value(literal(name), VARCHAR)
