"""Keeps f_predictions: the label that each text suggests, and whether that puts its given label in doubt."""

from functools import partial
from typing import NamedTuple

from pyspark.sql import functions as F

from headwater.enrich.changes import changes_to
from headwater.enrich.frames import derive, rebalance
from headwater.enrich.learning.blend import Blend
from headwater.enrich.learning.blender import learn_blend
from headwater.enrich.learning.learner import TrainingTask, learn
from headwater.enrich.learning.store import ModelRef
from headwater.enrich.neural.packing import unpack
from headwater.enrich.neural.vectors import Vectors
from headwater.enrich.text_index import TextIndex
from headwater.enrich.words.preparation import Preparation
from headwater.lake.table import Table
from headwater.monitor import Monitor
from headwater.settings import Settings, Text

_DOUBT_FROM = 0.8
_RAREST_SHARE = 0.01
_COLUMNS = "predicted string, confidence double, disagrees boolean, note string"


class Prediction(NamedTuple):
    predicted: str | None
    confidence: float | None
    disagrees: bool = False
    note: str | None = None


def update_predictions(
    settings: Settings, table: Table, text_index: TextIndex, text: Text, vectors: Vectors | None, monitor: Monitor
) -> None:
    """With `vectors`, the model learns from them as well as from the words."""
    preparation = Preparation.of(text)
    task = TrainingTask("classifier", "hw_label", preparation, text.classify, _RAREST_SHARE)
    words = learn(settings, text_index, task, monitor)
    blend = learn_blend(settings, text_index, task, words, vectors, monitor) if words and vectors else None
    model = blend or words
    digest = F.xxhash64("hw_hash", "hw_label", F.lit(f"{preparation} {model and model.id}"))
    with changes_to(table, text_index, digest) as changes:
        if not changes.due:
            changes.remove_gone()
        elif vectors and blend:
            due = rebalance(vectors.join(changes.due_texts("hw_hash", "hw_label"), changes.due), changes.due)
            # A text that waits for its vector is judged by its words for now, and stays due.
            due = due.withColumn("hw_digest", F.when(~F.col("hw_waits"), F.col("hw_digest")))
            inputs = ["hw_text", "hw_label", "hw_vector"]
            changes.apply(derive(due, inputs, _COLUMNS, partial(_predict_by_blend, preparation, blend)))
        else:
            due = changes.due_texts("hw_label")
            changes.apply(derive(due, ["hw_text", "hw_label"], _COLUMNS, partial(predict, preparation, words)))


def predict(preparation: Preparation, model: ModelRef | None, raw: str, label: str | None) -> Prediction:
    if model is None:
        return Prediction(None, None, note="There are too few labelled texts to learn from.")
    predictor, prepared = model.load(), preparation.prepare(raw)
    prediction = _judged(predictor.chances(prepared.features(), is_example=label is not None), label)
    if not predictor.familiarity(prepared.lemmas):
        return prediction._replace(disagrees=False, note="The model knows none of its words.")
    return prediction


def _predict_by_blend(
    preparation: Preparation, blend: Blend, raw: str, label: str | None, vector: bytes | None
) -> Prediction:
    if vector is None:
        return predict(preparation, blend.words, raw, label)
    return _judged(blend.chances(preparation.prepare(raw), unpack(vector), is_example=label is not None), label)


def _judged(chances: dict[str, float], label: str | None) -> Prediction:
    predicted = max(chances, key=chances.__getitem__)
    confidence = chances[predicted]
    if label is not None and label not in chances:
        return Prediction(predicted, confidence, note="Its label is too rare to learn, so it is not judged.")
    return Prediction(predicted, confidence, label not in (None, predicted) and confidence >= _DOUBT_FROM)
