"""Makes a table larger by copying its rows, which is far quicker than delivering so many."""

from pyspark.sql import DataFrame
from pyspark.sql import functions as F

from headwater.lake.table import Table

_IDS_PER_COPY = 100_000_000


def append_copies(table: Table, rows: DataFrame, copies: int, *, surrounds: bool = True) -> None:
    """The new ids lie below the old ones. With `surrounds` half lie above, so that no merge can skip the new files."""
    side = F.when(F.col("id") % 2 == 0, -1).otherwise(1 if surrounds else -1)
    numbered = rows.withColumn("copy", F.explode(F.sequence(F.lit(1), F.lit(copies))))
    copied = numbered.withColumn("id", F.col("id") + side * F.col("copy").cast("bigint") * _IDS_PER_COPY).drop("copy")
    copied.writeTo(table.name).options(**{"distribution-mode": "none", "fanout-enabled": "true"}).append()
