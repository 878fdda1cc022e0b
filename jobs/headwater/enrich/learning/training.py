"""Fits and scores a model with MLlib. Examples are rows of `hw_features` and `hw_label`."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator

import numpy as np
import pyarrow as pa
from pyspark.ml.classification import LogisticRegression
from pyspark.ml.linalg import VectorUDT
from pyspark.sql import DataFrame
from pyspark.sql import functions as F
from pyspark.sql.pandas.types import to_arrow_schema
from pyspark.sql.types import DoubleType, StructField, StructType

from headwater.enrich.frames import derive
from headwater.enrich.learning.model import FOLDS, Vectoriser, Weights, fold_of
from headwater.enrich.learning.store import ModelRef, Scores

_MOST_FEATURES = 40_000
_MOST_WEIGHTS_PER_FOLD = 200_000
# MLlib scales every feature inside, even when told not to standardise, which slows convergence on text.
_MOST_ITERATIONS = 150
_INVERSE_PENALTY = 10.0
_SPARSE = 0
_ROWS = StructType(
    [StructField("features", VectorUDT()), StructField("label", DoubleType()), StructField("weight", DoubleType())]
)


def fit(examples: DataFrame, counts: Counter[str]) -> Weights:
    """Logistic regression in which each label counts alike, however few examples it has.

    Each fold has a block of the feature space to itself, which makes the folds independent problems that a single
    fit solves together, in a fifth of the Spark jobs.
    """
    labels, count = sorted(counts), counts.total()
    importance = {label: count / len(labels) / counts[label] for label in labels}
    vocabulary, idf = _vocabulary(examples, count, min(_MOST_FEATURES, _MOST_WEIGHTS_PER_FOLD // len(labels)))

    def vectorise(batches: Iterable[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
        vectoriser = Vectoriser(vocabulary, idf)
        for batch in batches:
            rows = [
                {"features": vector, "label": labels.index(label), "weight": importance[label]}
                for features, label in zip(batch["hw_features"].to_pylist(), batch["hw_label"].to_pylist(), strict=True)
                for vector in _in_other_folds(vectoriser, features)
            ]
            yield pa.RecordBatch.from_pylist(rows, to_arrow_schema(_ROWS))

    regression = LogisticRegression(
        family="binomial" if len(labels) == 2 else "multinomial",
        weightCol="weight",
        maxIter=_MOST_ITERATIONS,
        tol=1e-3,
        regParam=1 / (_INVERSE_PENALTY * count * (FOLDS - 1)),
        fitIntercept=False,
        standardization=False,
    )
    matrix = regression.fit(examples.mapInArrow(vectorise, _ROWS)).coefficientMatrix.toArray()
    if len(labels) == 2:
        matrix = np.vstack([np.zeros_like(matrix), matrix])
    return Weights(labels, vocabulary, idf, matrix.T.astype("<f4").tobytes())


def score(examples: DataFrame, model: ModelRef) -> Scores:
    def predict(features: list[str]) -> tuple[str]:
        chances = model.load().chances(features, is_example=True)
        return (max(chances, key=chances.__getitem__),)

    judged = derive(examples, ["hw_features"], "predicted string", predict)
    counts = judged.groupBy("hw_label", "predicted").count().collect()
    return Scores.of({(label, predicted): count for label, predicted, count in counts})


def _vocabulary(examples: DataFrame, count: int, size: int) -> tuple[list[str], list[float]]:
    """The commonest features that two examples or more have, and their inverse document frequencies."""
    counted = examples.select(F.explode(F.array_distinct("hw_features")).alias("feature")).groupBy("feature").count()
    commonest = counted.where(F.col("count") > 1).orderBy(F.desc("count"), "feature").limit(size).collect()
    return [feature for feature, _ in commonest], [1 + math.log((1 + count) / (1 + uses)) for _, uses in commonest]


def _in_other_folds(vectoriser: Vectoriser, features: list[str]) -> Iterator[dict[str, object]]:
    """An example's vector, once in the block of each fold but its own, as MLlib stores a sparse vector."""
    places, values = vectoriser.vector(features)
    order = places.argsort()
    for fold in sorted(set(range(FOLDS)) - {fold_of(features)}):
        indices = places[order] + fold * vectoriser.size
        yield {"type": _SPARSE, "size": FOLDS * vectoriser.size, "indices": indices, "values": values[order]}
