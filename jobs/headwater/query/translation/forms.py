"""The expressions that have syntax of their own, by sqlglot's node for each."""

import re
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from sqlglot import exp

from headwater.errors import UsageError
from headwater.query.foreign_syntax import TYPED_LITERAL
from headwater.query.quoting import literal
from headwater.query.sql_types import BOOLEAN, DATE, NULL, VARCHAR, Type, array, from_syntax, timestamp
from headwater.query.translation import casts, literals, operators
from headwater.query.translation.calls import call_of
from headwater.query.translation.context import Context, allow_only
from headwater.query.translation.functions import collections, dates
from headwater.query.translation.operators import condition
from headwater.query.translation.values import NotVouchedError, UntranslatableError, Value, typed, unified

_ARITHMETIC = {exp.Add: "+", exp.Sub: "-", exp.Mul: "*", exp.Div: "/", exp.Mod: "%"}
_COMPARISONS: dict[type[exp.Expr], str] = {
    exp.EQ: "=",
    exp.NEQ: "<>",
    exp.LT: "<",
    exp.LTE: "<=",
    exp.GT: ">",
    exp.GTE: ">=",
    exp.NullSafeEQ: "IS NOT DISTINCT FROM",
    exp.NullSafeNEQ: "IS DISTINCT FROM",
}


def _operands(node: exp.Expr, context: Context) -> tuple[Value, Value]:
    return context.value(node.this), context.value(node.expression)


def _comparison(node: exp.Expr, context: Context) -> Value:
    if isinstance(node.expression, exp.Any | exp.All):
        raise NotVouchedError("a comparison with ANY or ALL", BOOLEAN)
    return operators.comparison(_COMPARISONS[type(node)], *_operands(node, context))


def _logical(node: exp.Connector, context: Context) -> Value:
    word = node.key.upper()
    terms = [condition(context.value(each), word).sql for each in node.flatten(unnest=False)]
    return Value(f"({f' {word} '.join(terms)})", BOOLEAN)


def _negate_if_asked(node: exp.Expr, sql: str) -> Value:
    return Value(f"(NOT {sql})" if node.args.get("negate") else f"({sql})", BOOLEAN)


def _like(node: exp.Expr, context: Context) -> Value:
    like = node.this if isinstance(node, exp.Escape) else node
    text, pattern = _operands(like, context)
    for each in (text, pattern):
        if each.type.is_known and each.type not in (VARCHAR, NULL):
            raise UsageError(f"LIKE takes texts, not {each.type}. CAST it to varchar.")
    escape = f" ESCAPE {context.value(node.expression)}" if like is not node else ""
    return _negate_if_asked(like, f"{text} LIKE {pattern}{escape}")


def _between(node: exp.Between, context: Context) -> Value:
    allow_only(node, ("this", "low", "high"))
    value, low, high = (context.value(node.args[part]) for part in ("this", "low", "high"))
    return Value(f"({operators.comparison('>=', value, low)} AND {operators.comparison('<=', value, high)})", BOOLEAN)


def _in(node: exp.In, context: Context) -> Value:
    value = context.value(node.this)
    if not node.args.get("query"):
        value, *choices = operators.comparable([value, *map(context.value, node.expressions)])
        return Value(f"({value} IN ({', '.join(map(str, choices))}))", BOOLEAN)
    if isinstance(node.args["query"].this, exp.Subquery):  # Athena reads that as a list of one value.
        raise NotVouchedError("IN with a query in double parentheses", BOOLEAN)
    relation = context.subquery(node.args["query"])
    if len(relation.columns) > 1:
        if value.type.is_known and value.type.name != "row":
            raise UsageError("The query after IN must give one column.")
        raise NotVouchedError("IN with several columns", BOOLEAN)
    value, choice = operators.comparable([value, Value("#1", relation.columns[0].type)])
    return Value(f"({value} IN (SELECT {choice} FROM ({relation.sql})))", BOOLEAN)


def _scalar_subquery(node: exp.Expr, context: Context) -> Value:
    relation = context.subquery(node)
    if len(relation.columns) != 1:
        raise NotVouchedError("a subquery of several columns as a value")
    return Value(f"({relation.sql})", relation.columns[0].type)


def _case(node: exp.Expr, context: Context) -> Value:
    is_if = isinstance(node, exp.If)
    branches = [node] if is_if else node.args["ifs"]
    default = node.args.get("false" if is_if else "default") or exp.Null()
    tests = [context.value(each.this) for each in branches]
    if not is_if and node.this:
        tests = [operators.comparison("=", context.value(node.this), each) for each in tests]
    word = "if" if is_if else "CASE"
    results = [context.value(each) for each in (*(branch.args["true"] for branch in branches), default)]
    kind, (*results, otherwise) = unified(results, f"The results of {word}")
    whens = [f"WHEN {condition(test, word)} THEN {result}" for test, result in zip(tests, results, strict=True)]
    return Value(f"CASE {' '.join(whens)} ELSE {otherwise} END", kind)


