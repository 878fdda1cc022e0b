"""Turns Trino's values into the cells that the local engine gives, so that both engines print alike."""

import json
import re
from typing import Any

_KINDS = {
    **dict.fromkeys(("tinyint", "smallint", "integer", "bigint"), "integer"),
    **dict.fromkeys(("real", "double"), "double"),
    **dict.fromkeys(("array", "map", "row"), "nested"),
    **{kind: kind for kind in ("decimal", "boolean", "date", "timestamp")},
    "unknown": "null",
}
_NOT_FINITE = {"NaN": "nan", "Infinity": "inf", "-Infinity": "-inf"}


def kind_of(trino_type: str) -> str:
    return _KINDS.get(re.split("[ (]", trino_type)[0], "string")


def cell_of(value: Any, kind: str) -> str | None:
    if value is None:
        return None
    if kind == "timestamp":
        day, time, *zone = value.split(" ")
        time = time.rstrip("0").rstrip(".") if "." in time else time
        return f"{day} {time}" + "".join("+00" if each == "UTC" else f" {each}" for each in zone)
    if isinstance(value, str):
        return _NOT_FINITE[value] if kind == "double" else value
    return json.dumps(value, ensure_ascii=False, separators=(",", ":"))
