"""Finds the blend for a purpose. It is trained again whenever its word model is, or the encoder changes."""

import hashlib
from functools import partial

import msgspec
import numpy as np
from pyspark.sql import DataFrame

from headwater.enrich.frames import derive
from headwater.enrich.learning.blend import Blend, BlendCard, Examples, train_blend
from headwater.enrich.learning.learner import TrainingTask, example_texts
from headwater.enrich.learning.model import fold_of
from headwater.enrich.learning.softmax import Linear
from headwater.enrich.learning.store import ModelRef
from headwater.enrich.neural.packing import unpack
from headwater.enrich.neural.vectors import Vectors
from headwater.enrich.text_index import TextIndex
from headwater.enrich.words.preparation import Preparation
from headwater.lake.frames import cached
from headwater.monitor import Monitor
from headwater.settings import Settings
from headwater.storage import storage_at
from headwater.values import decode_stored


def learn_blend(
    settings: Settings,
    text_index: TextIndex,
    task: TrainingTask,
    words: ModelRef,
    vectors: Vectors,
    monitor: Monitor,
    prior: Linear | None = None,
) -> Blend | None:
    """The blend to use. None where there was no time to encode the examples.

    The vectors' model stays close to `prior` where the examples say little.
    """
    recipe = f"{words.id} {vectors.identity} {prior and prior.id}"
    storage, key = storage_at(settings.lake), settings.key("models", f"{task.purpose}-neural/model.json")
    document = storage.read(key)
    card = decode_stored(document, BlendCard, storage.location(key)) if document else None
    if card is None or card.recipe != recipe:
        labels = words.load().labels
        with cached(example_texts(text_index, task, labels)) as texts:
            if not vectors.encode_missing(texts):
                return None
            examples = _examples(vectors.join(texts), task.preparation, words)
        card = train_blend(recipe, examples, prior.coefficients_of(labels) if prior else None)
        storage.write(key, msgspec.json.format(msgspec.json.encode(card)))
        monitor.log("model", _summary(task, card), held_out=card.held_out.accuracy)
    return Blend(hashlib.sha256(msgspec.json.encode(card)).hexdigest()[:16], words, card)


def _examples(texts: DataFrame, preparation: Preparation, words: ModelRef) -> Examples:
    """Brings the examples to the driver, in an order that makes training repeatable. They take 15 MB at most."""
    encoded = texts.dropna(subset="hw_vector").select("hw_hash", "hw_label", "hw_vector", "hw_text")
    judged = derive(encoded, ["hw_text"], "fold int, margins array<double>", partial(_by_words, preparation, words))
    rows = judged.toArrow().sort_by([("hw_hash", "ascending"), ("hw_label", "ascending")]).to_pydict()
    labels = words.load().labels
    return Examples(
        labels=labels,
        answers=np.array([labels.index(label) for label in rows["hw_label"]]),
        folds=np.array(rows["fold"]),
        vectors=np.array([unpack(vector) for vector in rows["hw_vector"]], np.float64),
        word_margins=np.array(rows["margins"]),
    )


def _by_words(preparation: Preparation, words: ModelRef, raw: str) -> tuple[int, list[float]]:
    features = preparation.prepare(raw).features()
    return fold_of(features), words.load().margins(features, is_example=True).tolist()


def _summary(task: TrainingTask, card: BlendCard) -> str:
    scores = card.held_out
    return (
        f"With the encoder's vectors, the {task.purpose} model has a held-out accuracy of {scores.accuracy:.3f}, "
        f"balanced {scores.balanced_accuracy:.3f}"
    )
