import json
import shutil
from pathlib import Path

import pytest

from headwater.errors import UsageError
from headwater.lake.catalog import open_table
from headwater.query.catalog import stored_table
from headwater.query.database import Database
from headwater.query.trino.engine import open_trino
from support import settings_for


@pytest.fixture(scope="module")
def location(spark, tmp_path_factory):
    """A table whose row 2 was corrected into another partition, by a position delete."""
    lake = tmp_path_factory.mktemp("query") / "Ann's [new] lake"
    feed = {"columns": {"id": "bigint", "shop": "string"}, "key": ["id"], "partitionBy": ["shop"]}
    settings = settings_for(feed, lake)
    table = open_table(spark, settings, settings.tables.main).ensure()
    table.append(table.frame([{"id": 1, "shop": "a/b é"}, {"id": 2, "shop": "a/b é"}]))
    table.upsert(table.frame([{"id": 2, "shop": "c"}]), ["id"])
    assert list(lake.rglob("*-deletes.parquet"))
    return lake / "warehouse" / "f" / "f"


def shops(location):
    with (
        Database({"f": {"columns": {"id": "bigint", "shop": "string"}, "location": str(location)}}) as database,
        database.select("SELECT id, shop FROM f ORDER BY id") as relation,
    ):
        return relation.fetchall()


def test_a_corrected_row_is_read_once(location):
    assert shops(location) == [(1, "a/b é"), (2, "c")]


def test_a_copied_lake_is_read_where_it_now_is(location, tmp_path):
    assert shops(shutil.copytree(location, tmp_path / "copy")) == [(1, "a/b é"), (2, "c")]


def test_a_commit_counts_although_a_crash_left_the_version_hint_behind(location):
    (location / "metadata" / "version-hint.text").write_text("1")
    assert shops(location) == [(1, "a/b é"), (2, "c")]


def test_a_table_that_no_job_has_created_is_empty(tmp_path):
    assert shops(tmp_path / "absent") == []


def edited_copy(location, folder, edit):
    """A copy of the table with one more commit, whose metadata `edit` has changed."""
    copy = shutil.copytree(location, folder / "copy")
    latest = stored_table({"columns": {}, "location": str(copy)})
    metadata = json.loads(Path(latest.metadata_file).read_text())
    edit(metadata)
    (copy / "metadata" / f"v{latest.version + 1}.metadata.json").write_text(json.dumps(metadata))
    return copy


def test_a_newer_snapshot_on_another_branch_is_not_read(location, tmp_path):
    def stage_the_correction(metadata):
        first = min(metadata["snapshots"], key=lambda each: each["sequence-number"])["snapshot-id"]
        metadata["refs"] = {"staged": metadata["refs"]["main"], "main": {"snapshot-id": first, "type": "branch"}}
        metadata["current-snapshot-id"] = first

    assert shops(edited_copy(location, tmp_path, stage_the_correction)) == [(1, "a/b é"), (2, "a/b é")]


def test_a_table_whose_only_snapshots_are_on_another_branch_is_empty(location, tmp_path):
    def stage_everything(metadata):
        metadata["refs"] = {"staged": metadata["refs"]["main"]}
        metadata["current-snapshot-id"] = -1

    assert shops(edited_copy(location, tmp_path, stage_everything)) == []


def test_a_declared_column_that_the_table_does_not_have_yet_is_null(location):
    with (
        Database({"f": {"columns": {"id": "bigint", "added": "bigint"}, "location": str(location)}}) as database,
        database.select("SELECT id, added, shop FROM f WHERE id = 2") as relation,
    ):
        assert relation.fetchall() == [(2, None, "c")]


def test_trino_is_not_started_on_a_copy_whose_files_name_the_original(location, tmp_path):
    catalog = {"f": {"columns": {}, "location": str(shutil.copytree(location, tmp_path / "copy"))}}
    with pytest.raises(UsageError, match="only where it was written"), open_trino(catalog, {"java": "", "home": ""}):
        pass
