"""Keeps f_text and f_phrases.

The two cannot be committed together. So new phrases go in first, then their texts, and phrases that no text claims
are swept out last: wherever a run dies, a sweep is all the repair that is needed.
"""

from typing import NamedTuple

from pyspark.sql import DataFrame
from pyspark.sql import functions as F

from headwater.enrich.changes import changes_to
from headwater.enrich.engines.engine import Engine
from headwater.enrich.tables import TextTables
from headwater.enrich.text_index import TextIndex
from headwater.enrich.words.preparation import Preparation


class Outcome(NamedTuple):
    analysed: int = 0
    waiting: int = 0
    failure: str | None = None
    is_trial_waiting: bool = False


def update_sentiments(tables: TextTables, text_index: TextIndex, preparation: Preparation, engine: Engine) -> Outcome:
    """Analyses the new and changed texts, and removes those that are gone."""
    is_rated = F.col("hw_polarity").isNotNull()
    digest = F.xxhash64("hw_hash", is_rated, F.lit(f"{preparation} {engine.identity}"))
    outcome = Outcome()
    with changes_to(tables.text, text_index, digest) as changes:
        if changes.due:
            with engine.analyse(changes.due_texts("hw_hash", is_rated.alias("hw_rated"))) as analysis:
                tables.phrases.append(_phrases(analysis.rows, text_index.key))
                rows = analysis.rows.withColumn("hw_digest", F.when(F.col("hw_final"), F.col("hw_digest")))
                if analysis.waiting and changes.changed:
                    changes.apply(_sparing_results(rows, tables.text.read(), text_index.key), is_partial=True)
                else:
                    changes.apply(rows)
            outcome = Outcome(changes.due - analysis.waiting, analysis.waiting, analysis.failure)
        else:
            changes.remove_gone()
    if changes.changed or changes.gone:
        is_most = text_index.is_whole and changes.changed + changes.gone > changes.unchanged
        sweep_phrases(tables, text_index, is_most)
    return outcome


def sweep_phrases(tables: TextTables, text_index: TextIndex, is_most: bool = False) -> None:
    """Removes the phrases of texts that have changed or gone. Where that is most, keeping the rest is cheaper."""
    if tables.phrases.is_empty():
        return
    version = [*text_index.key, "hw_digest"]
    phrases = text_index.in_scope(tables.phrases.read())
    claims = text_index.in_scope(tables.text.read()).select(*version)
    if is_most:
        tables.phrases.overwrite(phrases.join(claims, version, "semi"))
    else:
        tables.phrases.delete(phrases.select(*version).distinct().join(claims, version, "anti"))


def _sparing_results(analysed: DataFrame, stored: DataFrame, key: list[str]) -> DataFrame:
    """Leaves out the waiting rows whose very text has a result. That keeps its phrases, and its digest keeps it due."""
    results = stored.where(F.col("hw_digest").isNotNull() | F.col("sentiment").isNotNull())
    spared = results.select(*key, "hw_hash", F.lit(False).alias("hw_final"))
    return analysed.join(spared, spared.columns, "anti")


def _phrases(analysed: DataFrame, key: list[str]) -> DataFrame:
    return analysed.where("hw_final").select(*key, "hw_digest", F.inline(F.arrays_zip("phrase", "score")))
