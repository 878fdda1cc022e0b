"""The free engine: a model learned from the feed's ratings where there is one, and otherwise a lexicon."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import NamedTuple

from pyspark.sql import DataFrame
from pyspark.sql import functions as F

from headwater.enrich.engines.engine import NOTHING_TO_SCORE, PHRASE_COLUMNS, SENTIMENT_COLUMNS, Analysis, joined
from headwater.enrich.frames import derive
from headwater.enrich.learning.model import FAMILIAR_SHARE, Predictor
from headwater.enrich.learning.store import ModelRef
from headwater.enrich.words.preparation import Preparation, Prepared
from headwater.lake.frames import cached

RESULTS = f"language string, lemmas array<string>, {SENTIMENT_COLUMNS}, note string, {PHRASE_COLUMNS}"
_NEUTRAL_BAND = 0.05  # VADER's own threshold.


class Sentiment(NamedTuple):
    sentiment: str | None = None
    positive: float | None = None
    negative: float | None = None
    neutral: float | None = None
    mixed: float | None = None

    @classmethod
    def of(cls, chances: dict[str, float]) -> "Sentiment":
        likeliest = max(chances, key=chances.__getitem__)
        return cls(likeliest, chances["POSITIVE"], chances["NEGATIVE"], chances.get("NEUTRAL"))


@dataclass(frozen=True)
class LocalEngine:
    preparation: Preparation
    model: ModelRef | None = None
    note: str | None = None
    """Why a feed with ratings has no model."""

    @property
    def identity(self) -> str:
        return f"local {self.model.id if self.model else self.note}"

    @contextmanager
    def analyse(self, texts: DataFrame) -> Iterator[Analysis]:
        with cached(derive(texts, ["hw_text", "hw_rated"], RESULTS, self.results)) as results:
            yield Analysis(results.withColumns({"engine": F.lit("local"), "hw_final": F.lit(True)}))

    def results(self, raw: str, is_rated: bool) -> tuple[object, ...]:
        prepared = self.preparation.prepare(raw)
        learned = _by_model(prepared, self.model.load(), is_rated) if self.model else None
        sentiment, note = (learned, None) if learned else by_lexicon(prepared)
        if self.model and not learned and prepared.text:
            note = joined("The model of the ratings knows too few of its words, so the lexicon was used.", note)
        return results_of(prepared, sentiment, joined(self.note, note))


def results_of(prepared: Prepared, sentiment: Sentiment, note: str | None) -> tuple[object, ...]:
    """The columns RESULTS."""
    phrases = prepared.key_phrases()
    return (
        prepared.language,
        prepared.lemmas,
        *sentiment,
        joined(prepared.note, note),
        [phrase for phrase, _ in phrases],
        [score for _, score in phrases],
    )


def by_lexicon(prepared: Prepared) -> tuple[Sentiment, str | None]:
    """The sentiment, or why there is none."""
    from headwater.enrich.engines.lexicon import lexicon

    if not prepared.text:
        return Sentiment(), NOTHING_TO_SCORE
    if prepared.language not in ("en", None):
        remedy = "Set text.rating, or use the neural engine or a paid one."
        return Sentiment(), f"The lexicon knows only English, not the language {prepared.language}. {remedy}"
    scores = lexicon().polarity_scores(prepared.text)
    if abs(scores["compound"]) >= _NEUTRAL_BAND:
        label = "POSITIVE" if scores["compound"] > 0 else "NEGATIVE"
    elif any(map(str.isalpha, prepared.text)):
        label = "NEUTRAL"
    else:
        return Sentiment(), "There are no words to score."
    return Sentiment(label, scores["pos"], scores["neg"], scores["neu"]), None


def _by_model(prepared: Prepared, model: Predictor, is_rated: bool) -> Sentiment | None:
    features = prepared.features()
    if not prepared.text or model.familiarity(prepared.lemmas or features) < FAMILIAR_SHARE:
        return None
    return Sentiment.of(model.chances(features, is_example=is_rated))
