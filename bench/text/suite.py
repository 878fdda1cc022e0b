"""The text rows of the benchmarks' table."""

from collections.abc import Iterator

from bench.measuring import Bench, Row, compared
from bench.text.speed import measure
from headwater.lake.session import local_session


def run(bench: Bench) -> Iterator[Row]:
    reviews, spark = bench.sized(200_000), local_session()
    seconds = bench.medians(lambda folder: measure(spark, folder, reviews))
    udf, first = {"Python UDF": seconds["prepare_udf"]}, {"the first enrichment": seconds["first"]}
    yield compared(f"Preparation and lexicon sentiment, {reviews:,} reviews", seconds["prepare"], udf, "0.33")
    yield compared(f"Enriching {reviews // 200:,} new texts beside those", seconds["incremental"], first, "0.04")
    fewer = {"beside the fewer": seconds["incremental"]}
    yield compared("The same beside ten times the texts", seconds["incremental large"], fewer, "2")
