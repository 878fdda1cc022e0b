"""The local engine on small inputs. Expected values follow the documentation; test_recorded.py has Trino's own."""

import json

import pytest

from headwater.errors import UsageError, VisibleError
from headwater.query.database import Database
from headwater.query.results import columns_of, lines_of
from headwater.query.translation import UntranslatableError

ROW = """SELECT 7 AS i, 2.5 AS f, DATE '2020-01-31' AS d, TIMESTAMP '2020-03-01 19:07:09' AS ts, 'abc' AS s,
    MAP(ARRAY['a'], ARRAY['b']) AS m, ARRAY['x', 'y', 'z'] AS a"""


@pytest.fixture(scope="module")
def database():
    catalog = {"one": {"columns": {}, "sql": ROW}, "nothing": {"columns": {"b": "boolean"}}}
    with Database(catalog) as opened:
        yield opened


def rows(database, sql):
    with database.select(sql) as relation:
        return [json.loads(line) for line in "".join(lines_of(relation)).splitlines()]


@pytest.mark.parametrize(
    ("expression", "expected"),
    [
        ("i / 2", "3"),
        ("-i / 2", "-3"),
        ("12 % 12 / 3", "0"),
        ("100 / i / 2 * 3", "21"),
        ("sum(i) / count(*) / 2", "3"),
        ("i / 2.0", "3.5"),
        ("CAST(i AS double) / 2", "3.5"),
        ("f / 0", "inf"),
        ("i / nullif(0, 0)", None),
        ("try(i / 0)", None),
        ("try(sum(i) / sum(0))", None),
        ("0.1 + 0.2", "0.30000000000000004"),
        ("DECIMAL '0.10001' + DECIMAL '0.2'", "0.30001"),
        ("CAST(f AS integer)", "3"),
        ("CAST(-f AS bigint)", "-3"),
        ("CAST('9007199254740993' AS bigint)", "9007199254740993"),
        ("CAST(s AS varchar(2))", "ab"),
        ("floor(i) / 2", "3"),
        ("floor(-f)", "-3.0"),
        ("ceil(f)", "3.0"),
        ("round(f)", "3.0"),
        ("avg(i)", "7.0"),
        ("width_bucket(f, 0, 10, 5)", "2"),
        ("greatest(i, NULL)", None),
        ("concat(s, NULL)", None),
        ("if(i > 9, 1)", None),
        ("CASE (i) WHEN (7) THEN 'seven' END", "seven"),
        ("every(i > 1)", "true"),
        ("approx_percentile(f, 0.5)", "2.5"),
        ("approx_percentile(f, ARRAY[0.1, 0.9])", "[2.5,2.5]"),
        ("approx_distinct(s)", "1"),
        ("date_format(ts, '%Y-%m-%d %H:%i:%s')", "2020-03-01 19:07:09"),
        ("date_format(ts, '%M %b %W %a %e %c %h%p %x-%v')", "March Mar Sunday Sun 1 3 07PM 2020-09"),
        ("date_parse('02/01/2020 03:04', '%d/%m/%Y %H:%i')", "2020-01-02 03:04:00"),
        ("to_iso8601(ts)", "2020-03-01T19:07:09"),
        ("to_iso8601(CAST(ts AS timestamp))", "2020-03-01T19:07:09.000"),
        ("day_of_week(ts)", "7"),
        ("extract(dow FROM ts)", "7"),
        ("date_trunc('month', d)", "2020-01-01"),
        ("date_trunc('week', ts)", "2020-02-24 00:00:00"),
        ("date_add('month', 1, d)", "2020-02-29"),
        ("date_add('day', -i, ts)", "2020-02-23 19:07:09"),
        ("INTERVAL '1' DAY + d", "2020-02-01"),
        ("CAST(ts AS timestamp(3)) < now() AND ts < now()", "true"),
        ("sequence(d, DATE '2020-02-01', INTERVAL '1' DAY)", '["2020-01-31","2020-02-01"]'),
        ("sequence(2, 1)", "[2,1]"),
        ("array_position(a, 'q')", "0"),
        ("d - INTERVAL '1' DAY", "2020-01-30"),
        ("date_diff('month', DATE '2020-01-15', DATE '2020-02-14')", "0"),
        ("date_diff('day', ts, TIMESTAMP '2020-03-02 01:00:00')", "0"),
        ("length('日本語')", "3"),
        ("substr(s, 2, 1)", "b"),
        ("split_part(s, 'b', 3)", None),
        ("regexp_extract(s, 'z')", None),
        ("regexp_extract(s, 'a(.)', 1)", "b"),
        ("regexp_replace('aba', '(a)', '$1x')", "axbax"),
        ("element_at(m, 'a')", "b"),
        ("element_at(m, 'z')", None),
        ("cardinality(m)", "1"),
        ("cardinality(a)", "3"),
        ("slice(a, 2, 2)", '["y","z"]'),
        ("any_match(a, x -> x = 'y')", "true"),
        ("array_join(a, ', ')", "x, y, z"),
    ],
)
def test_an_expression_gives_athenas_value(database, expression, expected):
    assert rows(database, f"SELECT {expression} FROM one") == [[expected]]


