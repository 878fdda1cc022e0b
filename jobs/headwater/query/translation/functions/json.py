"""Functions of JSON."""

import re

from headwater.query.quoting import literal
from headwater.query.sql_types import BIGINT, JSON, VARCHAR, Type
from headwater.query.translation.signatures import define, overload
from headwater.query.translation.values import CANNOT_RUN, NotVouchedError, Value, guarded, typed

_STEP = r"""\.([A-Za-z_]\w*)|\["([\w .-]*[A-Za-z][\w .-]*)"\]|\[(\d+)\]"""
_STRING_OR_NUMBER = literal(r'"((?:[^"\\]|\\.)*)"|(-?\d[\d.eE+-]*)')


def _steps(path: Value) -> list[tuple[str, str]]:
    """Each step of a path, as a key or else an index."""
    written = path.text("a JSON path")
    if not re.fullmatch(rf"\$(?:{_STEP})*", written, re.ASCII):
        raise NotVouchedError(f"the JSON path {literal(written)}")
    return [(dotted or quoted, index) for dotted, quoted, index in re.findall(_STEP, written)]


def _at(document: Value, path: Value, template: str, kind: Type) -> Value:
    """Fills in {json} and {path}. Text that is not JSON gives null."""
    steps = _steps(path)
    # In a JSON pointer, as in Athena, [0] also finds an object's key "0".
    pointer = literal("".join(f"/{key or index}" for key, index in steps) or "$")
    found = template.format(json=document, path=pointer, pattern=_STRING_OR_NUMBER)
    result = typed(f"CASE WHEN json_valid({document}) THEN {found} END", kind)
    # Athena stops reading at the value, so it may find one in JSON that is cut short.
    keys = "".join(f""" AND contains({document}, '"{key}"')""" for key, _ in steps if key)
    may_hold_it = rf"NOT json_valid({document}) AND regexp_matches({document}, '^\s*[\[{{]'){keys}"
    return guarded(result, may_hold_it, "a path into malformed JSON", CANNOT_RUN)


@overload("json_extract", "varchar, varchar -> json", "json, varchar -> json")
def _extract(document: Value, path: Value) -> Value:
    return _at(document, path, "json_extract({json}, {path})", JSON)


@overload("json_extract_scalar", "varchar, varchar -> varchar", "json, varchar -> varchar")
def _extract_scalar(document: Value, path: Value) -> Value:
    """Athena gives a number as it is written, such as 1.50. To keep its digits, each number is put in quotes."""
    template = r"""CASE json_type({json}, {path}) WHEN 'OBJECT' THEN NULL WHEN 'ARRAY' THEN NULL
        WHEN 'DOUBLE' THEN json_extract_string(regexp_replace({json}, {pattern}, '"\1\2"', 'g'), {path})
        ELSE json_extract_string({json}, {path}) END"""
    return _at(document, path, template, VARCHAR)


@overload("json_size", "varchar, varchar -> bigint", "json, varchar -> bigint")
def _size(document: Value, path: Value) -> Value:
    template = """CASE json_type({json}, {path}) WHEN 'OBJECT' THEN len(json_keys({json}, {path}))
        ELSE json_array_length({json}, {path}) END"""
    return _at(document, path, template, BIGINT)


for _kind in ("varchar", "json"):
    define(
        "json_array_length",
        f"{_kind} -> bigint",
        "CASE WHEN json_valid({0}) THEN CASE WHEN json_type({0}) = 'ARRAY' THEN json_array_length({0}) END END",
    )
define("json_format", "json -> varchar", "{0}")
define("json_parse", "varchar -> json")  # Athena sorts the keys.
