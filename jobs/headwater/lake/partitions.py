"""How a table's partitions are declared to Iceberg.

Spark names a partition after its column: `d`, or `d_month`. Iceberg fails on a name that another column has, or that
its own metadata tables use. Such a table is therefore created with a stand-in name for the column, which the partition
keeps when the column is given its real name.
"""

from collections.abc import Mapping

from headwater.settings import Partition, TableSpec

STAND_IN_PREFIX = "hw_by_"
_RESERVED = {
    *("file_path", "pos", "row", "partition", "spec_id"),
    *("delete_file_path", "content_offset", "content_size_in_bytes"),
}


def stand_in_names(spec: TableSpec) -> dict[str, str]:
    """For each column whose partition would get a name that is taken."""
    columns = {column.name for column in spec.columns}

    def is_taken(partition: Partition) -> bool:
        if partition.transform == "identity":
            return partition.column in _RESERVED
        return f"{partition.column}_{partition.transform}" in columns

    return {it.column: STAND_IN_PREFIX + it.column for it in spec.partition_by if is_taken(it)}


def partition_sql(partition: Partition, stand_ins: Mapping[str, str]) -> str:
    column = f"`{stand_ins.get(partition.column, partition.column)}`"
    return column if partition.transform == "identity" else f"{partition.transform}s({column})"
