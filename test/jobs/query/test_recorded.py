"""The local engine against Trino's recorded answers. test_trino.py checks that they are still Trino's."""

from collections import Counter

import duckdb
import pytest
from sqlglot import exp

from headwater.query import database as local_engine
from headwater.query.catalog import StoredTable
from headwater.query.database import Database
from headwater.query.quoting import literal
from headwater.query.sql_types import from_ddl
from headwater.query.translation import forms, signatures
from recorded_answers import SETS, outcome, read_cases, table_of

pytestmark = pytest.mark.slow

# Starts the recorded query of every row and column. It cuts hw_batch short, since that holds the time of the run.
WHOLE_TABLE = "SELECT order_id, sold, sold_at, shop, "


def write_sales(folder):
    """Writes the rows that Trino read to Parquet, so that these tests need no Spark. Returns their types."""
    [case] = [case for case in read_cases("constructs") if case["sql"].startswith(WHOLE_TABLE)]
    types = {name: kind.replace("map(varchar, varchar)", "map<string,string>") for name, kind in case["columns"]}
    rows = ", ".join(
        f"({', '.join('NULL' if cell is None else literal(cell) for cell in row)})" for row in table_of(case).rows
    )
    outputs = [
        f"CAST({f'json({name})' if kind.startswith('map') else name} AS {from_ddl(kind).duckdb}) AS {name}"
        for name, kind in types.items()
    ]
    query = f"SELECT {', '.join(outputs)} FROM (VALUES {rows}) t ({', '.join(types)})"
    duckdb.connect().sql(query).write_parquet(str(folder / "sales.parquet"))
    return types


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    """Each case with its outcome, and the overloads and forms that it translated."""
    folder = tmp_path_factory.mktemp("sales")
    columns = write_sales(folder)
    used = set()

    def noting(key, translate):
        def noted(*arguments):
            value = translate(*arguments)
            used.add(key or arguments[0])
            return value

        return noted

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(local_engine, "stored_table", lambda _: StoredTable("", 1, "", columns, has_snapshot=True))
        patch.setattr(local_engine, "scan", lambda _: literal(str(folder / "sales.parquet")))
        patch.setattr(signatures, "apply", noting(None, signatures.apply))
        for node, translate in forms.FORMS.items():
            patch.setitem(forms.FORMS, node, noting(node, translate))
        found = []
        with Database({"sales": {"columns": columns, "location": str(folder)}}) as database:
            for name in SETS:
                for case in read_cases(name):
                    used.clear()
                    word, details = outcome(database, case)
                    found.append({**case, "set": name, "outcome": word, "details": details, "used": set(used)})
    return found


def listed(results, *outcomes):
    return [(each["sql"], each["details"]) for each in results if each["outcome"] in outcomes]


def test_no_answer_differs_in_silence(results):
    assert listed(results, "silently different") == []


def test_no_valid_query_is_called_a_mistake(results):
    assert listed(results, "wrongly refused") == []


def test_every_doubt_names_the_way_to_settle_it(results):
    assert [each for each in listed(results, "warned", "declined") if "--engine trino" not in each[1]] == []


@pytest.mark.parametrize("sets", [["probes"], ["constructs", "refusals"], ["analyst"]], ids="+".join)
def test_most_valid_queries_get_no_warning_and_most_invalid_ones_are_refused(results, sets):
    chosen = [each for each in results if each["set"] in sets]
    valid = Counter(each["outcome"] for each in chosen if "error" not in each)
    invalid = Counter(each["outcome"] for each in chosen if "error" in each)
    print(f"valid: {dict(valid)}, invalid: {dict(invalid)}")
    assert valid["same"] / valid.total() >= 0.85
    assert invalid["refused"] / invalid.total() >= 0.9


def test_all_that_is_vouched_for_has_given_trinos_answer(results):
    backed = set().union(*(each["used"] for each in results if each["outcome"] == "same"))
    overloads = [each for listed in signatures.OVERLOADS.values() for each in listed if each.build]
    vouched = [*overloads, *(form for form in forms.FORMS if form is not exp.JSONValue)]  # That one always warns.
    unbacked = [str(each) for each in vouched if each not in backed]
    assert not unbacked, "Record a query for each of: " + ", ".join(unbacked)
