"""Serves a lake's tables and views to Trino as the Glue Data Catalog would: read-only, and on loopback."""

import base64
import json
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import Any

from headwater.query.catalog import Catalog, Entry, StoredTable, columns_in, stored_table
from headwater.query.quoting import identifier
from headwater.query.sql_types import from_ddl

CATALOG = "awsdatacatalog"
DATABASE = "lake"
_STORED = "stored"
"""The database of the tables that lack a declared column. A view in `lake` adds it, as null."""

GlueTable = dict[str, Any]
GlueTables = dict[tuple[str, str], GlueTable]
"""By database and name."""


def glue_tables(catalog: Catalog) -> GlueTables:
    tables: GlueTables = {}
    for name, entry in catalog.items():
        stored = stored_table(entry)
        if "sql" in entry:
            tables[DATABASE, name] = _view(entry["sql"], entry["columns"], timestamp_precision=3)
        elif stored and set(entry["columns"]) <= set(stored.columns):
            tables[DATABASE, name] = _iceberg_table(stored)
        else:
            tables[DATABASE, name] = _padded_table(name, entry, stored)
            if stored:
                tables[_STORED, name] = _iceberg_table(stored)
    return tables


def _iceberg_table(stored: StoredTable) -> GlueTable:
    parameters = {"table_type": "ICEBERG", "metadata_location": f"file:{stored.metadata_file}"}
    return {"TableType": "EXTERNAL_TABLE", "Parameters": parameters}


def _padded_table(name: str, entry: Entry, stored: StoredTable | None) -> GlueTable:
    columns = columns_in(entry, stored)
    present = stored.columns if stored else {}
    outputs = [
        identifier(column) if column in present else f"CAST(NULL AS {from_ddl(kind)}) AS {identifier(column)}"
        for column, kind in columns.items()
    ]
    source = f"FROM {_STORED}.{identifier(name)}" if stored else "WHERE false"
    return _view(f"SELECT {', '.join(outputs)} {source}", columns, timestamp_precision=6)


def _view(sql: str, columns: dict[str, str], timestamp_precision: int) -> GlueTable:
    typed = [{"name": name, "type": str(from_ddl(kind, timestamp_precision))} for name, kind in columns.items()]
    definition = {"originalSql": sql, "catalog": CATALOG, "schema": DATABASE, "columns": typed, "owner": "headwater"}
    return {
        "TableType": "VIRTUAL_VIEW",
        "Parameters": {"presto_view": "true", "comment": "Presto View"},
        "ViewOriginalText": f"/* Presto View: {base64.b64encode(json.dumps(definition).encode()).decode()} */",
    }


def _respond(tables: GlueTables, action: str, request: dict[str, str]) -> tuple[int, object]:
    database, name = request.get("DatabaseName", ""), request.get("Name", "")
    if action == "GetTable" and (database, name) in tables:
        return 200, {"Table": {"DatabaseName": database, "Name": name, **tables[database, name]}}
    if action == "GetDatabase" and name in (DATABASE, _STORED):
        return 200, {"Database": {"Name": name}}
    if action in ("GetTable", "GetDatabase"):
        return 400, {"__type": "EntityNotFoundException", "Message": f"{name} was not found"}
    return 400, {"__type": "AccessDeniedException", "Message": f"A local lake does not answer {action}"}


@contextmanager
def serving(tables: GlueTables) -> Iterator[str]:
    """Yields the endpoint's address."""

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self) -> None:
            request = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
            status, response = _respond(tables, self.headers["X-Amz-Target"].removeprefix("AWSGlue."), request)
            body = json.dumps(response).encode()
            self.send_response(status)
            self.send_header("Content-Type", "application/x-amz-json-1.1")
            self.send_header("Content-Length", str(len(body)))
            self.end_headers()
            self.wfile.write(body)

        def log_message(self, *_: object) -> None:
            """Standard error belongs to the user's query."""

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}"
        finally:
            server.shutdown()
