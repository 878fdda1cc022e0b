"""Functions of text and bytes."""

import re

from headwater.query.quoting import literal
from headwater.query.sql_types import BIGINT, DOUBLE, VARCHAR, array, decimal
from headwater.query.translation.casts import as_text, cast
from headwater.query.translation.signatures import define, overload
from headwater.query.translation.values import CANNOT_RUN, NotVouchedError, Value, guarded, typed, unless_null

# What Java counts as white space. DuckDB's trim would keep tabs, and remove no-break spaces.
_SPACES = [*range(9, 14), *range(28, 33), 0x1680, *range(0x2000, 0x2007), *range(0x2008, 0x200B)]
_WHITE_SPACE = literal("".join(map(chr, [*_SPACES, 0x2028, 0x2029, 0x205F, 0x3000])))

define("length", "varchar -> bigint", "length({0})")
define("length", "varbinary -> bigint", "octet_length({0})")
define("lower", "varchar -> varchar", "lower({0})")
# DuckDB makes ß a capital, and Athena leaves it.
define(
    "upper",
    "varchar -> varchar",
    "CASE WHEN contains({0}, 'ẞ') THEN list_aggr(list_transform(string_split({0}, 'ß'), lambda p: upper(p)), "
    "'string_agg', 'ß') ELSE replace(upper({0}), 'ẞ', 'ß') END",
)
define("reverse", "varchar -> varchar", "array_to_string(list_reverse(string_split({0}, '')), '')")
define("reverse", "varbinary -> varbinary")
define("starts_with", "varchar, varchar -> boolean", "starts_with({0}, {1})")
define("strpos", "varchar, varchar -> bigint", "strpos({0}, {1})")
define("translate", "varchar, varchar, varchar -> varchar", "translate({0}, {1}, {2})")
define("chr", "bigint -> varchar", "chr(CAST({0} AS INTEGER))")
define("replace", "varchar, varchar -> varchar", "replace({0}, {1}, '')")
for _name in ("trim", "ltrim", "rtrim"):
    define(_name, "varchar -> varchar", f"{_name}({{0}}, {_WHITE_SPACE})")
    define(_name, "varchar, varchar -> varchar", f"{_name}({{0}}, {{1}})")
for _name in ("lpad", "rpad"):
    define(_name, "varbinary, bigint, varbinary -> varbinary")
define("substr", "varbinary, bigint -> varbinary")
define("substr", "varbinary, bigint, bigint -> varbinary")
define("to_utf8", "varchar -> varbinary", "encode({0})")
define("to_hex", "varbinary -> varchar", "hex({0})")
define("to_base64", "varbinary -> varchar", "to_base64({0})")
for _name in ("md5", "sha1", "sha256"):
    define(_name, "varbinary -> varbinary", f"unhex({_name}({{0}}))")
define("concat", "varbinary, varbinary, ... -> varbinary")


@overload("concat", "varchar, varchar, ... -> varchar")
def _concat(*texts: Value) -> Value:
    return Value(f"({' || '.join(map(str, texts))})", VARCHAR)


@overload("concat_ws", "varchar, varchar, ... -> varchar")
def _concat_ws(separator: Value, *texts: Value) -> Value:
    return Value(f"concat_ws({separator}, {', '.join(map(str, texts))})", VARCHAR)


define("concat_ws", "varchar, array(varchar) -> varchar")


@overload("replace", "varchar, varchar, varchar -> varchar")
def _replace(text: Value, old: Value, new: Value) -> Value:
    """Athena finds an empty text before and after every character."""
    everywhere = rf"regexp_replace({text}, '', replace({new}, '\', '\\'), 'g')"
    plain = f"replace({text}, {old}, {new})"
    return Value(plain if old.constant else f"CASE WHEN {old} = '' THEN {everywhere} ELSE {plain} END", VARCHAR)


@overload("substr substring", "varchar, bigint -> varchar", "varchar, bigint, bigint -> varchar")
def _substr(text: Value, start: Value, length: Value | None = None) -> Value:
    """Athena gives an empty text for a start of 0 or before the text, and for a negative length."""
    count = f", CASE WHEN {length} < 0 THEN 0 ELSE {length} END" if length else ""
    part = f"substr({text}, {start}{count})"
    if isinstance(start.constant, int) and start.constant > 0:
        return Value(part, VARCHAR)
    return Value(f"CASE WHEN {start} = 0 OR {start} < -length({text}) THEN left({part}, 0) ELSE {part} END", VARCHAR)


def _pad(function: str, text: Value, length: Value, padding: Value) -> Value:
    padded = Value(f"{function}({text}, CAST({length} AS INTEGER), {padding})", VARCHAR)
    is_wrong = f"{text} IS NOT NULL AND ({length} < 0 OR {padding} = '')"
    return guarded(padded, is_wrong, f"{function} needs a length of 0 or more, and a padding that is not empty.")


