"""Opens enrich's tables. All they hold can be made again, so one whose columns no longer fit starts afresh."""

from dataclasses import dataclass
from functools import partial

from pyspark.sql import SparkSession

from headwater.lake.catalog import open_table
from headwater.lake.table import Table
from headwater.settings import Settings, TableSpec


@dataclass(frozen=True)
class TextTables:
    text: Table
    phrases: Table
    engine_cache: Table
    terms: Table | None
    predictions: Table | None
    topics: Table | None
    trial: Table | None
    vectors: Table
    """It exists once the neural engine has run."""
    term_counts: Table | None
    """It exists once the feed has had enough texts for a run to follow their changes."""

    def all(self) -> list[Table]:
        late = (self.vectors, self.term_counts)
        return [table for table in vars(self).values() if table and (table not in late or table.exists())]


def open_fitted(spark: SparkSession, settings: Settings, spec: TableSpec) -> Table:
    """The table, with the spec's columns."""
    table = open_table(spark, settings, spec)
    if not table.exists():
        return table.ensure()
    if table.stored_types() != {column.name: column.type for column in spec.columns}:
        table.recreate(table.frame())
    return table


def open_text_tables(spark: SparkSession, settings: Settings) -> TextTables:
    specs = settings.tables
    assert specs.text
    assert specs.phrases
    assert specs.engine_cache
    assert specs.vectors
    fitted = partial(open_fitted, spark, settings)
    text = fitted(specs.text)
    if not open_table(spark, settings, specs.phrases).exists() and not text.is_empty():
        text.overwrite(text.frame())  # Phrases are made along with their texts.
    return TextTables(
        text=text,
        phrases=fitted(specs.phrases),
        engine_cache=open_table(spark, settings, specs.engine_cache).ensure(),
        terms=fitted(specs.terms) if specs.terms else None,
        predictions=fitted(specs.predictions) if specs.predictions else None,
        topics=fitted(specs.topics) if specs.topics else None,
        trial=fitted(specs.trial) if specs.trial else None,
        vectors=open_table(spark, settings, specs.vectors),
        term_counts=_open_unmade(spark, settings, specs.term_counts) if specs.term_counts else None,
    )


def _open_unmade(spark: SparkSession, settings: Settings, spec: TableSpec) -> Table:
    """Like `open_fitted`, but a table that does not exist is not made."""
    table = open_table(spark, settings, spec)
    return open_fitted(spark, settings, spec) if table.exists() else table
