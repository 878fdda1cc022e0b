"""Keeps f_predictions: the label that each text suggests, and whether that puts its given label in doubt."""

from functools import partial
from typing import NamedTuple

from pyspark.sql import functions as F

from headwater.enrich.changes import changes_to
from headwater.enrich.frames import derive
from headwater.enrich.learning.learner import TrainingTask, learn
from headwater.enrich.learning.store import ModelRef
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


def update_predictions(settings: Settings, table: Table, text_index: TextIndex, text: Text, monitor: Monitor) -> None:
    preparation = Preparation.of(text)
    model = learn(
        settings, text_index, TrainingTask("classifier", "hw_label", preparation, text.classify, _RAREST_SHARE), monitor
    )
    digest = F.xxhash64("hw_hash", "hw_label", F.lit(f"{preparation} {model and model.id}"))
    with changes_to(table, text_index, digest) as changes:
        if changes.due:
            due = changes.due_texts("hw_label")
            changes.apply(derive(due, ["hw_text", "hw_label"], _COLUMNS, partial(predict, preparation, model)))
        else:
            changes.remove_gone()


def predict(preparation: Preparation, model: ModelRef | None, raw: str, label: str | None) -> Prediction:
    if model is None:
        return Prediction(None, None, note="There are too few labelled texts to learn from.")
    predictor, prepared = model.load(), preparation.prepare(raw)
    chances = predictor.chances(prepared.features(), is_example=label is not None)
    predicted = max(chances, key=chances.__getitem__)
    confidence = chances[predicted]
    if not predictor.familiarity(prepared.lemmas):
        return Prediction(predicted, confidence, note="The model knows none of its words.")
    if label is not None and label not in chances:
        return Prediction(predicted, confidence, note="Its label is too rare to learn, so it is not judged.")
    return Prediction(predicted, confidence, label not in (None, predicted) and confidence >= _DOUBT_FROM)
