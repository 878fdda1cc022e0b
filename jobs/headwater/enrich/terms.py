"""The distinctive terms of each group: tf-idf, and log-odds with an informative prior, as docs/text.md gives them."""

from pyspark.sql import Column, DataFrame, Window
from pyspark.sql import functions as F

from headwater.lake.frames import cached
from headwater.lake.table import Table
from headwater.settings import Terms


def update_terms(table: Table, grouped_lemmas: DataFrame, settings: Terms) -> None:
    """Rewrites the table from `hw_group` and `lemmas`, since every score depends on the whole corpus."""
    terms = grouped_lemmas.where(F.col("hw_group").isNotNull()).select("hw_group", F.explode("lemmas").alias("term"))
    with cached(terms.groupBy("hw_group", "term").agg(F.count("*").alias("occurrences"))) as counts:
        table.overwrite(_scored(counts, settings.min_support).withColumnRenamed("hw_group", settings.by))


def _scored(counts: DataFrame, min_support: int) -> DataFrame:
    groups = counts.groupBy("hw_group").agg(F.sum("occurrences").alias("group_size"))
    corpus = groups.agg(F.count("*").alias("groups"), F.sum("group_size").alias("corpus_size"))
    by_term = Window.partitionBy("term")
    supported = counts.withColumns(
        {"in_corpus": F.sum("occurrences").over(by_term), "groups_using": F.count("*").over(by_term)}
    ).where(F.col("occurrences") >= min_support)
    tf_idf = F.col("occurrences") / F.col("group_size") * F.ln(F.col("groups") / F.col("groups_using"))
    sized = supported.join(groups, "hw_group", "inner").crossJoin(F.broadcast(corpus))
    return sized.select("hw_group", "term", "occurrences", tf_idf.alias("tf_idf"), _log_odds().alias("log_odds"))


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
