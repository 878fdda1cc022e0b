"""One Iceberg table. Each write is a single commit."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any

from pyspark.sql import DataFrame, SparkSession
from pyspark.sql import functions as F

from headwater.lake.frames import frame_of
from headwater.settings import Partition, TableSpec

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

    def iceberg(self) -> Any:
        """Iceberg's own Java object, for metadata that needs no Spark job."""
        jvm: Any = self.spark._jvm
        return jvm.org.apache.iceberg.spark.Spark3Util.loadIcebergTable(self.spark._jsparkSession, self.name)

    def is_empty(self) -> bool:
        snapshot = self.iceberg().currentSnapshot()
        return snapshot is None or snapshot.summary().get("total-records") == "0"

    def properties(self) -> dict[str, str]:
        return dict(self.iceberg().properties())

    def frame(self, rows: Sequence[Mapping[str, object]] = ()) -> DataFrame:
        """Rows from the driver, in this table's shape."""
        return frame_of(self.spark, rows, self._columns())

    def ensure(self, properties: Mapping[str, str] | None = None) -> "Table":
        """Creates the table, empty, unless it exists."""
        if not self.exists():
            self.spark.sql(f"CREATE TABLE {self.name} ({self._columns()}) {self._clauses(properties or {})}")
        return self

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
        """Replaces the rows, the columns and the partitioning together."""
        statement = f"CREATE OR REPLACE TABLE {self.name} {self._clauses(properties or {})} AS SELECT * FROM {{rows}}"
        self.spark.sql(statement, rows=self._shaped(rows))

    def append(self, rows: DataFrame) -> None:
        self._shaped(rows).writeTo(self.name).append()

    def overwrite(self, rows: DataFrame) -> None:
        self._shaped(rows).writeTo(self.name).overwrite(F.lit(True))

    def upsert(
        self, rows: DataFrame, key: Sequence[str], *, ranking: Sequence[str] = (), pruning: Sequence[str] = ()
    ) -> None:
        """Adds rows, or replaces by key those that do not rank above them. lake/merge_pruning.py gives `pruning`."""
        incoming, stored = (", ".join(f"{side}.`{name}`" for name in ranking) for side in ("incoming", "stored"))
        condition = f"AND struct({incoming}) >= struct({stored})" if ranking else ""
        narrowed = "".join(f"AND {narrower} " for narrower in pruning)
        self._merge(self._shaped(rows), key, f"{narrowed}WHEN MATCHED {condition} THEN UPDATE SET * {_INSERT}")

    def upsert_and_delete(self, rows: DataFrame, keys: DataFrame) -> None:
        """`upsert` by the columns of `keys`, and `delete`, in one commit."""
        both = self._shaped(rows).unionByName(keys.withColumn("hw_gone", F.lit(True)), allowMissingColumns=True)
        matched = "WHEN MATCHED AND incoming.hw_gone THEN DELETE WHEN MATCHED THEN UPDATE SET *"
        self._merge(both, keys.columns, f"{matched} {_INSERT}")

    def delete(self, keys: DataFrame) -> None:
        """Removes the rows that match a row of `keys` in each of its columns."""
        self._merge(keys, keys.columns, "WHEN MATCHED THEN DELETE")

    def _merge(self, rows: DataFrame, key: Sequence[str], rest: str) -> None:
        matches = " AND ".join(f"stored.`{name}` = incoming.`{name}`" for name in key)
        self.spark.sql(f"MERGE INTO {self.name} stored USING {{rows}} incoming ON {matches} {rest}", rows=rows)

    def _shaped(self, rows: DataFrame) -> DataFrame:
        return rows.select([F.col(f"`{c.name}`").cast(spark_type(c.type)).alias(c.name) for c in self.spec.columns])

    def _columns(self) -> str:
        return ", ".join(f"`{column.name}` {spark_type(column.type)}" for column in self.spec.columns)

    def _clauses(self, properties: Mapping[str, str]) -> str:
        partitions = ", ".join(map(partition_sql, self.spec.partition_by))
        pairs = ", ".join(f"'{name}' = '{value}'" for name, value in {**_PROPERTIES, **properties}.items())
        partitioned = f"PARTITIONED BY ({partitions})" if partitions else ""
        located = f"LOCATION '{self._location}'" if self._location else ""
        return f"USING iceberg {partitioned} {located} TBLPROPERTIES ({pairs})"


def spark_type(declared: str) -> str:
    """Timestamps carry no zone: they are kept as written, and Athena's views cannot hold zoned ones."""
    return "timestamp_ntz" if declared == "timestamp" else declared


def partition_sql(partition: Partition) -> str:
    column = f"`{partition.column}`"
    return column if partition.transform == "identity" else f"{partition.transform}s({column})"
