"""Keeps f_topics.

A model is stored before any row is assigned by it, and each row's digest names its model. So wherever a run dies, the
next one finds the same model, and assigns the rows that are still due.
"""

from datetime import UTC, datetime
from functools import partial
from typing import Protocol

from msgspec.structs import replace
from pyspark.sql import DataFrame
from pyspark.sql import functions as F

from headwater.enrich.changes import changes_to
from headwater.enrich.frames import derive
from headwater.enrich.neural.packing import unpack
from headwater.enrich.text_index import TextIndex
from headwater.enrich.topics import rules
from headwater.enrich.topics.corpus import words_of
from headwater.enrich.topics.model import ASSIGNMENT_COLUMNS, Assignment
from headwater.enrich.topics.sample import examples_of, sampled, sketch_of
from headwater.enrich.topics.store import ModelRef, Recipe, TopicsCard, TopicStore
from headwater.enrich.topics.training import FEWEST_TEXTS, Example, train
from headwater.enrich.words.preparation import Preparation
from headwater.lake.table import Table
from headwater.monitor import Monitor
from headwater.settings import Settings, Text

# The card has it too. Either may be lost, and a retired number must still not be used again.
_NEXT_NUMBER = "headwater.next-topic"
_ENOUGH = f"{FEWEST_TEXTS} different texts that have words in common"


class Vectors(Protocol):
    identity: str

    def join(self, rows: DataFrame) -> DataFrame:
        """Adds `hw_vector`, and whether the text `hw_waits` to be encoded."""


