"""Brings a bounded sample of the texts to the driver, prepared on the executors."""

from pyspark.sql import DataFrame
from pyspark.sql import functions as F

from headwater.enrich.frames import derive
from headwater.enrich.neural.packing import unpack
from headwater.enrich.text_index import TextIndex
from headwater.enrich.topics.corpus import words_of
from headwater.enrich.topics.training import Example
from headwater.enrich.words.preparation import Preparation

MOST_EXAMPLES = 20_000
MOST_WORDS_PER_EXAMPLE = 300
_SKETCH_BUCKETS = 512


def sketch_of(rows: DataFrame) -> dict[int, int]:
    """A MinHash of the different texts. Copies of a text teach the model nothing, so they do not count."""
    buckets = rows.groupBy(F.pmod("hw_hash", F.lit(_SKETCH_BUCKETS))).agg(F.min("hw_hash")).collect()
    return dict(sorted(map(tuple, buckets)))


def sampled(text_index: TextIndex, rows: DataFrame) -> DataFrame:
    """One row for each different text, up to a bound. The lowest hashes win, so that later samples overlap it."""
    firsts = rows.groupBy("hw_hash").agg(F.min(F.struct(*text_index.key)).alias("hw_first"))
    chosen = firsts.orderBy("hw_hash").limit(MOST_EXAMPLES).select("hw_first.*", "hw_hash")
    return text_index.with_texts(chosen, min(MOST_EXAMPLES, text_index.size))


def examples_of(sample: DataFrame, preparation: Preparation) -> list[Example]:
    """From `hw_hash`, `hw_text`, `hw_vector` and `hw_topic`, in an order that makes training repeatable."""

    def words(raw: str) -> tuple[list[str]]:
        return (words_of(preparation, raw)[:MOST_WORDS_PER_EXAMPLE],)

    texts = sample.select("hw_hash", "hw_text", "hw_vector", "hw_topic")
    rows = derive(texts, ["hw_text"], "words array<string>", words).toArrow().sort_by("hw_hash").to_pylist()
    return [Example(row["words"], row["hw_vector"] and unpack(row["hw_vector"]), row["hw_topic"]) for row in rows]
