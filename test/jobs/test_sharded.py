import random

from headwater.storage import sharded, storage_at
from headwater.storage.sharded import ShardedMap


def test_it_is_a_dictionary_whose_changes_count_with_the_index(tmp_path, monkeypatch):
    monkeypatch.setattr(sharded, "ENTRIES_PER_SHARD", 10)
    storage, chance, index, expected = storage_at(str(tmp_path)), random.Random(0), [], {}
    for _ in range(60):
        stored = ShardedMap(storage, "map/", int, index, lambda _, value: value)
        assert dict(stored) == expected
        assert sum(shard.checksum for shard in index) == sum(expected.values())
        changes = {str(chance.randrange(400)): chance.randrange(99) for _ in range(chance.randrange(30))}
        stored.update(changes)
        assert dict(stored) == expected | changes
        saved = stored.save()
        if chance.random() < 0.7:  # Otherwise the owner died before it stored the index.
            index, expected = saved, expected | changes
            stored.delete_outdated()
    assert len(index) >= 16


def test_a_change_touches_one_shard(tmp_path):
    storage = storage_at(str(tmp_path))
    stored = ShardedMap(storage, "map/", int, [])
    stored.update({str(number): number for number in range(5000)})
    stored.save()
    before = set(storage.keys("map/"))
    stored["7"] = 0
    stored.save()
    stored.delete_outdated()
    assert (len(before), len(before ^ set(storage.keys("map/")))) == (8, 2)
