"""Queries with Trino's answers to them, and how the local engine's are compared with those.

Each line of test/jobs/query/recorded/*.jsonl is a query over the table that sales.yaml makes of drop/, with Trino's
columns and rows, or the name of its error. To add a query, add a line with only `sql`, and record the answers:

    HEADWATER_RECORD=1 node scripts/python.mjs -m pytest -m engine test/jobs/query/test_trino.py -k recorded
"""

import json
import math
import re
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

from headwater.errors import VisibleError
from headwater.query.translation import UntranslatableError
from headwater.query.trino.cells import cell_of, kind_of
from headwater.query.trino.client import TrinoError, pages

FOLDER = Path(__file__).parent / "query" / "recorded"
SETS = ("probes", "constructs", "refusals", "analyst", "rarities")


def read_cases(name):
    return [json.loads(line) for line in (FOLDER / f"{name}.jsonl").read_text().splitlines()]


def write_cases(name, cases):
    lines = [json.dumps(case, ensure_ascii=False, separators=(",", ":")) + "\n" for case in cases]
    (FOLDER / f"{name}.jsonl").write_text("".join(lines))


def ask_trino(address, sql):
    try:
        results = list(pages(address, sql))
    except TrinoError as error:
        return {"sql": sql, "error": error.name}
    columns = [[column["name"], column["type"]] for column in results[-1]["columns"]]
    return {"sql": sql, "columns": columns, "rows": [row for page in results for row in page.get("data", [])]}


@dataclass
class Table:
    columns: list
    """Each one's name and kind."""
    rows: list


def table_of(case):
    kinds = [kind_of(kind).replace("null", "integer") for _, kind in case["columns"]]
    rows = [[cell_of(value, kind) for value, kind in zip(row, kinds, strict=True)] for row in case["rows"]]
    return Table([(name, kind) for (name, _), kind in zip(case["columns"], kinds, strict=True)], rows)


def answer_of(engine, sql):
    with engine.answer(sql) as answer:
        rows = [json.loads(line) for line in "".join(answer.lines).split("\n") if line]
    return Table([(column["name"], column["kind"]) for column in answer.columns], rows), answer.warnings


def _comparable(cell, kind):
    """Doubles agree to ten digits, since sums depend on their order. All else agrees to the letter."""
    if cell is None:
        return None
    if kind == "double":
        return "nan" if math.isnan(float(cell)) else f"{float(cell) + 0.0:.9e}"
    if kind == "nested":
        return json.dumps(json.loads(cell), sort_keys=True)
    return re.sub(r"^(-?)\.", r"\g<1>0.", cell) if kind == "decimal" else cell


def is_ordered(sql):
    """Whether the query itself, rather than a part in parentheses, has an ORDER BY."""
    while re.search(r"\([^()]*\)", sql):
        sql = re.sub(r"\([^()]*\)", "", sql)
    return "ORDER BY" in sql.upper()


def difference(ours, theirs, in_order):
    """Says how two tables differ, if they do."""
    if ours.columns != theirs.columns:
        return f"columns {ours.columns}, not {theirs.columns}"
    a, b = (
        [
            tuple(_comparable(cell, kind) for cell, (_, kind) in zip(row, ours.columns, strict=True))
            for row in table.rows
        ]
        for table in (ours, theirs)
    )
    if Counter(a) != Counter(b):
        return f"rows {list(Counter(a) - Counter(b))[:3]}, not {list(Counter(b) - Counter(a))[:3]}"
    return "another order" if in_order and a != b else None


def outcome(engine, case):
    """One word for what the engine made of a case, and the details."""
    try:
        table, warnings = answer_of(engine, case["sql"])
    except UntranslatableError as error:
        return "declined", str(error)
    except VisibleError as error:
        return ("refused" if "error" in case else "wrongly refused"), str(error)
    fault = f"an answer, not {case['error']}" if "error" in case else None
    fault = fault or difference(table, table_of(case), is_ordered(case["sql"]))
    if warnings:
        return "warned", f"{warnings[0]} {fault or ''}"
    return ("silently different", fault) if fault else ("same", "")
