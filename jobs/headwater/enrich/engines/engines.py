"""Makes a feed's engines, by name."""

import time

from headwater.enrich.engines.engine import Engine
from headwater.enrich.engines.local import LocalEngine
from headwater.enrich.engines.neural import NeuralEngine, Scorer
from headwater.enrich.engines.paid import PaidEngine
from headwater.enrich.learning.blender import learn_blend
from headwater.enrich.learning.learner import TrainingTask, learn
from headwater.enrich.learning.softmax import Linear
from headwater.enrich.neural.vectors import Vectors, sweep_vectors
from headwater.enrich.tables import TextTables
from headwater.enrich.text_index import TextIndex
from headwater.enrich.words.preparation import Preparation
from headwater.errors import VisibleError
from headwater.monitor import Monitor
from headwater.paid.budget import Budget
from headwater.settings import Settings, Text


class Engines:
    def __init__(
        self, settings: Settings, text: Text, tables: TextTables, text_index: TextIndex, monitor: Monitor
    ) -> None:
        self._settings = settings
        self._text = text
        self._tables = tables
        self._text_index = text_index
        self._monitor = monitor
        self._preparation = Preparation.of(text)
        self._budget = Budget(settings.engine.max_dollars_per_run)
        self._started = time.monotonic()
        self._vectors: Vectors | None = None

    @property
    def vectors(self) -> Vectors | None:
        """The texts' vectors, where the feed's own engine makes them."""
        return self._open_vectors() if self._settings.engine.name == "neural" else None

    def named(self, name: str, *, is_trial: bool = False) -> Engine:
        """An engine that is ready to score. One that learns from ratings is trained first, where that is due."""
        if name == "local":
            return self._local()
        if name == "neural":
            return self._neural()
        cache = self._tables.engine_cache
        return PaidEngine(
            name, self._settings, self._preparation, cache, self._budget, self._monitor, is_trial=is_trial
        )

    def for_trial(self) -> Engine | None:
        """The trial's engine, unless this run may not use it. It can spend what the feed's own engine has left."""
        name = self._settings.engine.trial
        return self.named(name, is_trial=True) if name else None

    def sweep_vectors(self) -> None:
        """Removes the vectors that no text needs any more, whatever the engine is now."""
        texts = self._text_index.rows if self._text_index.is_whole else self._tables.text.read()
        sweep_vectors(self._tables.vectors, texts, self._vectors.identity if self._vectors else None)

    def _local(self) -> LocalEngine:
        if not self._text.rating:
            return LocalEngine(self._preparation)
        model = learn(self._settings, self._text_index, self._rating_task(), self._monitor)
        note = None if model else "Too few ratings to learn from, so the lexicon was used."
        return LocalEngine(self._preparation, model, note)

    def _neural(self) -> NeuralEngine:
        vectors = self._open_vectors()
        by_examples, blend, note = Linear(vectors.card.sentiment), None, None
        if self._text.rating:
            task = self._rating_task()
            if words := learn(self._settings, self._text_index, task, self._monitor):
                blend = learn_blend(self._settings, self._text_index, task, words, vectors, self._monitor, by_examples)
            if not blend:
                cause = "The rated texts are not all encoded yet" if words else "Too few ratings to learn from"
                note = f"{cause}, so example sentences were used."
        return NeuralEngine(vectors, Scorer(self._preparation, by_examples, blend, note), self._monitor)

    def _rating_task(self) -> TrainingTask:
        return TrainingTask("sentiment", "hw_polarity", self._preparation, self._text.rating)

    def _open_vectors(self) -> Vectors:
        if self._settings.encoder is None:
            raise VisibleError("The neural engine has no model, for the reason that was given as the run began.")
        if self._vectors is None:
            self._vectors = Vectors(self._tables.vectors, self._settings.encoder, self._started, self._monitor)
        return self._vectors