overload("lpad", "varchar, bigint, varchar -> varchar")(lambda *arguments: _pad("lpad", *arguments))
overload("rpad", "varchar, bigint, varchar -> varchar")(lambda *arguments: _pad("rpad", *arguments))


@overload("split", "varchar, varchar -> array(varchar)", "varchar, varchar, bigint -> array(varchar)")
def _split(text: Value, separator: Value, limit: Value | None = None) -> Value:
    parts = f"string_split({text}, {separator})"
    is_wrong = f"{separator} = ''"
    if limit:
        rest = f"list_aggr({parts}[{limit}:], 'string_agg', {literal(separator.text('a separator'))})"
        parts = f"CASE WHEN len({parts}) <= {limit} THEN {parts} ELSE list_append({parts}[:{limit} - 1], {rest}) END"
        parts = unless_null([text, limit], parts)
        is_wrong += f" OR {limit} < 1"
    result = Value(unless_null([separator], parts), array(VARCHAR))
    return guarded(result, f"{text} IS NOT NULL AND ({is_wrong})", "split needs a separator, and a limit above 0.")


@overload("split_part", "varchar, varchar, bigint -> varchar")
def _split_part(text: Value, separator: Value, index: Value) -> Value:
    part = Value(unless_null([separator], f"string_split({text}, {separator})[{index}]"), VARCHAR)
    return guarded(part, f"{text} IS NOT NULL AND {index} < 1", "split_part counts from 1.")


@overload("strpos", "varchar, varchar, bigint -> bigint")
def _nth_position(text: Value, sought: Value, instance: Value) -> Value:
    nth = instance.number("an instance")
    if nth == 0 or len(sought.text("a text to find")) != 1:
        raise NotVouchedError("strpos of an instance of several characters")
    starts = f"list_filter(range(1, length({text}) + 1), lambda i: substr({text}, i, 1) = {sought})"
    return typed(unless_null([text], f"coalesce({starts}[{nth}], 0)"), BIGINT)


@overload("levenshtein_distance", "varchar, varchar -> bigint")
def _edit_distance(a: Value, b: Value) -> Value:
    """DuckDB counts bytes, so each distinct character is first replaced by one of a single byte."""
    alphabet = f"array_to_string(list_sort(list_distinct(string_split({a} || {b}, ''))), '')"
    single_bytes = "array_to_string(list_transform(range(1, 128), lambda c: chr(CAST(c AS INTEGER))), '')"
    distance = typed(f"levenshtein({', '.join(f'translate({x}, {alphabet}, {single_bytes})' for x in (a, b))})", BIGINT)
    return guarded(distance, f"length({alphabet}) > 127", "levenshtein_distance of so many characters", CANNOT_RUN)


@overload("format", "varchar, any, ... -> varchar")
def _format(template: Value, *arguments: Value) -> Value:
    pieces = re.split(r"(%[^a-zA-Z%]*[a-zA-Z%])", template.text("a format"))
    remaining = list(arguments)
    parts = [literal(pieces[0])]
    for specifier, following in zip(pieces[1::2], pieces[2::2], strict=True):
        if specifier != "%%" and not remaining:
            raise NotVouchedError("a format with too few arguments")
        parts += ["'%'" if specifier == "%%" else _formatted(specifier, remaining.pop(0)), literal(following)]
    return Value(f"({' || '.join(parts)})", VARCHAR)


def _formatted(specifier: str, value: Value) -> str:
    kind = value.type
    if specifier == "%s" and (kind.is_exact or kind.name in ("varchar", "boolean", "date")):
        return f"coalesce({as_text(value) if kind != VARCHAR else value}, 'null')"
    if (match := re.fullmatch(r"%(?:,|0?([1-9]\d?))?d", specifier)) and kind.is_integer:
        return f"coalesce(printf('{specifier}', {value}), '{'null'.rjust(int(match[1] or 0))}')"
    if (match := re.fullmatch(r"%(,?)\.([1-9])f", specifier)) and kind.name in ("decimal", "double"):
        rounded = cast(value, decimal(38, int(match[2])))
        sign = f"CASE WHEN {f'signbit({value})' if kind == DOUBLE else f'{value} < 0'} THEN '-' ELSE '' END"
        whole = f"printf('%{match[1]}d', CAST(trunc(abs({rounded})) AS HUGEINT))"
        digits = f"{sign} || {whole} || right(CAST({rounded} AS VARCHAR), {int(match[2]) + 1})"
        if kind == DOUBLE:
            digits = f"CASE WHEN isfinite({value}) THEN {digits} ELSE {as_text(value)} END"
        return f"coalesce({digits}, '{'null'[: int(match[2])]}')"
    raise NotVouchedError(f"format with {specifier} and {kind}")
