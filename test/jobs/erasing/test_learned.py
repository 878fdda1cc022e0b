"""An erasure from vectors, topics, a trial, similar items and their graph."""

import pytest

from bench.settings import local_encoder
from byte_search import files_holding, outside_landing
from enrich.subjects import posts
from erasing.test_erasure import ANN, WORD, Reviews, erase
from headwater.curate.request import Replay
from headwater.enrich import job as enrich

pytestmark = pytest.mark.slow

ITEM = "zzitem"
FEED = {
    "columns": {"id": "int", "email": "string", "item": "string", "body": "string"},
    "key": ["id"],
    "text": {
        "column": "body",
        "language": "en",
        "topics": {"count": 2},
        "trial": {"engine": "comprehend", "share": 1},
    },
    "similar": {"item": "item", "by": "email"},
    "exports": {"graph": {"format": "neptune"}},
}


def test_nothing_that_was_learned_from_a_person_stays_or_comes_back(spark, tmp_path, capsys, comprehend):
    lake = Reviews(tmp_path, FEED, spark)
    engine = {**comprehend.engine, "name": "neural", "trial": "comprehend"}
    lake.environment = {"engine": engine, "encoder": local_encoder()}
    others = [
        f"{n},c{n % 16}@example.org,{subject}{n % 3},{body}\n"
        for n, (subject, body) in enumerate(posts(["cooking", "football"], 24))
    ]
    hers = [
        f"{100 + n},{ANN},{[ITEM, 'cooking0'][n % 2]},{WORD} {body}\n"
        for n, (_, body) in enumerate(posts(["cooking"], 24, seed=1))
    ]
    lake.load({"1.csv": "".join(["id,email,item,body\n", *others, *hers])})
    lake.enrich()
    planted = [ANN, WORD, ITEM]
    # A vector or a trial's row holds no word, and is found by its text's hash.
    hashes = [str(hash) for id, hash in lake.rows("id", "hw_hash", of="text") if id >= 100]
    holders = "\n".join(files_holding(lake.folder, [*planted, *hashes]))
    for place in ("_f_vectors/", "f_trial/", "f_similar/", "models/f/topics/", "graph/"):
        assert place in holders
    assert any(WORD in label for id, label in lake.rows("id", "label", of="topics") if id < 100)
    topics = [row for row in lake.rows("id", "topic", of="topics") if row[0] < 100]
    billed = dict(comprehend.billed)

    def check():
        lake.enrich()
        assert outside_landing(lake.folder, planted, capsys.readouterr().out) == {}
        assert files_holding(lake.folder, hashes) == {}
        assert lake.rows("id", "topic", of="topics") == topics
        assert {len(lake.rows(of=table)) for table in ("main", "text", "vectors", "trial")} == {len(others)}
        assert lake.rows(of="similar")
        assert comprehend.billed == billed
        assert enrich.is_current(lake.settings)

    erase(lake, "email", ANN)
    check()
    lake.curate(Replay())
    check()
