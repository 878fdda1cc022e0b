"""Answers the request that cli/query/engine.ts writes, in JSON lines.

A query gets an object with `columns` and `warnings` and then a list of cells per row, or an object with `error`, which
may also follow some rows. A view to check gets its verdict. An engine that cannot start gives an `error` of no query.
"""

import json
import sys
from contextlib import AbstractContextManager
from typing import Any

from headwater.errors import UsageError, VisibleError
from headwater.query.answers import Engine
from headwater.query.checks import check_view
from headwater.query.database import Database


def _send(message: object) -> None:
    print(json.dumps(message))


def _answer(engine: Engine, sql: str, place: int) -> None:
    try:
        with engine.answer(sql) as answer:
            _send({"columns": answer.columns, "warnings": answer.warnings, "query": place})
            sys.stdout.writelines(answer.lines)
    except VisibleError as error:
        _send({"error": str(error), "isUsage": isinstance(error, UsageError), "query": place})


def _open_engine(request: dict[str, Any]) -> AbstractContextManager[Engine]:
    if "trino" not in request:
        return Database(request["catalog"])
    from headwater.query.trino.engine import open_trino  # Its HTTP modules would slow down every local query.

    return open_trino(request["catalog"], request["trino"])


def serve(request: dict[str, Any]) -> None:
    try:
        with _open_engine(request) as engine:
            for place, sql in enumerate(request["queries"]):
                _answer(engine, sql, place)
            for view in request["checks"]:
                _send(check_view(engine, view))
    except VisibleError as error:
        _send({"error": str(error), "isUsage": isinstance(error, UsageError)})
    sys.stdout.flush()
