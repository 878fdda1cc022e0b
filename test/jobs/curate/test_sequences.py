"""Random deliveries from a real folder, with larger files than test_model.py has."""

import random
from contextlib import suppress

import pytest

from headwater.curate.history import History
from headwater.manifests import Manifests
from local_lake import Lake

NAMES = ["a.csv", "b.csv", "sub/c.csv"]


@pytest.mark.slow
@pytest.mark.parametrize("seed", [1, 2])
def test_with_a_key(spark, tmp_path, seed):
    feed = {"columns": {"k": "int", "v": "int", "tag": "string"}, "key": ["k"], "latestBy": "v", "maxRejectRate": 1}
    lake, chance = Lake(tmp_path, {**feed, "partitionBy": ["v"]}, spark), random.Random(seed)
    winners, rejects = {}, []
    for batch in range(8):
        for name in chance.sample(NAMES, chance.randint(1, 3)):
            keys, versions = [None, *range(30)], [None, *range(4)]
            rows = [(chance.choice(keys), chance.choice(versions), f"{batch}{name}{at}") for at in range(12)]
            lake.put(name, "k,v,tag\n" + "".join(f"{k},{v},{tag}\n" for k, v, tag in rows))
            for k, v, tag in rows:
                if k is None:
                    rejects.append((f"{k},{v},{tag}",))
                elif k not in winners or winners[k][1] is None or (v is not None and v >= winners[k][1]):
                    winners[k] = (k, v, tag)
        lake.ingest()
        if batch == 7 or chance.random() < 0.3:
            lake.curate()
            assert lake.rows("k", "v", "tag") == sorted(winners.values(), key=str)
    assert lake.rows("raw", of="rejects") == sorted(rejects, key=str)


def shuffle_files(lake, chance, steps):
    """Writes, rewrites, touches and renames files. Yields, after each ingest, the contents that should be loaded."""
    for step in range(steps):
        present = [name for name in NAMES if (lake.drop / name).exists()]
        absent = [name for name in NAMES if name not in present]
        action = chance.choice(["write", "write", "touch", "move"]) if present else "write"
        if action == "write":
            lake.put(chance.choice(NAMES), f"n\n{step}\n{step}\n")
        elif action == "touch":
            name = chance.choice(present)
            lake.put(name, (lake.drop / name).read_bytes())
        else:
            with suppress(IndexError):
                source, target = chance.choice(present), chance.choice(absent)
                (lake.drop / "sub").mkdir(exist_ok=True)
                (lake.drop / source).rename(lake.drop / target)
                if chance.random() < 0.5:
                    lake.put(source, f"n\n{step}\n{step}\n")
        lake.ingest()
        yield sorted(path.read_text() for path in lake.drop.rglob("*.csv"))


@pytest.mark.parametrize("seed", range(25))
def test_without_a_key_the_history_keeps_what_the_source_shows(tmp_path, seed):
    lake = Lake(tmp_path, {"columns": {"n": "int"}})
    for expected in shuffle_files(lake, random.Random(seed), 12):
        manifests = Manifests(lake.settings)
        history = History()
        for batch in manifests.batches():
            history.record(manifests.read(batch))
        assert sorted((lake.folder / it.file.key).read_text() for it in history.all() if it.paths) == expected


@pytest.mark.slow
def test_without_a_key_the_table_does_too(spark, tmp_path):
    lake = Lake(tmp_path, {"columns": {"n": "int"}}, spark)
    for step, expected in enumerate(shuffle_files(lake, random.Random(3), 12)):
        if step % 4 == 3:
            lake.curate()
            assert sorted(n for (n,) in lake.rows("n")) == sorted(int(n) for it in expected for n in it.split()[1:])
