"""One Iceberg table. Each write is a single commit."""

import json
import time
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

from pyspark.sql import DataFrame, SparkSession
from pyspark.sql import functions as F

from headwater.lake.frames import frame_of
from headwater.lake.partitions import STAND_IN_PREFIX, partition_sql, stand_in_names
from headwater.settings import TableSpec

_PROPERTIES = {
    "format-version": "2",  # Athena cannot read 3.
    # A correction writes a small delete file, not a copy of each data file that it touches.
    "write.merge.mode": "merge-on-read",
    "write.delete.mode": "merge-on-read",
    "write.delete.granularity": "partition",
    "write.parquet.compression-level": "1",
    # The default of 4 MB makes a task of each small file and its deletes.
    "read.split.open-file-cost": "524288",
    "write.metadata.delete-after-commit.enabled": "true",
    "write.metadata.previous-versions-max": "10",
    "headwater.version": "1",
}
_SNAPSHOT_PROPERTY = "spark.sql.iceberg.snapshot-property."
_TAG = "headwater.run"
_UNFINISHED = "headwater.unfinished"
_INSERT = "WHEN NOT MATCHED THEN INSERT *"


class Table:
    def __init__(self, spark: SparkSession, spec: TableSpec, name: str, location: str | None) -> None:
        self.spark = spark
        self.spec = spec
        self.name = name
        self._location = location

    def exists(self) -> bool:
        return self.spark.catalog.tableExists(self.name)

    def read(self) -> DataFrame:
        return self.spark.table(self.name)

    def read_as_specified(self) -> DataFrame:
        """The rows as they will be once the table has the spec's columns, even if it lacks some of them so far."""
        rows = self.read()
        missing = {it.name: F.lit(None) for it in self.spec.columns if it.name not in rows.columns}
        return self._shaped(rows.withColumns(missing) if missing else rows)

    def iceberg(self) -> Any:
        """Iceberg's own Java object, for metadata that needs no Spark job."""
        jvm: Any = self.spark._jvm
        return jvm.org.apache.iceberg.spark.Spark3Util.loadIcebergTable(self.spark._jsparkSession, self.name)

    def is_empty(self) -> bool:
        snapshot = self.iceberg().currentSnapshot()
        return snapshot is None or snapshot.summary().get("total-records") == "0"

    def properties(self) -> dict[str, str]:
        return dict_of(self.spark, self.iceberg().properties())

    def frame(self, rows: Sequence[Mapping[str, object]] = ()) -> DataFrame:
        """Rows from the driver, in this table's shape."""
        return frame_of(self.spark, rows, self._columns())

    def ensure(self, properties: Mapping[str, str] | None = None) -> "Table":
        """Creates the table, empty, unless it exists."""
        if self.exists():
            return self
        if stand_in_names(self.spec):
            self.recreate(self.frame(), properties)
        else:
            self.spark.sql(f"CREATE TABLE {self.name} ({self._columns()}) {self._clauses(properties or {})}")
        return self

    def ensure_columns(self) -> "Table":
        """Creates the table, or adds the columns that it lacks because an earlier release made it."""
        stored = self.ensure().read().columns
        self.alter([column.name for column in self.spec.columns if column.name not in stored], [])
        return self

    @contextmanager
    def tagging(self, tag: str) -> Iterator[None]:
        """Marks the commits made meanwhile, so that `has_commit` can tell after a crash whether they were made."""
        self.spark.conf.set(_SNAPSHOT_PROPERTY + _TAG, tag)
        try:
            yield
        finally:
            self.spark.conf.unset(_SNAPSHOT_PROPERTY + _TAG)

    def has_commit(self, tag: str) -> bool:
        return self.exists() and any(it.summary().get(_TAG) == tag for it in self.iceberg().snapshots())

    def last_tag(self) -> str | None:
        """The tag of the latest commit, if it has one."""
        snapshot = self.iceberg().currentSnapshot()
        return snapshot.summary().get(_TAG) if snapshot else None

    def stored_types(self) -> dict[str, str]:
        """The columns that the table has now, with their types as a spec names them."""
        return {name: kind.replace("timestamp_ntz", "timestamp") for name, kind in self.read().dtypes}

    def alter(self, additions: Collection[str], widenings: Collection[str]) -> None:
        """Gives these columns the place and the type that they have in the spec."""
        position = "FIRST"
        for column in self.spec.columns:
            name, kind = f"`{column.name}`", spark_type(column.type)
            if column.name in additions:
                self.spark.sql(f"ALTER TABLE {self.name} ADD COLUMN {name} {kind} {position}")
            elif column.name in widenings:
                self.spark.sql(f"ALTER TABLE {self.name} ALTER COLUMN {name} TYPE {kind}")
            position = f"AFTER {name}"

    def recreate(self, rows: DataFrame, properties: Mapping[str, str] | None = None) -> None:
        """Writes a fresh table and swaps it in: the rows, the columns and the partitioning change in one commit."""
        old = self._partition_sources() if self.exists() else {}
        # Under its own name a retyped column would keep its id, and the old partitioning would no longer fit it.
        retyped = [it.name for it in self.spec.columns if old.get(it.name, it.type) != it.type]
        stand_ins = stand_in_names(self.spec) | {name: STAND_IN_PREFIX + name for name in retyped}
        unfinished = {_UNFINISHED: "true"} if old or stand_ins else {}
        clauses = self._clauses({**(properties or {}), **unfinished}, stand_ins)
        statement = f"CREATE OR REPLACE TABLE {self.name} {clauses} AS SELECT * FROM {{rows}}"
        self.spark.sql(statement, rows=self._shaped(rows).withColumnsRenamed(stand_ins))
        self.finish_recreating()

    def finish_recreating(self) -> None:
        """Gives stand-in columns their names, and forgets the old partitioning, which can fail later merges."""
        table = self.iceberg()
        if table.properties().get(_UNFINISHED) is None:
            return
        now = int(time.time() * 1000)
        table.expireSnapshots().expireOlderThan(now).retainLast(1).cleanExpiredMetadata(True).commit()
        transaction = table.newTransaction()
        if stand_ins := [it.name() for it in table.schema().columns() if it.name().startswith(STAND_IN_PREFIX)]:
            renaming = transaction.updateSchema()
            for name in stand_ins:
                renaming.renameColumn(name, name.removeprefix(STAND_IN_PREFIX))
            renaming.commit()
            transaction.newAppend().commit()  # Some readers take their columns from the latest snapshot.
        transaction.updateProperties().remove(_UNFINISHED).commit()
        transaction.commitTransaction()

    def append(self, rows: DataFrame) -> None:
        self._shaped(rows).writeTo(self.name).append()

    def overwrite(self, rows: DataFrame) -> None:
        self._shaped(rows).writeTo(self.name).overwrite(F.lit(True))

    def upsert(self, rows: DataFrame, key: Sequence[str], pruning: Sequence[str] = ()) -> None:
        """Adds rows, or replaces those with the same key. lake/merge_pruning.py gives `pruning`."""
        self._merge(self._shaped(rows), key, f"WHEN MATCHED THEN UPDATE SET * {_INSERT}", pruning)

    def upsert_and_delete(self, rows: DataFrame, keys: DataFrame, pruning: Sequence[str] = ()) -> None:
        """`upsert` by the columns of `keys`, and `delete`, in one commit."""
        actions = f"WHEN MATCHED AND incoming.hw_gone THEN DELETE WHEN MATCHED THEN UPDATE SET * {_INSERT}"
        self._merge(self._with_gone(rows, keys), keys.columns, actions, pruning)

    def append_and_delete(self, rows: DataFrame, keys: DataFrame, pruning: Sequence[str] = ()) -> None:
        """`delete` and then `append`, in one commit. Each row of `keys` must match a stored row."""
        actions = f"WHEN MATCHED THEN DELETE {_INSERT}"
        self._merge(self._with_gone(rows, keys), keys.columns, actions, ["incoming.hw_gone", *pruning])

    def delete(self, keys: DataFrame) -> None:
        """Removes the rows that match a row of `keys` in each of its columns."""
        self._merge(keys, keys.columns, "WHEN MATCHED THEN DELETE")

    def _partition_sources(self) -> dict[str, str]:
        """The columns that the table is or was partitioned by, with their types. One that was dropped has no name."""
        table, types = self.iceberg(), self.stored_types()
        ids = {field.sourceId() for spec in table.specs().values() for field in spec.fields()}
        names = (table.schema().findColumnName(id) or "" for id in ids)
        return {name: types.get(name, "") for name in names}

    def _merge(self, rows: DataFrame, key: Sequence[str], actions: str, conditions: Sequence[str] = ()) -> None:
        matches = " AND ".join([*(f"stored.`{name}` = incoming.`{name}`" for name in key), *conditions])
        self.spark.sql(f"MERGE INTO {self.name} stored USING {{rows}} incoming ON {matches} {actions}", rows=rows)

    def _with_gone(self, rows: DataFrame, keys: DataFrame) -> DataFrame:
        return self._shaped(rows).unionByName(keys.withColumn("hw_gone", F.lit(True)), allowMissingColumns=True)

    def _shaped(self, rows: DataFrame) -> DataFrame:
        return rows.selectExpr([f"CAST(`{c.name}` AS {spark_type(c.type)}) AS `{c.name}`" for c in self.spec.columns])

    def _columns(self) -> str:
        return ", ".join(f"`{column.name}` {spark_type(column.type)}" for column in self.spec.columns)

    def _clauses(self, properties: Mapping[str, str], stand_ins: Mapping[str, str] | None = None) -> str:
        partitions = ", ".join(partition_sql(partition, stand_ins or {}) for partition in self.spec.partition_by)
        pairs = ", ".join(f"'{name}' = '{value}'" for name, value in {**_PROPERTIES, **properties}.items())
        partitioned = f"PARTITIONED BY ({partitions})" if partitions else ""
        located = f"LOCATION '{self._location}'" if self._location else ""
        return f"USING iceberg {partitioned} {located} TBLPROPERTIES ({pairs})"


def dict_of(spark: SparkSession, java_map: Any) -> dict[str, str]:
    """Iterating over it from Python would take several calls to the JVM for each entry."""
    jvm: Any = spark._jvm
    return dict(json.loads(jvm.org.apache.iceberg.util.JsonUtil.mapper().writeValueAsString(java_map)))


def spark_type(declared: str) -> str:
    """Timestamps carry no zone: they are kept as written, and Athena's views cannot hold zoned ones."""
    return "timestamp_ntz" if declared == "timestamp" else declared
