"""Scores each text's vector: by example sentences, or by a model of the feed's ratings where there is one."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from pyspark.sql import DataFrame
from pyspark.sql import functions as F

from headwater.enrich.engines.engine import NOTHING_TO_SCORE, Analysis
from headwater.enrich.engines.local import RESULTS, Sentiment, results_of
from headwater.enrich.frames import derive, rebalance
from headwater.enrich.learning.blend import Blend
from headwater.enrich.learning.softmax import Linear
from headwater.enrich.neural.packing import unpack
from headwater.enrich.neural.vectors import Vectors
from headwater.enrich.words.preparation import Preparation, Prepared
from headwater.lake.frames import cached
from headwater.monitor import Monitor

_WAITS = "The run had no time left to encode it. The next run goes on."


@dataclass(frozen=True)
class Scorer:
    """What travels to the executors."""

    preparation: Preparation
    by_examples: Linear
    by_ratings: Blend | None = None
    note: str | None = None
    """Why a feed with ratings has no model of them."""

    def results(self, raw: str, is_rated: bool, vector: bytes | None, waits: bool) -> tuple[object, ...]:
        """The columns RESULTS, and whether they are final."""
        prepared = self.preparation.prepare(raw)
        if vector is None:
            return *results_of(prepared, Sentiment(), _WAITS if waits else NOTHING_TO_SCORE), not waits
        return *results_of(prepared, self._sentiment(prepared, vector, is_rated), self.note), True

    def _sentiment(self, prepared: Prepared, vector: bytes, is_rated: bool) -> Sentiment:
        if self.by_ratings:
            return Sentiment.of(self.by_ratings.chances(prepared, unpack(vector), is_example=is_rated))
        return Sentiment.of(self.by_examples.chances(unpack(vector)))


class NeuralEngine:
    def __init__(self, vectors: Vectors, scorer: Scorer, monitor: Monitor) -> None:
        learned = scorer.by_ratings.id if scorer.by_ratings else scorer.note
        self.identity = f"neural {vectors.identity} {scorer.by_examples.id} {learned}"
        self._vectors = vectors
        self._scorer = scorer
        self._monitor = monitor

    @contextmanager
    def analyse(self, texts: DataFrame) -> Iterator[Analysis]:
        is_complete = self._vectors.encode_missing(texts)
        count = texts.count()
        # The join would leave Spark to share the rows out by their bytes.
        encoded = rebalance(self._vectors.join(texts, count), count)
        inputs = ["hw_text", "hw_rated", "hw_vector", "hw_waits"]
        with cached(derive(encoded, inputs, f"{RESULTS}, hw_final boolean", self._scorer.results)) as results:
            waiting = 0 if is_complete else results.where(~F.col("hw_final")).count()
            if waiting:
                message = f"Encoding stopped before the job's timeout, and {waiting:,} texts wait for the next run."
                self._monitor.alert(
                    "texts wait to be encoded", f"{message} Raise workers or timeoutMinutes to do more."
                )
            yield Analysis(results.withColumn("engine", F.lit("neural")), waiting)
