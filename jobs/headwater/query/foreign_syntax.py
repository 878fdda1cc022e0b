"""Finds other databases' syntax. sqlglot reads it, and would translate it without a word; Athena refuses it."""

import re
from collections.abc import Iterator
from itertools import pairwise

from sqlglot import exp
from sqlglot.tokenizer_core import Token, TokenType

# What the parser notes in a node's `meta`.
WRITTEN = "written"
TYPED_LITERAL = "typed_literal"
LACKS_CONDITION = "lacks_condition"

_QUOTED = {TokenType.STRING, TokenType.IDENTIFIER, TokenType.UNICODE_STRING}
_LIST_ENDS = {
    *(TokenType.FROM, TokenType.R_PAREN, TokenType.R_BRACKET, TokenType.SEMICOLON, TokenType.COMMA),
    *(TokenType.WHERE, TokenType.GROUP_BY, TokenType.HAVING, TokenType.ORDER_BY, TokenType.UNION),
}
_CLAUSE_RANKS = {
    TokenType.WHERE: 1,
    TokenType.GROUP_BY: 2,
    TokenType.HAVING: 3,
    TokenType.UNION: 4,
    TokenType.INTERSECT: 4,
    TokenType.EXCEPT: 4,
    TokenType.ORDER_BY: 5,
    TokenType.LIMIT: 6,
}
_OPERATORS = {
    "::": "Write CAST(x AS type).",
    "==": "Write =.",
    "<=>": "Write IS NOT DISTINCT FROM.",
    "!": "Write NOT.",
    "&&": "Write AND.",
    "&": "Write bitwise_and(x, y).",
    "|": "Write bitwise_or(x, y), or || to join texts.",
    "^": "Write power(x, y).",
    "**": "Write power(x, y).",
    "~": "Write regexp_like(x, 'pattern').",
    "->>": "Write json_extract_scalar(x, '$.key').",
    "??": "Write coalesce(x, y).",
}
_RESERVED_NAMES = """alter and as between by case cast constraint create cross cube deallocate delete describe distinct
    drop else end escape except execute exists extract false for from full group grouping having in inner insert
    intersect into is join left like natural not null on or order outer prepare recursive right rollup select table then
    true union unnest using values when where with"""
_RESERVED = frozenset(_RESERVED_NAMES.split())
_INTERVAL_UNITS = ("year", "month", "day", "hour", "minute", "second")
_EXTRACT_FIELDS = """year quarter month week day day_of_month day_of_week dow day_of_year doy year_of_week yow hour
    minute second timezone_hour timezone_minute"""
_TYPE_NAMES = """boolean tinyint smallint int integer bigint real double decimal varchar char varbinary json date time
    timestamp interval array map row uuid ipaddress hyperloglog p4hyperloglog qdigest tdigest setdigest geometry
    sphericalgeography bingtile"""
_TYPE_EQUIVALENTS = {
    **dict.fromkeys(("string", "text", "nvarchar", "varchar2"), "varchar"),
    **dict.fromkeys(("float", "float4", "float8", "float64"), "double"),
    **dict.fromkeys(("numeric", "number", "dec"), "decimal"),
    **dict.fromkeys(("long", "int8", "int64", "signed"), "bigint"),
    **dict.fromkeys(("datetime", "timestamp_ntz"), "timestamp"),
    "timestamptz": "timestamp with time zone",
    "bool": "boolean",
    "binary": "varbinary",
    "struct": "row",
}
_COMPARISONS = (exp.EQ, exp.NEQ, exp.LT, exp.LTE, exp.GT, exp.GTE, exp.Like, exp.In, exp.Between, exp.Is)
_NODES: dict[type[exp.Expr], str] = {
    exp.ILike: "Athena has no ILIKE. Write lower(x) LIKE 'pattern'.",
    exp.RegexpLike: "Athena has no RLIKE or REGEXP. Write regexp_like(x, 'pattern').",
    exp.SimilarTo: "Athena has no SIMILAR TO. Write regexp_like(x, 'pattern').",
    exp.Glob: "Athena has no GLOB. Write LIKE.",
    exp.IntDiv: "Athena has no DIV. Dividing integers with / gives an integer.",
    exp.Xor: "Athena has no XOR. Write x <> y.",
    exp.Qualify: "Athena has no QUALIFY. Filter on the window function outside a subquery.",
    exp.Pivot: "Athena has no PIVOT. Use aggregates with FILTER (WHERE ...).",
    exp.Collate: "Athena has no COLLATE.",
    exp.Concat: "Athena does not join texts that stand side by side. Put || between them.",
    exp.JSONExtract: "Athena has no -> for JSON. Write json_extract(x, '$.key').",
    exp.Slice: "Athena has no [from:to]. Write slice(x, start, length).",
}
_CLAUSES: list[tuple[type[exp.Expr], str, str]] = [
    (exp.Distinct, "on", "Athena has no DISTINCT ON. Use row_number() in a subquery."),
    (exp.Star, "except_", "Athena cannot leave columns out of *. List those that you want."),
    (exp.Star, "replace", "Athena cannot replace columns of *. List those that you want."),
    (exp.Select, "laterals", "Athena has no LATERAL VIEW. Write CROSS JOIN UNNEST(x) AS t (name)."),
    (exp.Join, "method", "Athena has no NATURAL, ASOF or POSITIONAL join. Write JOIN ... ON."),
    (exp.SetOperation, "by_name", "Athena matches the columns of a UNION by position. Remove BY NAME."),
    (exp.CTE, "materialized", "Athena has no MATERIALIZED. Remove the word."),
    (exp.LimitOptions, "percent", "Athena cannot limit to a percentage. Use TABLESAMPLE."),
]