@pytest.mark.parametrize(
    ("order", "expected"),
    [("n", ["1", "2", None]), ("n DESC", ["2", "1", None]), ("n DESC NULLS FIRST", [None, "2", "1"])],
)
def test_nulls_come_last_in_both_directions(database, order, expected):
    values = "(VALUES 2, NULL, 1) AS t (n)"
    assert [n for (n,) in rows(database, f"SELECT n FROM {values} ORDER BY {order}")] == expected
    ranked = f"SELECT n, row_number() OVER (ORDER BY {order}) FROM {values} ORDER BY 2"
    assert [n for n, _ in rows(database, ranked)] == expected


def test_counting_no_rows_gives_zero(database):
    assert rows(database, "SELECT count_if(b), count(*) FROM nothing") == [["0", "0"]]


def test_an_integer_cannot_be_divided_by_zero(database):
    with pytest.raises(VisibleError, match="Division by zero"):
        rows(database, "SELECT i / 0 FROM one")


def test_an_expression_can_be_grouped_by(database):
    assert rows(database, "SELECT i / 2, count(*) FROM one GROUP BY i / 2 ORDER BY i / 2") == [["3", "1"]]


def test_unnest_joins_an_array_to_its_row(database):
    sql = "SELECT s, item FROM one CROSS JOIN UNNEST(a) AS t (item) ORDER BY item DESC LIMIT 2"
    assert rows(database, sql) == [["abc", "z"], ["abc", "y"]]


def test_unnest_gives_a_maps_keys_and_values(database):
    assert rows(database, "SELECT k, v FROM one CROSS JOIN UNNEST(m) AS t (k, v)") == [["a", "b"]]


def test_outputs_without_a_name_are_numbered(database):
    with database.select("SELECT s, count(*), i + 1 AS next, 1 FROM one GROUP BY s, i; -- done") as relation:
        assert [column["name"] for column in columns_of(relation)] == ["s", "_col1", "next", "_col3"]


def test_a_with_clause_may_shadow_a_table(database):
    assert rows(database, "WITH one AS (SELECT i + 1 AS i FROM one) SELECT * FROM ONE") == [["8"]]


