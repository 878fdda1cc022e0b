"""f_engine_cache: every answer of a paid engine, by a digest of what was asked and not by row."""

from collections.abc import Iterable, Iterator

import msgspec
import pyarrow as pa
from pyspark.sql import DataFrame
from pyspark.sql import functions as F
from pyspark.sql.pandas.types import to_arrow_schema

from headwater.enrich.engines.journal import Journal
from headwater.enrich.engines.service import OPERATIONS
from headwater.enrich.frames import rebalance
from headwater.lake.frames import frame_of
from headwater.lake.table import Table


def absorb(cache: Table, journal: Journal) -> None:
    """Moves the journal into the table. After a crash halfway, it is safe to repeat."""
    keys = journal.keys()
    if not keys:
        return
    schema = cache.read().schema

    def read(batches: Iterable[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
        for batch in batches:
            for page in journal.entries(batch["key"].to_pylist()):
                rows = [
                    {"request": request, "operation": page.operation, "answer": _json(answer), "is_final": answer.final}
                    for request, answer in page.answers.items()
                ]
                yield pa.RecordBatch.from_pylist(rows, to_arrow_schema(schema))

    files = rebalance(frame_of(cache.spark, [{"key": key} for key in keys], "key string"), len(keys))
    # A task that Spark gave up for lost can still finish its requests, so an answer may have come twice.
    answers = files.mapInArrow(read, schema).groupBy("request", "operation")
    cache.upsert(
        answers.agg(F.max(F.struct("is_final", "answer")).alias("best")).select("*", "best.*"), ["request", "operation"]
    )
    journal.discard(keys)


def with_answers(rows: DataFrame, cache: Table) -> DataFrame:
    """Joins on `hw_request`, and adds each operation's JSON as `hw_<operation>` and `hw_<operation>_final`."""
    for operation in OPERATIONS:
        answers = cache.read().where(F.col("operation") == operation)
        names = {"request": "hw_request", "answer": f"hw_{operation}", "is_final": f"hw_{operation}_final"}
        rows = rows.join(answers.drop("operation").withColumnsRenamed(names), "hw_request", "left")
    return rows.fillna(False, [f"hw_{operation}_final" for operation in OPERATIONS])


def _json(answer: object) -> str:
    return msgspec.json.encode(answer).decode()