def foreign_tokens(tokens: list[Token]) -> Iterator[str]:
    """What shows only in the tokens, since sqlglot parses it to the same tree as Athena's spelling."""
    words = [token.text.lower() if token.token_type not in _QUOTED else "" for token in tokens]
    kinds = [token.token_type for token in tokens] + [TokenType.SEMICOLON] * 3
    words += [""] * 3
    for at, token in enumerate(tokens):
        word, following = words[at], kinds[at + 1]
        if word in _OPERATORS:
            yield f"Athena has no {word} operator. {_OPERATORS[word]}"
        elif word == "," and following in _LIST_ENDS:
            yield f"Athena takes no comma at the end of a list. Remove the one in line {token.line}."
        elif word == "as" and following == TokenType.STRING:
            yield f'A name takes double quotes, not single ones. Write AS "{tokens[at + 1].text}".'
        elif word == "interval" and following in (TokenType.NUMBER, TokenType.STRING):
            if following == TokenType.NUMBER or words[at + 2] not in _INTERVAL_UNITS:
                yield f"Write an interval as INTERVAL '7' DAY. Its unit is one of {', '.join(_INTERVAL_UNITS)}."
        elif word == "limit" and following == TokenType.NUMBER and words[at + 2] in ("offset", ","):
            yield "Athena takes OFFSET before LIMIT, as in OFFSET 20 LIMIT 10."
        elif word in ("current_date", "current_timestamp") and words[at + 1 : at + 3] == ["(", ")"]:
            yield f"Write {word} without parentheses."
        elif word == "top" and following == TokenType.NUMBER:
            yield "Athena has no TOP. End the query with LIMIT."
        elif word == "not" and words[at + 1] == "null" and kinds[at - 1] in (TokenType.VAR, TokenType.IDENTIFIER):
            yield "Write IS NOT NULL."
        elif word == "is" and "unknown" in words[at + 1 : at + 3]:
            yield "Athena has no IS UNKNOWN. Write IS NULL."


def misplaced_clauses(tokens: list[Token]) -> Iterator[str]:
    """sqlglot takes a query's clauses in any order."""
    latest: list[Token | None] = [None]  # For each open parenthesis.
    for token, following in pairwise(tokens):
        kind, previous = token.token_type, latest[-1]
        if kind == TokenType.L_PAREN:
            latest.append(None)
        elif kind == TokenType.R_PAREN:
            latest.pop()
        elif kind == TokenType.SELECT:
            latest[-1] = None
        elif kind in _CLAUSE_RANKS and (kind != TokenType.LIMIT or following.token_type == TokenType.NUMBER):
            if previous and _CLAUSE_RANKS[kind] < _CLAUSE_RANKS[previous.token_type]:
                yield f"{token.text} cannot follow {previous.text}. Move it, or put the query before it in parentheses."
            latest[-1] = token


def foreign_nodes(query: exp.Query) -> Iterator[str]:
    for node in query.walk():
        if type(node) in _NODES:
            yield _NODES[type(node)]
        yield from (remedy for kind, clause, remedy in _CLAUSES if isinstance(node, kind) and node.args.get(clause))
        if fault := _fault_in(node):
            yield fault


def _fault_in(node: exp.Expr) -> str | None:
    written = node.this if isinstance(node, exp.Paren) and WRITTEN not in node.meta else node
    if isinstance(written, _COMPARISONS) and isinstance(node.parent, _COMPARISONS) and node.arg_key != "expressions":
        return "Athena does not chain comparisons. Join them with AND, or put one in parentheses."
    match node:
        case exp.Identifier() if not node.quoted and node.name.lower() in _RESERVED:
            return f'{node.name} is a reserved word. Put it in double quotes: "{node.name}".'
        case exp.Identifier() if not node.quoted and not re.fullmatch(r"[A-Za-z_]\w*", node.name, re.ASCII):
            return f'Put the name {node.name} in double quotes: "{node.name}".'
        case exp.DataType() if (name := node.meta.get(WRITTEN)) and name.split()[0] not in _TYPE_NAMES.split():
            remedy = f" Use {_TYPE_EQUIVALENTS[name]}." if name in _TYPE_EQUIVALENTS else ""
            return f"Athena's queries have no type {name}.{remedy}"
        case exp.Is() if not isinstance(node.expression, exp.Null):
            return "Athena's IS takes only NULL and DISTINCT FROM. Write coalesce(x, false) for x IS TRUE."
        case exp.Extract() if node.name.lower() not in _EXTRACT_FIELDS.split():
            remedy = "Use to_unixtime." if node.name.lower() == "epoch" else "Use a field such as year, month or dow."
            return f"Athena cannot extract {node.name.lower()}. {remedy}"
        case exp.Group() if node.args.get("all") and not any(node.iter_expressions()):
            return "Athena has no GROUP BY ALL. List the columns, or their positions."
        case exp.Select() if not node.expressions:
            return "The SELECT has no outputs. List them, or write *."
        case exp.Join() if node.kind in ("SEMI", "ANTI"):
            return f"Athena has no {node.kind} JOIN. Write WHERE EXISTS (...) or WHERE NOT EXISTS (...)."
        case exp.Join() if node.meta.get(LACKS_CONDITION) or (node.kind == "CROSS" and node.args.get("on")):
            return "A JOIN needs ON or USING, and a CROSS JOIN takes neither."
        case exp.In() if node.args.get("field") or node.args.get("unnest") or len(list(node.iter_expressions())) < 2:
            return "IN takes a list or a query, in parentheses. For an array, write contains(array, x)."
        case exp.Like() if isinstance(node.expression, exp.Any | exp.All):
            return "Athena has no LIKE ANY or LIKE ALL. Write regexp_like(x, 'a|b')."
    return None
