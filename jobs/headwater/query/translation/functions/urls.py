"""Functions that take a URL apart."""

from headwater.query.quoting import literal
from headwater.query.sql_types import VARCHAR
from headwater.query.translation.signatures import overload
from headwater.query.translation.values import CANNOT_RUN, Value, failure

_LABEL = "[A-Za-z0-9](?:[A-Za-z0-9-]*[A-Za-z0-9])?"
_CHARACTER = r"(?:[\w.~!$&'()*+,;=:@/-]|%[0-9A-Fa-f]{2}|\pL)"
_PARTS = ("protocol", "host", "path", "query", "fragment")
_URL = literal(
    rf"^([A-Za-z][A-Za-z0-9+.-]*)://((?:{_LABEL}\.)*[A-Za-z](?:[A-Za-z0-9-]*[A-Za-z0-9])?|\d+\.\d+\.\d+\.\d+)(?::\d+)?"
    rf"(/{_CHARACTER}*)?(?:\?((?:{_CHARACTER}|\?)*))?(?:#((?:{_CHARACTER}|\?)*))?$"
)
_NEVER_IN_A_URL = literal(r'[ "<>\\^`{|}]')


def _if_url(url: Value, result: str) -> Value:
    """Athena gives null for what is no URL. Its rules for the rarer forms, such as relative ones, are not followed."""
    other_form = failure("a URL such as ", VARCHAR, url.sql, CANNOT_RUN)
    return Value(
        f"CASE WHEN regexp_matches({url}, {_URL}) OR {url} = '' THEN {result} "
        f"WHEN NOT regexp_matches({url}, {_NEVER_IN_A_URL}) THEN {other_form} END",
        VARCHAR,
    )


def _part(url: Value, name: str) -> str:
    return f"regexp_extract({url}, {_URL}, {_PARTS.index(name) + 1})"


def _define_part(name: str) -> None:
    overload(f"url_extract_{name}", "varchar -> varchar")(lambda url: _if_url(url, f"url_decode({_part(url, name)})"))


for _name in _PARTS:
    _define_part(_name)


@overload("url_extract_parameter", "varchar, varchar -> varchar")
def _parameter(url: Value, name: Value) -> Value:
    name.text("the name of a parameter")
    pairs = f"list_filter(string_split({_part(url, 'query')}, '&'), lambda p: split_part(p, '=', 1) = {name})"
    return _if_url(url, f"url_decode(replace(substr({pairs}[1], length({name}) + 2), '+', ' '))")
