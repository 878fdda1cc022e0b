"""The distinctive terms of each group: tf-idf, and log-odds with an informative prior, as docs/text.md gives them."""

from pyspark.sql import Column, DataFrame, Window
from pyspark.sql import functions as F

from headwater.enrich.tables import TextTables
from headwater.enrich.text_index import TextIndex
from headwater.lake.commits import appended_since, rows_at
from headwater.lake.frames import broadcast_if_few, cached
from headwater.settings import Terms


def update_terms(
    tables: TextTables,
    text_index: TextIndex,
    settings: Terms,
    earlier_results: int | None,
    *,
    is_stale: bool,
    keeps_counts: bool,
) -> None:
    """Scores all terms again, since every score depends on the whole corpus.

    `earlier_results` is the snapshot that f_text had before this run. With `keeps_counts`, a later run can add to the
    counts without reading every text's lemmas.
    """
    assert tables.terms
    assert tables.term_counts
    stored, has_counts = tables.term_counts, tables.term_counts.exists()
    is_missing = tables.terms.is_empty() or (keeps_counts and (not has_counts or stored.is_empty()))
    if not (is_stale or (is_missing and text_index.is_whole)):
        return
    if text_index.is_whole:
        with cached(_counts(tables.text.read(), text_index.rows, text_index)) as counts:
            if keeps_counts or has_counts:
                stored.ensure().overwrite(counts)
            tables.terms.overwrite(_scored(counts, settings))
    else:
        stored.append(_changed_counts(tables, text_index, earlier_results))
        tables.terms.overwrite(_scored(stored.read(), settings))


def _changed_counts(tables: TextTables, text_index: TextIndex, earlier_results: int | None) -> DataFrame:
    """What the arrivals add to each count, which is negative where they have replaced a use of the term."""
    assert earlier_results
    if text_index.replaced is None:
        return _counts(appended_since(tables.text, earlier_results), text_index.rows, text_index)
    came = _counts(text_index.in_scope(tables.text.read()), text_index.rows, text_index)
    went = _counts(text_index.in_scope(rows_at(tables.text, earlier_results)), text_index.replaced, text_index)
    return _summed(came.unionByName(went.withColumn("occurrences", -F.col("occurrences"))))


def _counts(results: DataFrame, rows: DataFrame, text_index: TextIndex) -> DataFrame:
    """How often each group of these index rows uses each term."""
    key, size = text_index.key, text_index.arrivals.count if text_index.arrivals else text_index.size
    groups = broadcast_if_few(rows.where(F.col("hw_group").isNotNull()).select(*key, "hw_group"), size)
    terms = results.select(*key, "lemmas").join(groups, key).select("hw_group", F.explode("lemmas").alias("term"))
    return terms.groupBy("hw_group", "term").agg(F.count("*").alias("occurrences"))


def _summed(counts: DataFrame) -> DataFrame:
    return counts.groupBy("hw_group", "term").agg(F.sum("occurrences").alias("occurrences")).where("occurrences != 0")


def _scored(counts: DataFrame, settings: Terms) -> DataFrame:
    """A group and term may have several counts, which add up."""
    groups = counts.groupBy("hw_group").agg(F.sum("occurrences").alias("group_size")).where("group_size != 0")
    corpus = groups.agg(F.count("*").alias("groups"), F.sum("group_size").alias("corpus_size"))
    by_term = Window.partitionBy("term")
    summed = _summed(counts.repartition("term"))  # One shuffle then serves the sums and the window.
    supported = summed.withColumns(
        {"in_corpus": F.sum("occurrences").over(by_term), "groups_using": F.count("*").over(by_term)}
    ).where(F.col("occurrences") >= settings.min_support)
    tf_idf = F.col("occurrences") / F.col("group_size") * F.ln(F.col("groups") / F.col("groups_using"))
    sized = supported.join(groups, "hw_group", "inner").crossJoin(F.broadcast(corpus))
    group = F.col("hw_group").alias(settings.by)
    return sized.select(group, "term", "occurrences", tf_idf.alias("tf_idf"), _log_odds().alias("log_odds"))


def _log_odds() -> Column:
    """The z-score of the group against all others, with the corpus's own counts as the prior."""
    prior, prior_size = F.col("in_corpus"), F.col("corpus_size")
    inside = F.col("occurrences") + prior
    outside = F.col("in_corpus") - F.col("occurrences") + prior
    inside_size = F.col("group_size") + prior_size
    outside_size = F.col("corpus_size") - F.col("group_size") + prior_size
    difference = F.ln(inside / (inside_size - inside)) - F.ln(outside / (outside_size - outside))
    is_only_term = prior == prior_size
    return F.when(is_only_term, 0.0).otherwise(difference / F.sqrt(1 / inside + 1 / outside))
