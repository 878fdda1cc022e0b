"""Translates FROM: tables, subqueries, VALUES, UNNEST and joins."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Protocol

from sqlglot import exp

from headwater.errors import UsageError
from headwater.query.quoting import literal
from headwater.query.sql_types import BIGINT, Type
from headwater.query.translation import operators
from headwater.query.translation.context import allow_only
from headwater.query.translation.expressions import Expressions
from headwater.query.translation.scope import Column, Field, Relation, Scope, distinct_names
from headwater.query.translation.values import NotVouchedError, Value, unified


class Queries(Protocol):
    @property
    def new_alias(self) -> Callable[[], str]: ...

    def query(self, node: exp.Expr, outer: Scope | None) -> Relation: ...

    def table(self, name: str) -> Relation: ...

    def expressions(self, scope: Scope) -> Expressions: ...


@dataclass(frozen=True)
class Source:
    sql: str
    fields: list[Field]


def renamed(columns: list[Column], alias: exp.Expr | None, extra: list[str] | None = None) -> list[Column]:
    names = [each.name for each in alias.args.get("columns") or []] if alias else []
    if not names:
        return columns
    names += extra or []
    if len(names) != len(columns):
        raise UsageError(f"The alias {alias and alias.name} names {len(names)} columns, but there are {len(columns)}.")
    return [replace(column, name=name) for column, name in zip(columns, names, strict=True)]


def values(node: exp.Values, expressions: Expressions) -> Relation:
    rows = [[expressions.value(each) for each in _cells(row)] for row in node.expressions]
    if len({len(row) for row in rows}) > 1:
        raise UsageError("The rows of VALUES must all have the same number of columns.")
    columns = [unified(column, "A column of VALUES") for column in zip(*rows, strict=True)]
    lines = [f"({', '.join(map(str, row))})" for row in zip(*(cells for _, cells in columns), strict=True)]
    return Relation(f"VALUES {', '.join(lines)}", [Column(f"_col{at}", kind) for at, (kind, _) in enumerate(columns)])


def _cells(row: exp.Expr) -> list[exp.Expr]:
    cells: list[exp.Expr] = row.expressions if isinstance(row, exp.Tuple) else [row]
    is_row_call = len(cells) == 1 and isinstance(cells[0], exp.Anonymous) and cells[0].name.lower() == "row"
    return cells[0].expressions if is_row_call else cells


def _unnest(node: exp.Unnest, expressions: Expressions) -> Relation:
    allow_only(node, ("expressions", "alias", "offset"))
    lists: list[tuple[str, Type, str]] = []
    for value in map(expressions.value, node.expressions):
        kind = value.type
        if kind.name == "map":
            lists += [(f"map_keys({value})", kind.parts[0], ""), (f"map_values({value})", kind.parts[1], "")]
        elif kind.name == "array" and kind.parts[0].name == "row":
            for name, part in zip(kind.parts[0].duckdb_fields, kind.parts[0].parts, strict=True):
                lists.append((f"list_transform({value}, lambda e: struct_extract(e, {literal(name)}))", part, name))
        elif kind.name == "array":
            lists.append((value.sql, kind.parts[0], ""))
        elif kind.is_known and not kind.parts and kind.name != "null":
            raise UsageError(f"UNNEST takes an array or a map, not {kind}.")
        else:
            raise NotVouchedError(f"UNNEST of {kind}")
    if node.args.get("offset"):
        longest = f"greatest({', '.join(f'len({sql})' for sql, _, _ in lists)})"
        lists.append((f"generate_series(1, {longest})", BIGINT, ""))
    columns = [Column(name or f"_col{at}", kind) for at, (_, kind, name) in enumerate(lists)]
    return Relation(f"SELECT {', '.join(f'unnest({sql})' for sql, _, _ in lists)}", columns)


def source(node: exp.Expr, queries: Queries, scope: Scope, left: list[Field]) -> Source:
    """`scope` is the query's own, still without fields. UNNEST can also name the fields to its left."""
    name, ordinality = node.alias, []
    if isinstance(node, exp.Table) and isinstance(node.this, exp.Identifier):
        allow_only(node, ("this", "alias", "joins"))
        relation, name = queries.table(node.name.lower()), node.alias_or_name
    elif isinstance(node, exp.Unnest):
        relation = _unnest(node, queries.expressions(Scope(left, scope)))
        ordinality = [node.args["offset"].name] if isinstance(node.args.get("offset"), exp.Identifier) else []
    elif isinstance(node, exp.Values):
        relation = values(node, queries.expressions(scope))
    elif isinstance(node, exp.Subquery) and isinstance(node.this, exp.Table) and not node.alias:
        return source(node.this, queries, scope, left)
    elif isinstance(node, exp.Subquery):
        relation = queries.query(node, scope)
    else:
        raise NotVouchedError(f"{node.key.upper()} in FROM")
    columns = renamed(relation.columns, node.args.get("alias"), ordinality)
    alias, names = queries.new_alias(), distinct_names(columns)
    fields = [
        Field(name.lower(), column.name, Value(f"{alias}.{quoted}", column.type))
        for column, quoted in zip(columns, names, strict=True)
    ]
    result = Source(f"({relation.sql}) AS {alias}({', '.join(names)})", fields)
    if isinstance(node, exp.Table) and node.args.get("joins"):
        result = joined(result, node.args["joins"], queries, scope)
        return replace(result, sql=f"({result.sql})")
    return result


def joined(left: Source, joins: list[exp.Join], queries: Queries, scope: Scope) -> Source:
    for join in joins:
        allow_only(join, ("this", "on", "using", "side", "kind"))
        right = source(join.this, queries, scope, left.fields)
        fields, on = left.fields + right.fields, join.args.get("on")
        if isinstance(join.this, exp.Unnest) and join.side and (join.side != "LEFT" or on != exp.true()):
            raise NotVouchedError("an outer join of UNNEST, other than LEFT JOIN ... ON true")
        if join.args.get("using"):
            test, fields = _using([each.name for each in join.args["using"]], left.fields, right.fields)
        elif on:
            test = operators.condition(queries.expressions(Scope(fields, scope)).value(on), "ON").sql
        else:
            left = Source(f"{left.sql} CROSS JOIN {right.sql}", fields)
            continue
        left = Source(f"{left.sql} {join.side} JOIN {right.sql} ON {test}", fields)
    return left


def _using(names: list[str], left: list[Field], right: list[Field]) -> tuple[str, list[Field]]:
    """The columns of USING come first, once each, and belong to neither table."""
    tests, shared = [], []
    for name in names:
        a, b = Scope(left).find(name), Scope(right).find(name)
        if not a or not b:
            raise UsageError(f"USING needs the column {name} on both sides of the join.")
        tests.append(operators.comparison("=", a, b).sql)
        kind, (a, b) = unified([a, b], "The columns of USING")
        shared.append(Field("", name, Value(f"coalesce({a}, {b})", kind)))
    taken = {name.lower() for name in names}
    return " AND ".join(tests), shared + [each for each in left + right if each.name.lower() not in taken]