@pytest.mark.parametrize(
    ("sql", "message"),
    [
        ("", "The SQL is empty"),
        ("DELETE FROM one", "Only SELECT"),
        ("COPY one TO 'one.csv'", "Only SELECT"),
        ("SELECT 1 INTO copied", "Only SELECT"),
        ("WITH t AS (SELECT 1) INSERT INTO one SELECT * FROM t", "Only SELECT"),
        ("SELECT 1; DROP VIEW one", "one statement at a time"),
        ("SELECT * FROM read_csv('one.csv')", "no function read_csv"),
        ('SELECT * FROM "one.csv"', "no table or view one.csv"),
        ("SELECT * FROM onee", "no table or view onee. Did you mean one?"),
        ("SELECT * FROM lake.one", "Write one without lake"),
        ("SELECT tss FROM one", "no column tss. Did you mean ts?"),
        ("SELECT t.tss FROM one t", "no column tss."),
        ("SELECT i, FROM one", "no comma at the end of a list"),
        ("SELECT nvl(i, 0) FROM one", "no function nvl. Use coalesce."),
        ("SELECT string_agg(s, ',') FROM one", "no function string_agg. Use listagg."),
        ("SELECT lenght(s) FROM one", "no function lenght. Did you mean length?"),
        ("SELECT i::varchar FROM one", "no :: operator"),
        ("SELECT `i` FROM one", "no backticks"),
        ("SELECT s, count(*) FROM one GROUP BY ALL", "no GROUP BY ALL"),
        ("SELECT i FROM one QUALIFY rank() OVER (ORDER BY i) = 1", "Not valid SQL at line 1, near rank"),
        ("SELECT 'open", "never closed"),
        ("SELECT i\nFROM one WHERE (", "Not valid SQL at line 2"),
    ],
)
def test_what_athena_would_refuse_is_refused_with_a_remedy(database, sql, message):
    with pytest.raises(UsageError) as refusal:
        rows(database, sql)
    assert message in str(refusal.value)


def test_try_gives_null_for_each_of_many_failing_rows(database):
    texts = "SELECT if(n % 2 = 0, 'x', CAST(n AS varchar)) AS t FROM UNNEST(sequence(1, 5000)) u (n)"
    counted = "count(try(CAST(t AS integer) / 2)), count(try(date_parse(t, '%Y'))), min(try(t || '/* may fail */ '))"
    assert rows(database, f"SELECT {counted} FROM ({texts})") == [["2500", "2500", "1/* may fail */ "]]


def test_try_warns_where_a_null_would_not_reach_its_result(database):
    assert "try around" in warnings(database, "SELECT try(coalesce(i / 0, 5)) FROM one")[0]


def warnings(database, sql):
    with database.answer(sql) as answer:
        return answer.warnings


def test_an_untested_construct_is_answered_with_one_warning_that_names_it(database):
    sql = "SELECT floor(sinh(i - 7) + 1) / 2 FROM one"
    assert rows(database, sql) == [["0.5"]]
    assert warnings(database, sql) == [
        "The local engine may not answer as Athena does for the function sinh. Compare with --engine trino."
    ]


def test_a_views_warning_reaches_each_query_of_it():
    with Database({"v": {"columns": {}, "sql": "SELECT sinh(1) AS n"}}) as database:
        for _ in range(2):
            [warning] = warnings(database, "SELECT count(*) FROM v")
            assert warning.startswith("In the view v: ")


@pytest.mark.parametrize(("expression", "is_warned"), [("i / 2.0", True), ("i / 2e0", False), ("i > 0.5", False)])
def test_a_plain_fraction_is_warned_of_only_where_trino_would_answer_otherwise(database, expression, is_warned):
    assert bool(warnings(database, f"SELECT {expression} FROM one")) == is_warned


@pytest.mark.parametrize(
    "expression",
    ["""json_extract_scalar('{"a": 1, "b', '$.a')""", "try_cast('１２' AS integer)", "url_extract_path('/relative')"],
)
def test_a_value_that_only_athena_can_read_stops_the_query(database, expression):
    with pytest.raises(UntranslatableError, match="--engine trino"):
        rows(database, f"SELECT {expression}")


def test_a_function_that_only_athena_has_is_told_apart(database):
    with pytest.raises(UntranslatableError, match="word_stem, although Athena can"):
        rows(database, "SELECT word_stem(s) FROM one")
