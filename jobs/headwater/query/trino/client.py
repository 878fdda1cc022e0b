"""Trino's client protocol: https://trino.io/docs/current/develop/client-protocol.html"""

import json
import urllib.request
from collections.abc import Iterator
from typing import Any

from headwater.query.trino.glue import CATALOG, DATABASE

_HEADERS = {
    "X-Trino-User": "headwater",
    "X-Trino-Catalog": CATALOG,
    "X-Trino-Schema": DATABASE,
    "X-Trino-Time-Zone": "UTC",
    "X-Trino-Client-Capabilities": "PARAMETRIC_DATETIME",
}
_DIRECT = urllib.request.build_opener(urllib.request.ProxyHandler({}))

Page = dict[str, Any]


class TrinoError(Exception):
    def __init__(self, error: dict[str, Any]) -> None:
        super().__init__(error.get("message", error["errorName"]))
        self.name: str = error["errorName"]
        self.is_users: bool = error["errorType"] == "USER_ERROR"


def _request(url: str, body: bytes | None = None) -> Page:
    with _DIRECT.open(urllib.request.Request(url, body, _HEADERS)) as response:
        page: Page = json.load(response)
        return page


def is_ready(address: str) -> bool:
    try:
        return not _request(f"{address}/v1/info")["starting"]
    except OSError:
        return False


def pages(address: str, sql: str) -> Iterator[Page]:
    """The parts of a query's result. Each has `columns`, and may have `data`."""
    page = _request(f"{address}/v1/statement", sql.encode())
    while True:
        if "error" in page:
            raise TrinoError(page["error"])
        if "columns" in page:
            yield page
        if "nextUri" not in page:
            return
        page = _request(page["nextUri"])
