"""Translates a query clause by clause, finding each name as Athena does."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace

from sqlglot import exp

from headwater.errors import UsageError
from headwater.query.translation import sources
from headwater.query.translation.calls import order_by
from headwater.query.translation.context import allow_only
from headwater.query.translation.expressions import Expressions
from headwater.query.translation.operators import condition
from headwater.query.translation.scope import Column, Field, Relation, Scope, distinct_names
from headwater.query.translation.values import NotVouchedError, UntranslatableError, Value, coerced, shared_type

_GROUPINGS = {"rollup": "ROLLUP ", "cube": "CUBE ", "groupingsets": "GROUPING SETS ", "tuple": ""}
_ENDINGS = ("with_", "order", "offset", "limit")
_SELECT_CLAUSES = ("expressions", "distinct", "from_", "joins", "where", "group", "having", "windows", *_ENDINGS)


@dataclass
class Queries:
    open_table: Callable[[str], Relation]
    new_alias: Callable[[], str]
    warnings: list[str]
    named: dict[str, Relation] = field(default_factory=dict)
    """The queries of the WITH clauses around."""

    def table(self, name: str) -> Relation:
        return self.named.get(name) or self.open_table(name)

    def expressions(self, scope: Scope) -> Expressions:
        return Expressions(scope, self.warnings, self.query)

    def query(self, node: exp.Expr, outer: Scope | None) -> Relation:
        queries, prefix = self._with(node.args.get("with_"), outer)
        if isinstance(node, exp.Select):
            relation = queries._select(node, outer)
        else:
            relation = queries._ended(node, queries._operand(node, outer))
        return replace(relation, sql=prefix + relation.sql)

    def _with(self, clause: exp.With | None, outer: Scope | None) -> tuple["Queries", str]:
        if clause is None:
            return self, ""
        allow_only(clause, ("expressions",))
        if len({each.alias.lower() for each in clause.expressions}) < len(clause.expressions):
            raise UsageError("A WITH clause gives the same name twice. Rename one.")
        queries, definitions = replace(self, named=dict(self.named)), []
        for each in clause.expressions:
            relation, alias = queries.query(each.this, outer), self.new_alias()
            columns = sources.renamed(relation.columns, each.args["alias"])
            queries.named[each.alias.lower()] = Relation(f"FROM {alias}", columns)
            definitions.append(f"{alias} AS ({relation.sql})")
        return queries, f"WITH {', '.join(definitions)} "

    def _operand(self, node: exp.Expr, outer: Scope | None) -> Relation:
        if isinstance(node, exp.Subquery):
            allow_only(node, ("this", "alias", *_ENDINGS))
            return self.query(node.this, outer)
        if isinstance(node, exp.Values):
            return sources.values(node, self.expressions(Scope([], outer)))
        if not isinstance(node, exp.SetOperation):
            raise NotVouchedError(f"{node.key.upper()} as a query")
        allow_only(node, ("this", "expression", "distinct", *_ENDINGS))
        word = node.key.upper()
        left, right = self.query(node.this, outer), self.query(node.expression, outer)
        if len(left.columns) != len(right.columns):
            raise UsageError(f"The two sides of {word} have {len(left.columns)} and {len(right.columns)} columns.")
        columns = [
            Column(a.name, shared_type([a.type, b.type], f"The column {a.name} of {word}"))
            for a, b in zip(left.columns, right.columns, strict=True)
        ]
        operator = word if node.args.get("distinct") else f"{word} ALL"
        return Relation(f"{_converted(left, columns)} {operator} {_converted(right, columns)}", columns)

    def _ended(self, node: exp.Expr, relation: Relation) -> Relation:
        """Adds the ORDER BY and LIMIT that follow a set operation or parentheses."""
        alias, names = self.new_alias(), distinct_names(relation.columns)
        fields = [
            Field("", c.name, Value(f"{alias}.{n}", c.type)) for c, n in zip(relation.columns, names, strict=True)
        ]
        ending = self._ending(node, self.expressions(Scope(fields)), fields)
        return (
            replace(relation, sql=f"FROM ({relation.sql}) AS {alias}({', '.join(names)}){ending}")
            if ending
            else relation
        )

    def _select(self, node: exp.Select, outer: Scope | None) -> Relation:
        allow_only(node, _SELECT_CLAUSES)
        scope, clauses = Scope([], outer), ""
        if node.args.get("from_"):
            first = sources.source(node.args["from_"].this, self, scope, [])
            source = sources.joined(first, node.args.get("joins") or [], self, scope)
            scope.fields, clauses = source.fields, f" FROM {source.sql}"
        scope.output_names = {each.alias.lower() for each in node.expressions}
        expressions = self.expressions(scope)
        expressions.windows = {each.name.lower(): each for each in node.args.get("windows") or []}

        before_where = scope.outer_references
        if where := node.args.get("where"):
            clauses += f" WHERE {condition(expressions.value(where.this), 'WHERE')}"
        in_where = scope.outer_references - before_where
        outputs = list(_outputs(node, expressions))
        if group := node.args.get("group"):
            allow_only(group, ("expressions", "all"))
            if group.args.get("all") is False:
                raise UntranslatableError("GROUP BY DISTINCT")
            clauses += f" GROUP BY {', '.join(_group(each, expressions, outputs) for each in group.expressions)}"
        if having := node.args.get("having"):
            clauses += f" HAVING {condition(expressions.value(having.this), 'HAVING')}"
        clauses += self._ending(node, replace(expressions, outputs=Scope(outputs)), outputs)

        # Trino turns a correlated subquery into a join, and refuses those that it cannot turn.
        is_plain = not any(node.args.get(each) for each in ("group", "having", "distinct", "order", "limit", "offset"))
        if scope.outer_references > (in_where if is_plain else 0):
            self.warnings.append(str(NotVouchedError("a correlated subquery that is more than a WHERE on its rows")))
        columns = [Column(each.name, each.value.type) for each in outputs]
        listed = ", ".join(f"{each.value} AS {n}" for each, n in zip(outputs, distinct_names(columns), strict=True))
        return Relation(f"SELECT {'DISTINCT ' if node.args.get('distinct') else ''}{listed}{clauses}", columns)

    def _ending(self, node: exp.Expr, expressions: Expressions, outputs: list[Field]) -> str:
        order, limit, offset = (node.args.get(each) for each in ("order", "limit", "offset"))
        ordering = ""
        if order:
            keys = [
                _by_position(each.this, outputs, "ORDER BY") or expressions.value(each.this)
                for each in order.expressions
            ]
            if node.args.get("distinct") and isinstance(node, exp.Select):
                _check_distinct_order(keys, outputs)
            ordering = f" {order_by(order, [_as_expression(key) for key in keys])}"
        skipped = f" OFFSET {_count(offset.expression)}" if offset else ""
        if isinstance(limit, exp.Fetch):
            count = _count(limit.args.get("count") or exp.Literal.number(1))
            if not limit.args["limit_options"].args.get("with_ties"):
                return f"{ordering} LIMIT {count}{skipped}"
            if not order or offset or node.args.get("distinct"):
                raise NotVouchedError("WITH TIES in this query")
            return f" QUALIFY rank() OVER ({ordering}) <= {count}{ordering}"
        if limit and limit.expression.name.upper() != "ALL":
            return f"{ordering} LIMIT {_count(limit.expression)}{skipped}"
        return ordering + skipped


def _converted(relation: Relation, columns: list[Column]) -> str:
    values = [coerced(Value(f"#{at + 1}", each.type), columns[at].type) for at, each in enumerate(relation.columns)]
    return f"(SELECT {', '.join(map(str, values))} FROM ({relation.sql}))"


def _outputs(select: exp.Select, expressions: Expressions) -> Iterator[Field]:
    position = 0
    for output in select.expressions:
        if isinstance(output, exp.Star) or (isinstance(output, exp.Column) and output.is_star):
            table = output.text("table").lower()
            fields = [each for each in expressions.scope.fields if table in ("", each.table)]
            if not fields and table and expressions.scope.find(table):
                raise NotVouchedError("* of a row")
            if not fields:
                raise UsageError(f"{output.sql('trino')} matches no table in FROM.")
        else:
            is_named = isinstance(output, exp.Alias) or isinstance(output.unnest(), exp.Column)
            name = (output.alias or output.unnest().name) if is_named else f"_col{position}"
            fields = [Field("", name, expressions.value(output.this if isinstance(output, exp.Alias) else output))]
        yield from fields
        position += len(fields)


def _by_position(node: exp.Expr, outputs: list[Field], clause: str) -> Value | None:
    if not (isinstance(node, exp.Literal) and node.is_int):
        return None
    if not 1 <= int(node.name) <= len(outputs):
        raise UsageError(f"{clause} {node.name} names no output: the query has {len(outputs)}.")
    return outputs[int(node.name) - 1].value


def _as_expression(key: Value) -> Value:
    """DuckDB would take a number for a position, and refuses other literals."""
    is_literal = key.constant is not None or re.fullmatch(r"[\d.e+-]+|true|false|NULL", key.sql)
    return Value(f"coalesce({key})", key.type) if is_literal else key


def _group(node: exp.Expr, expressions: Expressions, outputs: list[Field], is_outermost: bool = True) -> str:
    if node.key in _GROUPINGS:
        parts = [_group(each, expressions, outputs, is_outermost=False) for each in node.expressions]
        return f"{_GROUPINGS[node.key]}({', '.join(parts)})"
    if not is_outermost and not isinstance(node.unnest(), exp.Column):
        if isinstance(node.parent, exp.Tuple) and isinstance(node.parent.parent, exp.Group):
            raise NotVouchedError("a list in parentheses in GROUP BY")
        raise UsageError("ROLLUP, CUBE and GROUPING SETS take only columns. Compute the expression in a subquery.")
    if _by_position(node, outputs, "GROUP BY"):
        return node.name
    return _as_expression(expressions.value(node)).sql if isinstance(node, exp.Literal) else expressions.value(node).sql


def _check_distinct_order(keys: list[Value], outputs: list[Field]) -> None:
    for key in keys:
        if not any(each.value.sql in key.sql for each in outputs):
            raise UsageError("With SELECT DISTINCT, ORDER BY can use only the outputs. Add it to them.")
        if not any(each.value.sql == key.sql for each in outputs):
            raise NotVouchedError("ORDER BY an expression, with SELECT DISTINCT")


def _count(node: exp.Expr) -> str:
    if not (isinstance(node, exp.Literal) and node.is_int):
        raise UsageError("LIMIT, OFFSET and FETCH take a whole number.")
    return node.name
