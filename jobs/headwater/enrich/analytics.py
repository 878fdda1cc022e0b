"""Brings all the text tables up to date with the main table."""

from collections.abc import Iterator
from contextlib import contextmanager

from headwater.enrich.arrivals import arrivals_since, position_of
from headwater.enrich.engines.engines import Engines
from headwater.enrich.predictions import update_predictions
from headwater.enrich.progress import (
    Baseline,
    Progress,
    is_worth_following,
    read_progress,
    surroundings_of,
    write_progress,
)
from headwater.enrich.sentiments import Outcome, sweep_phrases, update_sentiments
from headwater.enrich.tables import TextTables
from headwater.enrich.terms import update_terms
from headwater.enrich.text_index import TextIndex, index_arrivals, index_texts
from headwater.enrich.topics.update import TopicKeeper
from headwater.enrich.trial import update_trial
from headwater.enrich.words.preparation import Preparation
from headwater.lake.commits import current_snapshot
from headwater.lake.maintenance import maintain
from headwater.lake.table import Table
from headwater.monitor import Monitor
from headwater.settings import Settings, Text, row_key


def analyse(settings: Settings, text: Text, main: Table, tables: TextTables, monitor: Monitor) -> Outcome:
    before = read_progress(settings)
    write_progress(settings, Progress())
    preparation, earlier_results = Preparation.of(text), current_snapshot(tables.text)
    compared = current_snapshot(main)
    with _indexed(settings, text, main, tables, before.baseline) as text_index:
        if not before.is_finished or tables.text.is_empty():
            sweep_phrases(tables, text_index)
        engines = Engines(settings, text, tables, text_index, monitor)
        outcome = update_sentiments(tables, text_index, preparation, engines.named(settings.engine.name))
        message = f"Analysed {outcome.analysed:,} of {text_index.size:,} texts"
        monitor.log("analysed", message, is_full_comparison=text_index.is_whole)
        counted = f"{text_index.size} {text_index.totals.grouping} {preparation} {text.terms}"
        is_followed = is_worth_following(settings, text_index.size)
        if text.terms:
            # A result that stayed while its text waited gets its new lemmas later than the settings changed.
            is_stale = before.terms != counted or outcome.analysed > 0
            update_terms(tables, text_index, text.terms, earlier_results, is_stale=is_stale, keeps_counts=is_followed)
        if engines.vectors and (tables.predictions or tables.topics):
            outcome = outcome._replace(waiting=max(outcome.waiting, engines.vectors.complete(text_index)))
        if tables.predictions:
            update_predictions(settings, tables.predictions, text_index, text, engines.vectors, monitor)
        if tables.topics:
            TopicKeeper(settings, text, tables.topics, text_index, engines.vectors, monitor).update()
        if tables.trial:  # Last, so that it gets only the money and the time that are left.
            is_waiting = update_trial(tables.trial, tables.text, text_index, text, engines, monitor)
            outcome = outcome._replace(is_trial_waiting=is_waiting)
        if text_index.is_whole or text_index.replaced is not None:
            engines.sweep_vectors()
    for table in tables.all():
        maintain(table)
    is_settled = is_followed and not (outcome.waiting or outcome.failure)
    baseline = _baseline(main, text_index, surroundings_of(settings, tables), before.baseline) if is_settled else None
    if current_snapshot(main) != compared:  # Another writer has added rows that this run may not have seen.
        baseline = None
    write_progress(settings, Progress(True, counted, baseline))
    return outcome


@contextmanager
def _indexed(
    settings: Settings, text: Text, main: Table, tables: TextTables, baseline: Baseline | None
) -> Iterator[TextIndex]:
    """The rows that have come or changed, where nothing else has happened since the last run. Otherwise all rows."""
    key = row_key(settings.feed)
    if baseline and baseline.surroundings == surroundings_of(settings, tables):
        with arrivals_since(main, key, baseline.position, baseline.most_arrivals) as arrivals:
            if arrivals:
                yield index_arrivals(arrivals, baseline.totals, text)
                return
    with index_texts(main.read(), key, text) as text_index:
        yield text_index


def _baseline(main: Table, text_index: TextIndex, surroundings: str, earlier: Baseline | None) -> Baseline | None:
    if earlier and (arrivals := text_index.arrivals):
        return Baseline(arrivals.position, text_index.totals, surroundings, earlier.followed + arrivals.count)
    position = position_of(main)
    return Baseline(position, text_index.totals, surroundings) if position else None
