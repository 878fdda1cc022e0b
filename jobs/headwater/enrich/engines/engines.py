"""Makes a feed's engines, by name."""

from headwater.enrich.engines.engine import Engine
from headwater.enrich.engines.local import LocalEngine
from headwater.enrich.engines.paid import PaidEngine
from headwater.enrich.learning.learner import TrainingTask, learn
from headwater.enrich.tables import TextTables
from headwater.enrich.text_index import TextIndex
from headwater.enrich.words.preparation import Preparation
from headwater.monitor import Monitor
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

    def named(self, name: str) -> Engine:
        """An engine that is ready to score. One that learns from ratings is trained first, where that is due."""
        if name == "local":
            return self._local()
        return PaidEngine(name, self._settings, self._preparation, self._tables.engine_cache, self._monitor)

    def _local(self) -> LocalEngine:
        if not self._text.rating:
            return LocalEngine(self._preparation)
        task = TrainingTask("sentiment", "hw_polarity", self._preparation, self._text.rating)
        model = learn(self._settings, self._text_index, task, self._monitor)
        note = None if model else "Too few ratings to learn from, so the lexicon was used."
        return LocalEngine(self._preparation, model, note)
