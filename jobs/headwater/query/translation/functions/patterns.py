"""Regular expressions. Athena's are Java's, and DuckDB's are RE2's, so only what both read alike is vouched for."""

import re
from dataclasses import dataclass

from headwater.errors import UsageError
from headwater.query.quoting import literal
from headwater.query.sql_types import BIGINT, BOOLEAN, VARCHAR, array
from headwater.query.translation.signatures import define, overload
from headwater.query.translation.values import NotVouchedError, Value, typed

_ESCAPE = r"\\[dDwWsStnr]|\\[^A-Za-z0-9]"
_CLASS = rf"\[\^?(?:{_ESCAPE}|[^\[\]\\&])+\]"
_QUANTIFIER = r"(?:[*+?]|\{\d{1,3}(?:,\d{0,3})?\})\??"
_PORTABLE = re.compile(
    rf"(?:\(\?i\))?(?:\((?:\?:)?|[|^]|(?:{_ESCAPE}|{_CLASS}|[^\\\[(|^$*+?{{}}])(?:{_QUANTIFIER})?)*(?P<end>\$)?"
)


@dataclass(frozen=True)
class _Pattern:
    body: str
    """Without a final $."""
    groups: int
    is_anchored: bool

    @property
    def sql(self) -> str:
        """The whole match is group 1. Java's $ also matches before a last line break, which is the last group."""
        return literal(f"({self.body})" + (r"(\n?)$" if self.is_anchored else ""))

    def group(self, number: int) -> int:
        if not 0 <= number <= self.groups:
            raise UsageError(f"The pattern has no group {number}: it has {self.groups}.")
        return number + 1


def _pattern(value: Value, may_match_nothing: bool = False) -> _Pattern:
    text = value.text("a pattern")
    doubt = NotVouchedError(f"the pattern {literal(text)}")
    match = _PORTABLE.fullmatch(text)
    if not match:
        raise doubt
    try:
        compiled = re.compile(text)
    except re.error:
        raise doubt from None
    outermost = re.sub(f"{_ESCAPE}|{_CLASS}", "", text)
    while re.search(r"\([^()]*\)", outermost):
        outermost = re.sub(r"\([^()]*\)", "", outermost)
    # The two step differently over an empty match, and a $ after | ends only the last alternative.
    if (compiled.search("") and not may_match_nothing) or (match["end"] and "|" in outermost):
        raise doubt
    return _Pattern(text[:-1] if match["end"] else text, compiled.groups, bool(match["end"]))


@overload("regexp_like", "varchar, varchar -> boolean")
def _like(text: Value, pattern: Value) -> Value:
    return Value(f"regexp_matches({text}, {_pattern(pattern, may_match_nothing=True).sql})", BOOLEAN)


def _matches(text: Value, pattern: _Pattern, group: Value | None) -> str:
    number = pattern.group(group.number("a group") if group else 0)
    return f"regexp_extract_all({text}, {pattern.sql}, {number})"


@overload("regexp_extract", "varchar, varchar -> varchar", "varchar, varchar, bigint -> varchar")
def _extract(text: Value, pattern: Value, group: Value | None = None) -> Value:
    # DuckDB's own regexp_extract gives an empty text where Athena gives null.
    return Value(f"{_matches(text, _pattern(pattern, may_match_nothing=True), group)}[1]", VARCHAR)


@overload("regexp_extract_all", "varchar, varchar -> array(varchar)", "varchar, varchar, bigint -> array(varchar)")
def _extract_all(text: Value, pattern: Value, group: Value | None = None) -> Value:
    return Value(_matches(text, _pattern(pattern), group), array(VARCHAR))


@overload("regexp_count", "varchar, varchar -> bigint")
def _count(text: Value, pattern: Value) -> Value:
    return typed(f"len({_matches(text, _pattern(pattern), None)})", BIGINT)


@overload("regexp_split", "varchar, varchar -> array(varchar)")
def _split(text: Value, pattern: Value) -> Value:
    parsed = _pattern(pattern)
    if parsed.is_anchored or "^" in re.sub(_CLASS, "", parsed.body):
        raise NotVouchedError("regexp_split with ^ or $")
    return Value(f"regexp_split_to_array({text}, {parsed.sql})", array(VARCHAR))


@overload("regexp_replace", "varchar, varchar -> varchar", "varchar, varchar, varchar -> varchar")
def _replace(text: Value, pattern: Value, replacement: Value | None = None) -> Value:
    parsed = _pattern(pattern)
    written = replacement.text("a replacement") if replacement else ""
    if re.search(r"\\|\$(?!\d(?!\d))", written) or parsed.groups > 7:
        raise NotVouchedError(f"the replacement {literal(written)}")
    rewritten = re.sub(r"\$(\d)", lambda found: f"\\{parsed.group(int(found[1]))}", written)
    line_break = f"\\{parsed.groups + 2}" if parsed.is_anchored else ""
    return Value(f"regexp_replace({text}, {parsed.sql}, {literal(rewritten + line_break)}, 'g')", VARCHAR)


define("regexp_replace", "varchar, varchar, lambda -> varchar")
