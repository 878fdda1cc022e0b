"""Today's code goes on from the lakes that released versions wrote. make_lake.py tells what is in them.

Only what users can see is compared: tables, exports, models, landing/ and the command's JSON. So ledgers, manifests and
checkpoints may change through migrations, and tables may gain columns. One feed runs alone with `-k visits`.
"""

import json
import os
import tarfile
from contextlib import contextmanager

import pytest

from installation import ARCHIVES, HOME, empty_home, installation
from support import ROOT

pytestmark = pytest.mark.slow

REVIEW_HEADER = "id,day,product,stars,body\n"


@pytest.fixture(params=sorted(ARCHIVES.glob("*.tar.xz")), ids=lambda path: path.name.removesuffix(".tar.xz"))
def user(request):
    with empty_home() as home:
        with tarfile.open(request.param) as archive:
            archive.extractall(home, filter="data")
        with installation(ROOT) as user:
            yield user


@pytest.fixture
def released(user):
    """The rows of each table, as the released version printed them."""
    return json.loads((HOME / "tables.json").read_text())


def assert_same_rows(found, expected, what):
    """In any order. `found` may have more columns."""
    columns = list(expected[0]) if expected else []
    narrowed = [{column: row[column] for column in columns} for row in found]
    assert sorted(narrowed, key=repr) == sorted(expected, key=repr), what


def values(rows, *columns):
    return sorted(tuple(row[column] for column in columns) for row in rows)


def counts(outcome):
    return outcome["files_landed"], outcome["files_loaded"], outcome["files_held"], outcome["rows_read"]


@contextmanager
def scrambled(folder):
    """Gives each file other bytes with the same size and time. A run that fetched one would find it changed."""
    originals = {path: (path.read_bytes(), path.stat().st_mtime) for path in folder.rglob("*.csv")}

    def write_all(change):
        for path, (content, mtime) in originals.items():
            path.write_bytes(change(content))
            os.utime(path, (mtime, mtime))

    write_all(bytes.swapcase)
    yield
    write_all(bytes)


def assert_quiet_night_changes_nothing(user, released, feed):
    landed = user.landed(feed)
    with scrambled(user.drop / feed):
        outcome = user.run(feed)
    assert (outcome["status"], counts(outcome), outcome.get("texts_analysed", 0)) == ("done", (0, 0, 0, 0), 0)
    assert user.landed(feed) == landed
    for table, rows in released.items():
        if table.partition("_")[0] == feed:
            assert_same_rows(user.table(table), rows, table)


def assert_history_is_kept(user, released, feed):
    """The released version's loads and rejects are still listed, each once."""
    loads = released[f"{feed}_loads"]
    batches = {load["hw_batch"] for load in loads}
    found = [load for load in user.table(f"{feed}_loads") if load["hw_batch"] in batches]
    columns = "hw_batch", "hw_delivery", "hw_file", "status", "rows_read", "rows_loaded", "rows_rejected"
    assert values(found, *columns) == values(loads, *columns)
    assert_same_rows(user.table(f"{feed}_rejects"), released[f"{feed}_rejects"], "rejects")


def test_query_status_and_report_read_the_lake_before_any_run(user, released):
    assert_same_rows(user.table("reviews"), released["reviews"], "reviews")
    status = json.loads(user.headwater("status", "reviews", "--json"))
    assert values(status["held"], "file") == [("stays-held.csv",), ("to-mend.csv",)]
    user.headwater("report", "--out", "report.html")
    assert "kettle" in (HOME / "report.html").read_text()


