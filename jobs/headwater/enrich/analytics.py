"""Brings all the text tables up to date with the main table."""

import msgspec
from pyspark.sql import DataFrame

from headwater.enrich.engines.engines import Engines
from headwater.enrich.predictions import update_predictions
from headwater.enrich.sentiments import Outcome, sweep_phrases, update_sentiments
from headwater.enrich.tables import TextTables
from headwater.enrich.terms import update_terms
from headwater.enrich.text_index import index_texts
from headwater.enrich.topics.update import TopicKeeper
from headwater.enrich.trial import update_trial
from headwater.enrich.words.preparation import Preparation
from headwater.lake.frames import broadcast_if_few
from headwater.lake.maintenance import maintain
from headwater.monitor import Monitor
from headwater.settings import Settings, Text, row_key
from headwater.storage import storage_at
from headwater.values import Value, decode_stored


class _Progress(Value):
    is_finished: bool = False
    terms: str | None = None
    """What f_terms was counted from."""
    version: int = 1


def analyse(settings: Settings, text: Text, main: DataFrame, tables: TextTables, monitor: Monitor) -> Outcome:
    storage, progress_key = storage_at(settings.lake), settings.key("state", "enrich/progress.json")
    stored = storage.read(progress_key)
    before = decode_stored(stored, _Progress, storage.location(progress_key)) if stored else _Progress()
    storage.write(progress_key, msgspec.json.encode(_Progress()))
    preparation = Preparation.of(text)
    with index_texts(main, row_key(settings.feed), text) as text_index:
        if not before.is_finished or tables.text.is_empty():
            sweep_phrases(tables, text_index.key)
        engines = Engines(settings, text, tables, text_index, monitor)
        outcome = update_sentiments(tables, text_index, preparation, engines.named(settings.engine.name))
        monitor.log("analysed", f"Analysed {outcome.analysed:,} of {text_index.size:,} texts")
        counted = f"{text_index.size} {text_index.grouping} {preparation} {text.terms}"
        # A result that stayed while its text waited gets its new lemmas later than the settings changed.
        is_stale = before.terms != counted or outcome.analysed > 0
        if tables.terms and text.terms and (is_stale or tables.terms.is_empty()):
            lemmas = tables.text.read().select(*text_index.key, "lemmas")
            groups = text_index.rows.select(*text_index.key, "hw_group")
            grouped = lemmas.join(broadcast_if_few(groups, text_index.size), text_index.key, "inner")
            update_terms(tables.terms, grouped, text.terms)
        if engines.vectors and (tables.predictions or tables.topics):
            outcome = outcome._replace(waiting=max(outcome.waiting, engines.vectors.complete(text_index)))
        if tables.predictions:
            update_predictions(settings, tables.predictions, text_index, text, engines.vectors, monitor)
        if tables.topics:
            TopicKeeper(settings, text, tables.topics, text_index, engines.vectors, monitor).update()
        if tables.trial:  # Last, so that it gets only the money and the time that are left.
            is_waiting = update_trial(tables.trial, tables.text, text_index, text, engines, monitor)
            outcome = outcome._replace(is_trial_waiting=is_waiting)
        engines.sweep_vectors()
    storage.write(progress_key, msgspec.json.encode(_Progress(True, counted)))
    for table in tables.all():
        maintain(table)
    return outcome
