"""f_similar and its graph, in a feed without text."""

import csv
import math
import random
import re
from collections import Counter, defaultdict
from itertools import permutations
from urllib.parse import unquote

import pytest

from enrich.lakes import ScratchLake, events
from headwater.enrich.job import is_current

pytestmark = pytest.mark.slow

COLUMNS = {"who": "string", "what": "string", "name": "string"}


def lake_of(spark, folder, similar=(), columns=COLUMNS, **feed):
    return ScratchLake(spark, folder, columns, None, similar={"item": "what", "by": "who", **dict(similar)}, **feed)


def purchases(pairs):
    return [{"id": number, "who": who, "what": what} for number, (who, what) in enumerate(pairs)]


def by_the_manual(pairs, top=10, min_shared=1):
    """The table that docs/similar.md describes."""
    baskets = defaultdict(set)
    for who, what in pairs:
        baskets[who].add(what)
    n, chosen = len(baskets) + 1, Counter(item for basket in baskets.values() for item in basket)
    found = defaultdict(list)
    for (item, other), shared in Counter(p for basket in baskets.values() for p in permutations(basket, 2)).items():
        a, b = chosen[item], chosen[other]
        phi = (n * shared - a * b) / math.sqrt(a * (n - a) * b * (n - b))
        if phi > 0 and shared >= min_shared:
            found[item].append((-phi * shared / (shared + 10), other, shared))
    return {
        (item, rank): (other, pytest.approx(-score), shared)
        for item, neighbours in found.items()
        for rank, (score, other, shared) in enumerate(sorted(neighbours)[:top], 1)
    }


def stored(lake):
    return {(item, rank): (other, score, shared) for item, other, rank, score, shared in lake.rows("similar")}


def commits(lake):
    return lake.table("similar").iceberg().history().size()


def test_neighbours_follow_tastes_and_deletions_and_are_left_alone_when_no_basket_changes(spark, tmp_path):
    choose = random.Random(1)
    tastes = [(f"c{n}", f"{'abc'[n % 3]}{choose.randrange(5)}") for n in range(240) for _ in range(3)]
    pairs = tastes + [(f"c{n}", "bag") for n in range(240) if choose.random() < 0.9]
    nameless = [(None, "a1"), (None, "b1"), (" ", "a2"), (" ", "b2"), ("c1", None), ("c1", "")]
    lake = lake_of(spark, tmp_path).add(purchases(pairs + nameless)).enrich()
    neighbours = stored(lake)
    assert neighbours == by_the_manual(pairs)
    # Every item shares more customers with the bag than with any other.
    assert all(other[0] == item[0] for (item, rank), (other, *_) in neighbours.items() if item != "bag" and rank <= 3)
    assert is_current(lake.settings)

    before = commits(lake)
    assert commits(lake.add([{"id": -1, "who": "c1", "what": tastes[3][1]}]).enrich()) == before

    kept = [(who, what) for who, what in pairs if what != "a0" and who != "c1"]
    assert stored(lake.replace(purchases(kept)).enrich()) == by_the_manual(kept)

    stricter = lake_of(spark, tmp_path, {"top": 2, "minShared": 20})
    assert not is_current(stricter.settings)
    assert stored(stricter.enrich()) == by_the_manual(kept, top=2, min_shared=20) != {}


def test_a_customer_with_100000_items_is_left_out_and_an_item_with_100000_customers_is_not(spark, tmp_path, capsys):
    hoarder = [(-1, item) for item in range(100_000)]
    crowd = [(who, what) for who in range(100_000) for what in (0, 1 + who % 50)]
    crowd += [(who, 100 + who % 50) for who in range(1000)]
    lake = lake_of(spark, tmp_path, columns={"who": "bigint", "what": "int"}).add(purchases(hoarder + crowd)).enrich()
    neighbours = stored(lake)
    assert neighbours == by_the_manual(crowd)
    assert neighbours[7, 1][0] == 106
    assert [event["message"] for event in events(capsys, "similar")] == [
        "Found similar items from 100,000 values of who. Left out 1 with over 1,000 items, which is similar.maxItems"
    ]


def graph_in(lake):
    """The rows of each kind of file, once they are known to keep the bulk loader's rules."""
    graph = defaultdict(list)
    for name, path in lake.exported().items():
        with path.open(encoding="utf-8", newline="") as file:
            graph[re.fullmatch(r"graph/([a-z-]+)-\d{5}\.csv", name)[1]] += csv.DictReader(file, strict=True)
    rows = [row for part in graph.values() for row in part]
    header = r"~(id|label|from|to)|\w+:(String\(single\)|Int|Long|Double)"
    assert all(re.fullmatch(header, name) for row in rows for name in row)
    assert len({row["~id"] for row in rows}) == len(rows)
    assert not any(re.search(r'[\s;,"\\]', row["~id"]) for row in rows)
    nodes = {row["~id"] for row in rows if "~from" not in row}
    assert all({row["~from"], row["~to"]} <= nodes for row in rows if "~from" in row)
    return graph


def test_the_graph_keeps_any_text_whole_and_follows_the_table(spark, tmp_path, monkeypatch):
    monkeypatch.setattr("headwater.enrich.exports.folder.ROWS_PER_FILE", 10)
    awkward = ["7", 'a "b", c', "x;y\\;", "two\r\nlines", " =1+1", "a b", "a+b", "茶/%41"]
    pairs = [(who, what) for who in ("7", "o'hara; j") for what in awkward] + [("7", "7"), ("loner", "plain")]
    rows = [{**row, "name": None if row["what"] == "plain" else f"{row['what']}!"} for row in purchases(pairs)]
    lake = lake_of(spark, tmp_path, {"title": "name"}, exports={"graph": {"format": "neptune"}}).add(rows).enrich()

    def value(node):
        return unquote(node.partition(":")[2])

    graph = graph_in(lake)
    items = {(value(it["~id"]), it["value:String(single)"], it["title:String(single)"]) for it in graph["nodes-items"]}
    assert items == {(what, what, f"{what}!") for what in awkward} | {("plain", "plain", "")}
    assert {(value(it["~from"]), value(it["~to"])): int(it["rows:Long"]) for it in graph["edges-customers"]} == Counter(
        pairs
    )
    assert {
        (value(it["~from"]), int(it["rank:Int"])): (value(it["~to"]), float(it["score:Double"]), int(it["shared:Long"]))
        for it in graph["edges-similar"]
    } == by_the_manual(pairs)
    assert {part: {it["~label"] for it in rows} for part, rows in graph.items()} == {
        "nodes-customers": {"customer"},
        "nodes-items": {"item"},
        "edges-customers": {"chose"},
        "edges-similar": {"similar"},
    }

    lake.replace(rows[-1:]).enrich()
    assert lake.rows("similar") == []
    assert {name: path.read_text().splitlines()[1:] for name, path in lake.exported().items()} == {
        "graph/nodes-customers-00000.csv": ['who:loner,customer,"loner"'],
        "graph/nodes-items-00000.csv": ['what:plain,item,"plain",'],
        "graph/edges-customers-00000.csv": ["f/who:loner/what:plain,who:loner,what:plain,chose,1"],
    }
