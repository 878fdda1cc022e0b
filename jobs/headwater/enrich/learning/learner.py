"""Finds the model for a purpose, training one first where the rules ask for it."""

import math
from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass
from datetime import UTC, datetime

from pyspark.sql import DataFrame
from pyspark.sql import functions as F

from headwater.enrich.frames import derive
from headwater.enrich.learning import rules
from headwater.enrich.learning.store import ModelCard, ModelRef, ModelStore, Scores
from headwater.enrich.text_index import TextIndex
from headwater.enrich.words.preparation import Preparation
from headwater.lake.frames import cached
from headwater.monitor import Monitor
from headwater.settings import Classify, Rating, Settings

MOST_EXAMPLES = 20_000
_EXAMPLES_PER_TASK = 5_000
_SKETCH_BUCKETS = 512
_LABELS_LISTED = 200


@dataclass(frozen=True)
class TrainingTask:
    purpose: str
    label: str
    """The text index's column that holds the answers."""
    preparation: Preparation
    source: Rating | Classify | None
    """The settings that the answers come from."""
    rarest_share: float = 0
    """Labels with less of the rows are left out."""

    @property
    def recipe(self) -> str:
        return f"{self.preparation} {self.source}"


def learn(settings: Settings, text_index: TextIndex, task: TrainingTask, monitor: Monitor) -> ModelRef | None:
    """The model to use, or None where there is too little to learn from. Only a full comparison trains one."""
    store = ModelStore(settings, task.purpose)
    card = store.current()
    if not text_index.is_whole:
        return store.ref(card.id) if card else None
    counts, total, sketch = _summarise(_labelled(text_index, task), text_index.key)
    labels = rules.learnable(counts, total, task.rarest_share)
    reason = rules.reason_to_train(card, task.recipe, labels, sketch)
    if card and not reason:
        return store.ref(card.id)
    if labels:
        monitor.log("training", f"Training the {task.purpose} model, since {reason}")
        with cached(_examples(text_index, task, labels)) as examples:
            distinct = Counter(dict(map(tuple, examples.groupBy("hw_label").count().collect())))
            if distinct.keys() == labels.keys() and distinct.total() >= rules.FEWEST_EXAMPLES:
                left_out = {label: count for label, count in counts.items() if label not in labels}
                model, held_out = _train(store, examples, distinct)
                now = datetime.now(UTC).isoformat(timespec="seconds")
                card = ModelCard(model.id, now, task.recipe, labels, left_out, held_out, sketch)
                store.adopt(card)
                monitor.log("model", _summary(task, card), held_out=held_out.accuracy, left_out=len(left_out))
                return model
    store.retire()
    needs = f"{rules.FEWEST_EXAMPLES} different texts, and two labels with {rules.FEWEST_PER_LABEL} rows each"
    monitor.log("note", f"Too little data for the {task.purpose} model: it needs {needs}")
    return None


def example_texts(text_index: TextIndex, task: TrainingTask, labels: Collection[str]) -> DataFrame:
    """`hw_hash`, `hw_label` and `hw_text` of each different text that has one of the labels, up to a bound."""
    count = min(MOST_EXAMPLES, text_index.size)
    learnable = _labelled(text_index, task).where(F.col("hw_label").isin(*labels))
    firsts = learnable.groupBy("hw_hash", "hw_label").agg(F.min(F.struct(*text_index.key)).alias("hw_first"))
    chosen = firsts.orderBy("hw_hash", "hw_label").limit(count).select("hw_first.*", "hw_hash", "hw_label")
    return text_index.with_texts(chosen, count).select("hw_hash", "hw_label", "hw_text")


def _labelled(text_index: TextIndex, task: TrainingTask) -> DataFrame:
    return text_index.rows.select(*text_index.key, "hw_hash", F.col(task.label).alias("hw_label")).dropna()


def _summarise(labelled: DataFrame, key: list[str]) -> tuple[dict[str, int], int, dict[int, int]]:
    """The commonest labels' counts, the count of all labelled rows, and their sketch."""
    commonest = labelled.groupBy("hw_label").count().orderBy(F.desc("count"), "hw_label").limit(_LABELS_LISTED)
    hashes = labelled.select(F.xxhash64(*key, "hw_hash", "hw_label").alias("hash"))
    buckets = hashes.groupBy(F.pmod("hash", F.lit(_SKETCH_BUCKETS))).agg(F.min("hash"), F.count("*")).collect()
    sketch = {bucket: least for bucket, least, _ in sorted(buckets)}
    return dict(map(tuple, commonest.collect())), sum(count for *_, count in buckets), sketch


def _examples(text_index: TextIndex, task: TrainingTask, labels: dict[str, int]) -> DataFrame:
    """The examples' features, in an order that makes training repeatable."""
    texts = example_texts(text_index, task, labels).drop("hw_hash")
    examples = derive(
        texts, ["hw_text"], "hw_features array<string>", lambda raw: [task.preparation.prepare(raw).features()]
    )
    tasks = math.ceil(min(MOST_EXAMPLES, sum(labels.values())) / _EXAMPLES_PER_TASK)
    return examples.repartition(tasks, "hw_features").distinct().sortWithinPartitions("hw_features", "hw_label")


def _train(store: ModelStore, examples: DataFrame, counts: Counter[str]) -> tuple[ModelRef, Scores]:
    from headwater.enrich.learning import training  # MLlib is slow to import, and most runs train nothing.

    model = store.add(training.fit(examples, counts))
    return model, training.score(examples, model)


def _summary(task: TrainingTask, card: ModelCard) -> str:
    scores = card.held_out
    summary = (
        f"The {task.purpose} model learned {len(card.labels)} labels from {scores.examples:,} texts: "
        f"held-out accuracy {scores.accuracy:.3f}, balanced {scores.balanced_accuracy:.3f}"
    )
    # A rare label may be one person's, and a log outlasts their erasure.
    rare = f". Labels left out as too rare: {len(card.left_out):,}; leftOut in model.json names them"
    return summary + rare if card.left_out else summary