class TopicKeeper:
    def __init__(
        self,
        settings: Settings,
        text: Text,
        table: Table,
        text_index: TextIndex,
        vectors: Vectors | None,
        monitor: Monitor,
    ) -> None:
        assert text.topics
        self._table = table
        self._text_index = text_index
        self._vectors = vectors
        self._monitor = monitor
        self._store = TopicStore(settings)
        self._preparation = Preparation.of(text)
        self._recipe = Recipe(str(self._preparation), text.topics.count, vectors.identity if vectors else None)

    def update(self) -> None:
        stored = self._store.card()
        card = stored if stored and self._store.has_weights(stored) else None
        if not self._text_index.is_whole:  # Only a full comparison trains.
            self._assign(card if card and card.recipe == self._recipe else None)
            return
        sketch = sketch_of(self._ready_rows())
        if reason := rules.reason_to_train(card, self._recipe, sketch):
            card = self._train(reason, card, sketch) or card
        if card is None or card.recipe != self._recipe:
            self._assign(None)
            return
        self._assign(card)
        if self._fits_worse(card) and (newer := self._train("many texts fit no topic well", card, sketch)):
            self._assign(newer)
            self._fits_worse(newer)

    def _ready_rows(self) -> DataFrame:
        """All rows, but for those that wait to be encoded."""
        rows = self._text_index.rows
        return self._with_vectors(rows).where(~F.col("hw_waits")).select(rows.columns)

    def _with_vectors(self, rows: DataFrame) -> DataFrame:
        if self._vectors:
            return self._vectors.join(rows)
        return rows.withColumns({"hw_vector": F.lit(None).cast("binary"), "hw_waits": F.lit(False)})

    def _train(self, reason: str, card: TopicsCard | None, sketch: dict[int, int]) -> TopicsCard | None:
        """Trains and adopts the model that follows `card`'s, unless there is too little to learn from."""
        examples = self._examples()
        has_same_words = card and card.recipe.preparation == self._recipe.preparation
        earlier = self._store.ref(card.id).load().weights if card and has_same_words else None
        next_number = self._next_number()
        trained = train(examples, self._recipe.count, earlier, next_number)
        if trained is None:
            self._monitor.log("note", f"Too little data to find topics: it takes {_ENOUGH}")
            return None
        numbers = trained.weights.numbers
        newer = TopicsCard(
            id=self._store.add(trained.weights),
            trained_at=datetime.now(UTC).isoformat(timespec="seconds"),
            recipe=self._recipe,
            examples=len(examples),
            numbers=sorted(numbers),
            successors=trained.successors,
            next_number=max(next_number, max([*numbers, *trained.successors]) + 1),
            sketch=sketch,
            weak_below=trained.weak_below,
        )
        self._store.adopt(newer)
        self._monitor.log("topics", _summary(newer, reason), numbers=newer.numbers, successors=newer.successors)
        return newer

    def _examples(self) -> list[Example]:
        sample = self._with_vectors(sampled(self._text_index, self._ready_rows()))
        if self._vectors:
            sample = sample.where(F.col("hw_vector").isNotNull())
        if self._table.is_empty():
            return examples_of(sample.withColumn("hw_topic", F.lit(None).cast("int")), self._preparation)
        stored = self._table.read().groupBy("hw_hash").agg(F.min("topic").alias("hw_topic"))
        return examples_of(sample.join(stored, "hw_hash", "left"), self._preparation)

    def _next_number(self) -> int:
        card = self._store.card()
        return max(card.next_number if card else 1, int(self._table.properties().get(_NEXT_NUMBER, 1)))

    def _assign(self, card: TopicsCard | None) -> None:
        """Brings the table up to date with the texts and with this model."""
        if card and self._table.properties().get(_NEXT_NUMBER) != str(card.next_number):
            self._table.iceberg().updateProperties().set(_NEXT_NUMBER, str(card.next_number)).commit()
        digest = F.xxhash64("hw_hash", F.lit(f"{self._recipe} {card and card.id}"))
        with changes_to(self._table, self._text_index, digest) as changes:
            if not changes.due:
                changes.remove_gone()
                return
            due = self._with_vectors(changes.due_texts("hw_hash"))
            # A row without a digest stays due.
            due = due.withColumn("hw_digest", F.when(~F.col("hw_waits"), F.col("hw_digest")))
            model = self._store.ref(card.id) if card else None
            if model:
                model.load()  # A damaged model is reported more plainly from here than from an executor.
            assign_one = partial(assign, self._preparation, model)
            changes.apply(derive(due, ["hw_text", "hw_vector"], ASSIGNMENT_COLUMNS, assign_one))

    def _fits_worse(self, card: TopicsCard) -> bool:
        """Whether the rows fit the model worse than they did at first. The first look records how they fit."""
        is_weak = F.coalesce(F.col("strength") < card.weak_below, F.lit(True))
        assigned = self._table.read().where(F.col("hw_digest").isNotNull())
        weak_rows, rows = assigned.agg(F.count_if(is_weak), F.count("*")).collect()[0]
        if card.weak_share is None:
            self._store.adopt(replace(card, weak_share=round(weak_rows / max(1, rows), 4)))
            return False
        return rules.fits_worse(card.weak_share, weak_rows, rows)


def assign(preparation: Preparation, model: ModelRef | None, raw: str, vector: bytes | None) -> Assignment:
    if model is None:
        return Assignment(note=f"Finding topics takes {_ENOUGH}.")
    return model.load().assign(words_of(preparation, raw), unpack(vector) if vector else None)


def _summary(card: TopicsCard, reason: str) -> str:
    """It names no label, since a log outlasts an erasure."""
    count, asked = len(card.numbers), card.recipe.count
    sentences = [f"Found {count} topics in {card.examples:,} different texts. They were trained since {reason}"]
    if asked and count < asked:
        sentences.append(f"The texts do not bear out the {asked} that were asked for")
    if card.successors:
        sentences += [f"Topic {number} is new" for number in card.numbers if number not in card.successors]
    for number, successor in sorted(card.successors.items()):
        if successor != number:
            sentences.append(
                f"Topic {number} has gone into topic {successor}" if successor else f"Topic {number} has ended"
            )
    return ". ".join(sentences)
