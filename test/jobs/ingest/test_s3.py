"""S3 as the source and as the lake, against moto on loopback."""

import io
import random

import pytest
from botocore.exceptions import ClientError

from headwater.checkpoint import Checkpoint
from headwater.errors import VisibleError
from headwater.manifests import Manifests
from headwater.storage import storage_at


def test_a_prefix_is_a_source(s3, lake):
    lake.origin = {"kind": "s3", "url": "s3://partner/out"}
    with pytest.raises(VisibleError, match="There is nothing at s3://partner/out"):
        lake.ingest()
    for key in ("out/a.csv", "out/../b.csv", "out/x/", "out/x/c d+é.csv", "outside/d.csv"):
        s3.put_object(Bucket="partner", Key=key, Body=b"1")
    assert lake.ingest() == {"a.csv": b"1", "x/c d+é.csv": b"1"}
    assert lake.ingest() == {}
    s3.put_object(Bucket="partner", Key="out/a.csv", Body=b"2")
    assert lake.ingest() == {"a.csv": b"2"}


def test_a_large_file_goes_up_in_parts_and_reads_from_any_offset(s3, lake):
    content = random.Random(0).randbytes(20_000_000)
    lake.put("big.bin", content)
    lake.folder = "s3://lake"
    assert lake.ingest() == {"big.bin": content}
    [entry] = s3.list_objects_v2(Bucket="lake", Prefix="landing/")["Contents"]
    assert entry["ETag"].endswith('-3"')
    with storage_at("s3://lake").open(entry["Key"]) as stream:
        stream.seek(-5, io.SEEK_END)
        assert stream.read() == content[-5:]
        stream.seek(10_000_000)
        assert stream.read(2_000_000) == content[10_000_000:12_000_000]


def test_a_refusal_means_absent_only_where_the_key_is_not_listed(s3, monkeypatch):
    def refuse(**_):
        raise ClientError({"Error": {"Code": "AccessDenied"}}, "GetObject")

    s3.put_object(Bucket="lake", Key="state/present", Body=b"1")
    monkeypatch.setattr(s3, "get_object", refuse)
    bucket = storage_at("s3://lake")
    assert bucket.read("state/absent") is None
    with pytest.raises(FileNotFoundError):
        bucket.open("state/pre")
    with pytest.raises(ClientError):
        bucket.read("state/present")


def test_expiry_leaves_no_version_or_marker_in_a_versioned_bucket(s3, lake):
    s3.create_bucket(Bucket="versioned")
    s3.put_bucket_versioning(Bucket="versioned", VersioningConfiguration={"Status": "Enabled"})
    lake.folder = "s3://versioned"
    for name in ("twice", "deleted", "held"):
        lake.put(name, name)
    lake.ingest()
    twice, deleted, held = storage_at(lake.folder).keys("landing/")
    s3.put_object(Bucket="versioned", Key=twice, Body=b"twice")
    s3.delete_object(Bucket="versioned", Key=deleted)
    s3.put_object(Bucket="versioned", Key="landing/f_other/batch=0/a", Body=b"another feed's")
    Checkpoint(lake.settings, "curate", None).reach(Manifests(lake.settings).batches()[-1], [held])

    def two_a_page(params, **_):
        params["MaxKeys"] = 2

    s3.meta.events.register("provide-client-params.s3.ListObjectVersions", two_a_page)
    for _ in range(2):  # A page may end amid a key's versions.
        lake.expire()
    s3.meta.events.unregister("provide-client-params.s3.ListObjectVersions", two_a_page)
    left = s3.list_object_versions(Bucket="versioned", Prefix="landing/")
    assert [it["Key"] for it in left["Versions"]] == [held, "landing/f_other/batch=0/a"]
    assert "DeleteMarkers" not in left
