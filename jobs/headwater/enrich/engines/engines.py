"""Makes a feed's engines, by name."""

from headwater.enrich.engines.engine import Engine
from headwater.enrich.engines.local import LocalEngine
from headwater.enrich.engines.paid import PaidEngine
from headwater.enrich.learning.learner import TrainingTask, learn
from headwater.enrich.tables import TextTables
from headwater.enrich.text_index import TextIndex
from headwater.enrich.words.preparation import Preparation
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

    def named(self, name: str, *, is_trial: bool = False) -> Engine:
        """An engine that is ready to score. One that learns from ratings is trained first, where that is due."""
        if name == "local":
            return self._local()
        cache = self._tables.engine_cache
        return PaidEngine(
            name, self._settings, self._preparation, cache, self._budget, self._monitor, is_trial=is_trial
        )

    def for_trial(self) -> Engine | None:
        """The trial's engine, unless this run may not use it. It can spend what the feed's own engine has left."""
        name = self._settings.engine.trial
        return self.named(name, is_trial=True) if name else None

    def _local(self) -> LocalEngine:
        if not self._text.rating:
            return LocalEngine(self._preparation)
        task = TrainingTask("sentiment", "hw_polarity", self._preparation, self._text.rating)
        model = learn(self._settings, self._text_index, task, self._monitor)
        note = None if model else "Too few ratings to learn from, so the lexicon was used."
        return LocalEngine(self._preparation, model, note)
