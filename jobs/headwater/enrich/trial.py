"""Keeps f_trial: a second engine's sentiment for a share of the rows, beside that of the feed's own engine."""

import traceback
from dataclasses import dataclass

from pyspark.sql import Column, DataFrame
from pyspark.sql import functions as F

from headwater.enrich.engines.engine import Engine
from headwater.enrich.engines.engines import Engines
from headwater.enrich.failures import cause_of
from headwater.enrich.text_index import TextIndex
from headwater.enrich.words.preparation import Preparation
from headwater.lake.frames import frozen
from headwater.lake.table import Table
from headwater.monitor import Monitor
from headwater.settings import Text, Trial

_PLACES = 1_000_000_000
_ANSWER = {"trial_sentiment": "string", "note": "string", "characters": "int", "hw_digest": "bigint"}
"""The columns that come from the trial's engine. Only a final answer has a digest."""


def update_trial(
    table: Table, results: Table, text_index: TextIndex, text: Text, engines: Engines, monitor: Monitor
) -> bool:
    """Returns whether the next run has more to ask. A failing engine raises an alert and never an error."""
    assert text.trial
    trial = _TrialTable(table, results, text_index, text.trial, Preparation.of(text), monitor)
    name = text.trial.engine
    try:
        if engine := engines.for_trial():
            waiting, failure = trial.ask(engine)
        else:
            waiting, failure = 0, None
            trial.follow(f"The trial was switched off, so {name} was not asked.")
    except Exception as error:
        monitor.log("trial_failed", traceback=traceback.format_exc())
        waiting, failure = 0, cause_of(error)
        trial.follow("The trial failed. The next run tries again.")
    if failure:
        monitor.alert("trial failed", f"The trial of {name} failed, and the next run tries again. {failure}")
    return bool(waiting or failure)


def is_in_trial(key: list[str], share: float) -> Column:
    """Each key has a fixed place between 0 and 1, so a greater share keeps all the rows of a smaller one."""
    # As text, a key keeps its place when its type is widened. The word makes it independent of an export's sample.
    hashed = F.xxhash64(F.lit("trial"), *(F.col(name).cast("string") for name in key))
    return F.pmod(hashed, F.lit(_PLACES)) < share * _PLACES


@dataclass(frozen=True)
class _TrialTable:
    table: Table
    results: Table
    """f_text."""
    text_index: TextIndex
    trial: Trial
    preparation: Preparation
    monitor: Monitor

    def ask(self, engine: Engine) -> tuple[int, str | None]:
        """Has the engine score the rows that lack its answer. Returns how many still do, and any failure."""
        key, is_rated = self.text_index.key, F.col("expected").isNotNull()
        digest = F.xxhash64("hw_hash", is_rated, F.lit(f"{self.preparation} {engine.identity}"))
        is_due = F.col("hw_hash").isNotNull() & ~digest.eqNullSafe(F.col("hw_answer.hw_digest"))
        with frozen(self._compared()) as rows:
            since = F.min(F.when(is_due, F.coalesce("hw_since", F.lit(""))))
            due, since_batch, outdated = rows.agg(F.count_if(is_due), since, self._count_outdated()).collect()[0]
            if not due:
                if outdated:
                    self._store(rows)
                return 0, None
            asked = rows.where(is_due).select(*key, "hw_hash", is_rated.alias("hw_rated"), digest.alias("hw_digest"))
            texts = self.text_index.with_texts(asked, due, since_batch).withColumn("characters", F.length("hw_text"))
            with engine.analyse(texts) as analysis:
                answer = _answer(
                    trial_sentiment=F.col("sentiment"),
                    note=F.col("note"),
                    characters=F.col("characters"),
                    hw_digest=F.when(F.col("hw_final"), F.col("hw_digest")),
                )
                answered = rows.join(analysis.rows.select(*key, answer.alias("hw_new")), key, "left")
                self._store(answered.withColumn("hw_answer", F.coalesce("hw_new", "hw_answer")))
        self.monitor.log("trial", f"The trial of {self.trial.engine} scored {due - analysis.waiting:,} texts")
        return analysis.waiting, analysis.failure

    def follow(self, why_unasked: str) -> None:
        """Follows the feed's rows and results without the engine. The answers to unchanged texts stay."""
        answer = F.coalesce("hw_answer", _answer(note=F.lit(why_unasked)))
        with frozen(self._compared().withColumn("hw_answer", answer)) as rows:
            if rows.agg(self._count_outdated()).collect()[0][0]:
                self._store(rows)

    def _compared(self) -> DataFrame:
        """The rows that are in the trial, and those that have left it, which have no `hw_hash`.

        `hw_stored` is a row as the table has it. `hw_answer` is the engine's final answer to that very text, if any.
        """
        key = self.text_index.key
        is_chosen = is_in_trial(key, self.trial.share)
        chosen = self.text_index.rows.select(*key, "hw_since", "hw_hash", F.col("hw_polarity").alias("expected"))
        own = self.results.read().select(*key, "sentiment", "engine", F.isnotnull("hw_digest").alias("hw_own_final"))
        stored = self.table.read().select(*key, F.struct(*self._values()).alias("hw_stored"))
        was = F.col("hw_stored")
        is_answered = (
            (was["hw_hash"] == F.col("hw_hash"))
            & (was["trial_engine"] == self.trial.engine)
            & was["hw_digest"].isNotNull()
        )
        rows = chosen.where(is_chosen).join(own.where(is_chosen), key, "left").join(stored, key, "full")
        return rows.withColumn("hw_answer", F.when(is_answered, _answer(**{name: was[name] for name in _ANSWER})))

    def _values(self) -> dict[str, Column]:
        """The table's columns after the key, as they follow from a compared row."""
        answer = F.col("hw_answer")
        return {
            **{name: F.col(name) for name in ("sentiment", "engine", "expected", "hw_hash")},
            **{name: answer[name] for name in _ANSWER},
            "trial_engine": F.lit(self.trial.engine),
            "is_final": F.col("hw_own_final") & answer["hw_digest"].isNotNull(),
        }

    def _count_outdated(self) -> Column:
        wanted = F.struct(*(value.alias(name) for name, value in self._values().items()))
        return F.count_if(~wanted.eqNullSafe(F.col("hw_stored")))

    def _store(self, rows: DataFrame) -> None:
        self.table.overwrite(rows.where(F.col("hw_hash").isNotNull()).withColumns(self._values()))


def _answer(**given: Column) -> Column:
    return F.struct(*(given.get(name, F.lit(None)).cast(kind).alias(name) for name, kind in _ANSWER.items()))