def test_reviews_keep_their_winners_scores_models_and_export(user, released):
    landed, models, export = user.landed("reviews"), user.models("reviews"), user.export("reviews", "by_product")
    assert (len(landed), len(models), len(export)) == (5, 2, 60)
    assert_quiet_night_changes_nothing(user, released, "reviews")
    assert_same_rows(user.export("reviews", "by_product"), export, "the export")

    # Review 3 is corrected. Review 1 is older than the correction that the released version loaded, and loses.
    news = "3,2024-03-01,kettle,1,The kettle spout is awful now.\n1,2024-01-20,kettle,5,Too old to win.\n"
    user.deliver("reviews/march.csv", REVIEW_HEADER + news)
    user.deliver("reviews/to-mend.csv", f"{REVIEW_HEADER}71,2024-03-02,lamp,5,The lamp shade is great.\n")
    user.move("reviews/archive/late.csv", "reviews/archive/2024/late.csv")
    outcome = user.run("reviews")
    assert (outcome["status"], counts(outcome), outcome["texts_analysed"]) == ("done", (2, 2, 0, 3), 2)
    assert len(user.landed("reviews")) == 7
    assert_history_is_kept(user, released, "reviews")

    def assert_only_the_news_differ():
        tables = {table: user.table(table) for table in ("reviews", "reviews_text", "reviews_predictions")}
        exported = user.export("reviews", "by_product")
        for name, now, before in [*((it, tables[it], released[it]) for it in tables), ("export", exported, export)]:
            assert values(now, "id") == [(number,) for number in [*range(1, 61), 71]], name
            others = [row for row in now if row["id"] not in (3, 71)]
            assert_same_rows(others, [row for row in before if row["id"] != 3], name)
        for rows in (tables["reviews"], exported):
            assert values((row for row in rows if row["id"] in (3, 71)), "id", "stars") == [(3, 1), (71, 5)]
        sentiments = values((row for row in tables["reviews_text"] if row["id"] in (3, 71)), "id", "sentiment")
        assert sentiments == [(3, "NEGATIVE"), (71, "POSITIVE")]
        assert user.models("reviews") == models
        assert user.landed("reviews").items() >= landed.items()

    assert_only_the_news_differ()
    outcome = user.replay("reviews")
    assert (outcome["files_landed"], outcome.get("texts_analysed", 0)) == (0, 0)
    assert outcome["rows_read"] >= 60
    assert_only_the_news_differ()
    held = user.query("SELECT hw_file FROM reviews_loads WHERE status = 'held' AND is_latest")
    assert held == [{"hw_file": "stays-held.csv"}]


def test_visits_without_a_key_are_neither_lost_nor_doubled(user, released):
    untouched = ["repeated", "repeated", "today-v1", "today-v2", "weekly-v1"]
    assert values(released["visits"], "page") == [(page,) for page in sorted([*untouched, "moved-v1", "replaced-v2"])]
    landed = user.landed("visits")
    assert_quiet_night_changes_nothing(user, released, "visits")

    # The released version saw the last two moved to archive/. One is now edited there, and the other's name is reused.
    user.deliver("visits/replaced.csv", "page,seconds\nreplaced-v3,1\n")
    user.deliver("visits/archive/moved.csv", "page,seconds\nmoved-v2,1\n")
    user.deliver("visits/weekly.csv", "page,seconds\nweekly-v2,1\n")
    assert user.run("visits")["files_landed"] == 3
    rows = user.table("visits")
    assert values(rows, "page") == [(page,) for page in sorted([*untouched, "moved-v2", "replaced-v3", "weekly-v2"])]
    assert_history_is_kept(user, released, "visits")

    assert user.replay("visits")["rows_read"] >= len(rows)
    assert_same_rows(user.table("visits"), rows, "after the replay")
    assert user.landed("visits").items() >= landed.items()
    assert len(user.landed("visits")) == len(landed) + 3


def test_payments_keep_the_date_order_that_loaded_them_until_a_replay(user, released):
    assert_quiet_night_changes_nothing(user, released, "payments")

    user.deliver("payments/3.csv", "id,paid,amount\n4,07/08/2024,40.00\n")
    assert counts(user.run("payments")) == (1, 1, 0, 1)
    month_first = [(3, "2024-05-06"), (4, "2024-07-08")]
    assert values(user.table("payments"), "id", "paid") == [(1, "2024-02-01"), (2, "2024-04-03"), *month_first]
    assert_history_is_kept(user, released, "payments")

    user.replay("payments")
    assert values(user.table("payments"), "id", "paid") == [(1, "2024-01-02"), (2, "2024-03-04"), *month_first]
