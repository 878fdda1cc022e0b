"""DuckDB macros that come close to Athena's functions, for calls that are not vouched for."""

_IS_MAP = "starts_with(typeof(items), 'MAP')"

# Each is called in place of the function or operator of the same name. `cast_to_type` gives back the
# argument's type where DuckDB would widen it, as from a date to a timestamp.
MACROS = {
    "all_match": "(results) AS NOT list_contains(results, false)",
    "any_match": "(results) AS list_contains(results, true)",
    "none_match": "(results) AS NOT list_contains(results, true)",
    "array_position": "(items, item) AS CASE WHEN items IS NOT NULL THEN coalesce(list_position(items, item), 0) END",
    "cardinality": f"""(items) AS CASE WHEN {_IS_MAP} THEN len(json_keys(to_json(items)))
        ELSE CAST(json_array_length(to_json(items)) AS BIGINT) END""",
    "ceil": "(x) AS cast_to_type(ceil(x), x)",
    "ceiling": "(x) AS cast_to_type(ceil(x), x)",
    "floor": "(x) AS cast_to_type(floor(x), x)",
    "codepoint": "(letter) AS unicode(letter)",
    "date_add": "(unit, n, moment) AS cast_to_type(moment + n * CAST('1 ' || unit AS INTERVAL), moment)",
    # Athena counts whole units, where DuckDB's date_diff counts the boundaries between.
    "date_diff": "(unit, since, till) AS date_sub(unit, since, till)",
    "date_trunc": "(unit, moment) AS cast_to_type(date_trunc(unit, moment), moment)",
    "regexp_extract": """(text, pattern, part := 0) AS
        CASE WHEN regexp_matches(text, pattern) THEN regexp_extract(text, pattern, part) END""",
    "regexp_replace": r"""(text, pattern, replacement := '') AS
        regexp_replace(text, pattern, regexp_replace(replacement, '\$(\d)', '\\\1', 'g'), 'g')""",
    "sequence": """(low, high) AS generate_series(low, high, CASE WHEN high < low THEN -1 ELSE 1 END),
        (low, high, step) AS cast_to_type(generate_series(low, high, step), [low])""",
    "slice": """(items, start, n) AS
        items[start : CASE WHEN start < 0 THEN least(start + n - 1, -1) ELSE start + n - 1 END]""",
    "split_part": "(text, separator, n) AS string_split(text, separator)[n]",
    "to_iso8601": """(moment) AS CASE WHEN typeof(moment) = 'DATE' THEN strftime(moment, '%Y-%m-%d')
        ELSE strftime(moment, '%Y-%m-%dT%H:%M:%S.%g') END""",
    "width_bucket": """(x, low, high, n) AS CAST(CASE WHEN x < low THEN 0 WHEN x >= high THEN n + 1
        ELSE floor(n * (x - low) / (high - low)) + 1 END AS BIGINT)""",
    "divide": """(a, b) AS CASE WHEN typeof(a // b) IN ('DOUBLE', 'FLOAT') THEN cast_to_type(a / b, a // b)
        WHEN b = 0 AND a IS NOT NULL THEN error('Division by zero. Divide by nullif(x, 0) to get NULL.')
        ELSE a // b END""",
    "shift": "(moment, span) AS cast_to_type(moment + span, moment)",
    # Athena rounds halves away from zero, and DuckDB to the even number.
    "to_integer": """(x) AS CASE WHEN typeof(x) IN ('DOUBLE', 'FLOAT') THEN CAST(round(CAST(x AS DOUBLE)) AS BIGINT)
        ELSE CAST(x AS BIGINT) END""",
}
MACRO_PREFIX = "athena_"
