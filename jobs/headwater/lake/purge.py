"""Removes from a table's folder every byte that is not one of its current rows.

Deleting a row removes nothing. It stays in its data file, and its values stay in manifests, as the bounds of columns
and the names of partitions. Each step here is a commit of its own, or deletes what no commit refers to, so a purge
that is killed can simply be run again.
"""

import uuid
from collections.abc import Iterator
from contextlib import closing
from typing import Any

from headwater.errors import VisibleError
from headwater.lake.table import Table
from headwater.settings import Settings
from headwater.storage import storage_at

_NO_LIMIT = 1 << 60
_FORMAT_VERSION = 2
# How the catalog of a local lake finds the current metadata.
_VERSION_HINT = "version-hint.text"


def purge(table: Table, settings: Settings) -> None:
    iceberg = table.iceberg()
    jvm: Any = table.spark._jvm
    library = jvm.org.apache.iceberg
    if iceberg.currentSnapshot() is not None:
        _apply_deletes(iceberg, library.spark.actions.SparkActions.get(table.spark._jsparkSession))
        _forget_removed_files(iceberg, library.ManifestFiles)
        _expire_history(iceberg)
    used = {location.rpartition("/")[2] for location in _files_in_use(iceberg, library.ManifestFiles)}
    _sweep(settings, table.spec.name, used)


def _apply_deletes(iceberg: Any, actions: Any) -> None:
    """Rewrites the data files that have deleted rows. The delete files are then about nothing, and go too."""
    if iceberg.currentSnapshot().summary().get("total-delete-files") == "0":
        return
    options = {"delete-file-threshold": "1", "min-file-size-bytes": "0", "max-file-size-bytes": str(_NO_LIMIT)}
    actions.rewriteDataFiles(iceberg).options(options).execute()
    actions.rewritePositionDeletes(iceberg).option("rewrite-all", "true").execute()
    iceberg.refresh()
    if iceberg.currentSnapshot().summary().get("total-delete-files") != "0":
        raise VisibleError(f"{iceberg.name()} has delete files of another writer. Compact it there, and run again.")


def _forget_removed_files(iceberg: Any, manifest_files: Any) -> None:
    """A manifest keeps an entry for each file that was removed from it, so it is copied without those."""
    iceberg.newAppend().commit()  # Any commit drops the manifests that have nothing else.
    outdated = [it for it in iceberg.currentSnapshot().dataManifests(iceberg.io()) if it.hasDeletedFiles()]
    if not outdated:
        return
    rewrite = iceberg.rewriteManifests()
    for manifest in outdated:
        output = iceberg.io().newOutputFile(iceberg.operations().metadataFileLocation(f"{uuid.uuid4()}-m0.avro"))
        spec = iceberg.specs()[manifest.partitionSpecId()]
        with closing(manifest_files.write(_FORMAT_VERSION, spec, output, None)) as writer:
            for file in _data_files(iceberg, manifest_files, manifest):
                writer.existing(file, manifest.snapshotId(), file.dataSequenceNumber(), file.fileSequenceNumber())
        rewrite.deleteManifest(manifest).addManifest(writer.toManifestFile())
    rewrite.commit()


def _expire_history(iceberg: Any) -> None:
    """Tags and branches would hold on to their snapshots."""
    for name, reference in dict(iceberg.refs()).items():
        if reference.isTag():
            iceberg.manageSnapshots().removeTag(name).commit()
        elif name != "main":
            iceberg.manageSnapshots().removeBranch(name).commit()
    iceberg.expireSnapshots().expireOlderThan(_NO_LIMIT).retainLast(1).commit()


def _files_in_use(iceberg: Any, manifest_files: Any) -> Iterator[str]:
    iceberg.refresh()
    yield iceberg.operations().current().metadataFileLocation()
    if (snapshot := iceberg.currentSnapshot()) is None:
        return
    yield snapshot.manifestListLocation()
    yield from (manifest.path() for manifest in snapshot.allManifests(iceberg.io()))
    for manifest in snapshot.dataManifests(iceberg.io()):
        yield from (file.location() for file in _data_files(iceberg, manifest_files, manifest))


def _data_files(iceberg: Any, manifest_files: Any, manifest: Any) -> Iterator[Any]:
    with closing(manifest_files.read(manifest, iceberg.io(), iceberg.specs())) as reader:
        yield from reader.iterator()


def _sweep(settings: Settings, table: str, used: set[str]) -> None:
    """Goes by the files' names, which are unique, since their paths can be spelt in several ways."""
    storage, folder = storage_at(settings.lake), settings.key("warehouse", f"{table}/")
    if absent := used - {key.rpartition("/")[2] for key in storage.keys(folder)}:
        raise VisibleError(
            f"The table {table} has files outside {storage.location(folder)}, such as {min(absent)}, so it cannot be "
            f"purged. If the lake was moved or copied, run headwater replay {settings.feed.name} --rebuild."
        )
    storage.sweep(folder, keep=lambda key: (name := key.rpartition("/")[2]) in used or name == _VERSION_HINT)