def _cast(node: exp.Cast, context: Context) -> Value:
    allow_only(node, ("this", "to", "safe", "requires_string"))
    target, is_try = from_syntax(node.to), isinstance(node, exp.TryCast)
    if node.meta.get(TYPED_LITERAL) and node.this.is_string and target.is_known:
        return literals.typed_literal(node.this.name, target)
    if target.name == "decimal" and not target.scale <= target.precision <= 38:
        raise UsageError(f"There is no type {target}. A decimal has at most 38 digits, its decimals included.")
    value = context.value(node.this)
    result = casts.cast(value, target, is_try)
    lengths = [each for each in node.to.find_all(exp.DataType) if each.is_type("varchar") and each.expressions]
    if lengths and (is_try or target != VARCHAR):
        raise NotVouchedError(f"a CAST to {node.to.sql('trino')}", target)
    return casts.shortened(result, value.type, int(lengths[0].expressions[0].name)) if lengths else result


def _array(node: exp.Array, context: Context) -> Value:
    if not node.expressions:
        return Value("CAST([] AS INTEGER[])", array(NULL))
    kind, elements = unified([context.value(each) for each in node.expressions], "An array's elements")
    return Value(f"[{', '.join(map(str, elements))}]", array(kind))


def row(node: exp.Expr, context: Context) -> Value:
    values = [context.value(each) for each in node.expressions]
    fields = ", ".join(f"field{position} := {value}" for position, value in enumerate(values))
    return Value(f"struct_pack({fields})", Type("row", parts=tuple(value.type for value in values)))


def field_of(value: Value, name: str) -> Value:
    if not value.type.is_known:
        raise NotVouchedError(f"the field {name}")
    if name.lower() not in value.type.fields:
        raise UsageError(f"A value of type {value.type} has no field {name}.")
    return Value(f"struct_extract({value}, {literal(name)})", value.type.parts[value.type.fields.index(name.lower())])


def _subscript(node: exp.Bracket, context: Context) -> Value:
    if len(node.expressions) != 1:
        raise UsageError("Square brackets after a value take one index.")
    return collections.subscript(context.value(node.this), context.value(node.expressions[0]))


def _json_value(node: exp.Expr, context: Context) -> Value:
    """Close to json_extract_scalar, but Athena prints some numbers otherwise."""
    path = re.sub(r"^\s*(lax|strict)\s+", "", node.text("path"))
    if any(node.args.get(each) for each in ("returning", "on_condition")) or not path:
        raise UntranslatableError("json_value with RETURNING, ON EMPTY or ON ERROR")
    value = call_of("json_extract_scalar", context.value(node.this), Value(literal(path), VARCHAR, path))
    return replace(value, warning=str(NotVouchedError("json_value")))


def _trim(node: exp.Trim, context: Context) -> Value:
    name = {"LEADING": "ltrim", "TRAILING": "rtrim"}.get(node.text("position").upper(), "trim")
    return _as_call(name, "this", "expression")(node, context)


def _as_call(name: str, *parts: str) -> Callable[[exp.Expr, Context], Value]:
    return lambda node, context: call_of(name, *(context.value(node.args[p]) for p in parts if node.args.get(p)))


def _now(node: exp.Expr, _: Context) -> Value:
    allow_only(node, ())
    kinds: dict[type[exp.Expr], Type] = {exp.CurrentDate: DATE, exp.Localtimestamp: timestamp(3)}
    return typed(dates.now().sql, kinds.get(type(node), dates.now().type))


FORMS: dict[type[exp.Expr], Callable[[Any, Context], Value]] = {
    **dict.fromkeys(_ARITHMETIC, lambda n, c: operators.arithmetic(_ARITHMETIC[type(n)], *_operands(n, c))),
    **dict.fromkeys(_COMPARISONS, _comparison),
    **dict.fromkeys((exp.And, exp.Or), _logical),
    **dict.fromkeys((exp.Like, exp.Escape), _like),
    **dict.fromkeys((exp.Case, exp.If), _case),
    **dict.fromkeys((exp.Cast, exp.TryCast), _cast),
    **dict.fromkeys((exp.CurrentDate, exp.CurrentTimestamp, exp.Localtimestamp), _now),
    exp.Literal: lambda node, _: literals.plain_literal(node),
    exp.Interval: lambda node, _: literals.interval(node),
    exp.Null: lambda *_: Value("NULL", NULL),
    exp.Boolean: lambda node, _: Value("true" if node.this else "false", BOOLEAN),
    exp.Paren: lambda node, context: context.value(node.this),
    exp.Neg: lambda node, context: operators.negated(context.value(node.this)),
    exp.Not: lambda node, context: Value(f"(NOT {condition(context.value(node.this), 'NOT')})", BOOLEAN),
    exp.Is: lambda node, context: _negate_if_asked(node, f"{context.value(node.this)} IS NULL"),
    exp.Between: _between,
    exp.In: _in,
    exp.Exists: lambda node, context: Value(f"EXISTS ({context.subquery(node.this).sql})", BOOLEAN),
    exp.Subquery: _scalar_subquery,
    exp.Array: _array,
    exp.Tuple: row,
    exp.Bracket: _subscript,
    exp.Dot: lambda node, context: field_of(context.value(node.this), node.expression.name),
    exp.DPipe: _as_call("concat", "this", "expression"),
    exp.Substring: _as_call("substring", "this", "start", "length"),
    exp.StrPosition: _as_call("strpos", "this", "substr"),
    exp.AtTimeZone: _as_call("at_timezone", "this", "zone"),
    exp.Trim: _trim,
    exp.JSONValue: _json_value,
    exp.Extract: lambda node, context: call_of(node.name.lower(), context.value(node.expression)),
}
