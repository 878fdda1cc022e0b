"""A stream's folders as the source, against moto on loopback."""

import uuid
from collections import Counter
from datetime import datetime, timedelta

import pytest

from headwater.checkpoint import Checkpoint
from headwater.errors import VisibleError
from headwater.ingest import job as ingest
from headwater.ingest.state import IngestState
from headwater.ingest.stream_source import StreamSource
from headwater.manifests import LandedFile, Manifest, Manifests
from headwater.storage.folder import Folder

pytestmark = pytest.mark.slow


@pytest.fixture
def stream(s3, lake):
    return Stream(s3, lake)


class Stream:
    def __init__(self, s3, lake):
        self.s3, self.bucket = s3, uuid.uuid4().hex
        s3.create_bucket(Bucket=self.bucket)
        lake.feed = {"source": {"stream": "firehose"}, "columns": {"n": "int"}, "key": ["n"]}
        lake.origin = {"kind": "stream", "bucket": self.bucket, "data": "s/data/", "failed": "s/failed/"}

    def write(self, path, body=b"{}", folder="data"):
        self.s3.put_object(Bucket=self.bucket, Key=f"s/{folder}/{path}", Body=body)

    def keep_versions(self):
        self.s3.put_bucket_versioning(Bucket=self.bucket, VersioningConfiguration={"Status": "Enabled"})

    def left(self):
        page = self.s3.list_object_versions(Bucket=self.bucket)
        return [entry["Key"] for entry in page.get("Versions", []) + page.get("DeleteMarkers", [])]


@pytest.mark.parametrize("is_versioned", [False, True])
def test_an_object_lands_however_late_it_comes_and_is_then_gone(stream, lake, is_versioned):
    if is_versioned:
        stream.keep_versions()
    assert lake.ingest() == {}
    for path in ("2026/03/01/00/a.gz", "2025/01/01/00/b.gz"):
        stream.write(path, path.encode())
        assert lake.ingest() == {path: path.encode()}
        assert stream.left() == []


def test_an_object_that_has_expired_is_nowhere(stream, lake):
    stream.keep_versions()
    lake.folder = f"s3://{stream.bucket}"
    stream.write("old.gz")
    lake.ingest()
    Checkpoint(lake.settings, "curate", None).reach(Manifests(lake.settings).batches()[-1])
    stream.write("new.gz", b"[]")
    lake.expire()
    assert [key.rpartition("-")[2] for key in stream.left() if key.endswith(".gz")] == ["new.gz"]


def test_a_failed_delivery_lands_and_alerts_once(stream, lake, capsys):
    stream.write("processing-failed/a", folder="failed")
    assert lake.ingest() == {"failed/processing-failed/a": b"{}"}
    lake.ingest()
    assert capsys.readouterr().out.count("the stream failed to deliver records") == 1


def test_nothing_is_removed_before_its_manifest_is_written(stream, lake, monkeypatch):
    stream.write("a")
    with monkeypatch.context() as patch:
        patch.setattr(Manifests, "write", lambda *_: 1 / 0)
        with pytest.raises(ZeroDivisionError):
            lake.ingest()
    assert stream.left() == ["s/data/a"]
    assert (lake.ingest(), stream.left()) == ({"a": b"{}"}, [])


def test_an_object_that_could_not_be_removed_does_not_land_again(stream, lake, monkeypatch):
    stream.write("a")
    with monkeypatch.context() as patch:
        patch.setattr(stream.s3, "delete_objects", lambda **_: {"Errors": [{"Message": "Access Denied"}]})
        with pytest.raises(VisibleError, match=r"have landed, but could not be removed.*Access Denied"):
            lake.ingest()
    assert lake.landed() == {"a": b"{}"}
    assert (lake.ingest(), stream.left()) == ({}, [])


def test_what_is_written_during_a_run_is_left_for_the_next(stream, lake, monkeypatch):
    stream.keep_versions()
    stream.write("a", b"1")
    remove_landed = StreamSource.remove_landed

    def write_first(*arguments):
        stream.write("a", b"2")
        stream.write("b", b"3")
        remove_landed(*arguments)

    with monkeypatch.context() as patch:
        patch.setattr(StreamSource, "remove_landed", write_first)
        assert lake.ingest() == {"a": b"1"}
    assert lake.ingest() == {"a": b"2", "b": b"3"}


def remember(lake, count):
    """Leaves the ledger and the manifests as they are once an object has come every five minutes."""
    state = IngestState(lake.settings)
    times = [datetime(2025, 1, 1) + timedelta(minutes=5 * at) for at in range(count)]
    for start in range(0, count, 288):
        names = [f"{time:%Y/%m/%d/%H/s-1-%M}.gz" for time in times[start : start + 288]]
        files = [LandedFile(name, f"landing/f/{name}", 9, 1.0, name) for name in names]
        manifest = Manifest(f"{times[start]:%Y%m%dT%H%M%S}000Z", files)
        state.publish(manifest)
        state.ledger.record(manifest)
        state.ledger.mark_absent(names)
    state.save()


@pytest.mark.parametrize("history", [288, 365 * 288], ids=["a day", "a year"])
def test_a_run_costs_the_same_after_a_year_of_objects(stream, lake, monkeypatch, history):
    remember(lake, history)
    for number in range(30):
        stream.write(f"2026/01/01/00/{number}.gz", b"%d" % number)
        if number % 3 == 2:
            ingest.run(lake.settings)
    for number in range(3):
        stream.write(f"2026/01/01/01/{number}.gz", b"new %d" % number)

    counts = Counter()
    keys, read = Folder.keys, Folder.read

    def count_call(model, parsed, **_):
        counts.update({model.name: 1, "keys from S3": len(parsed.get("Contents", parsed.get("Versions", [])))})

    def count_keys(*arguments):
        found = keys(*arguments)
        counts.update({"lists of the lake": 1, "keys from the lake": len(found)})
        return found

    def count_read(storage, key):
        counts["shards"] += "-of-" in key
        return read(storage, key)

    monkeypatch.setattr(Folder, "keys", count_keys)
    monkeypatch.setattr(Folder, "read", count_read)
    stream.s3.meta.events.register("after-call.s3", count_call)
    ingest.run(lake.settings)
    stream.s3.meta.events.unregister("after-call.s3", count_call)

    # Each of the three new objects, and of the last run's three, may lie in a shard of its own.
    assert 0 < counts.pop("shards") <= 18
    calls = {"ListObjectsV2": 2, "GetObject": 3, "ListObjectVersions": 2, "DeleteObjects": 1, "keys from S3": 6}
    assert dict(counts) == {**calls, "lists of the lake": 1, "keys from the lake": 0}
