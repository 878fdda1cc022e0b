"""An engine that asks a paid service, and only what its cache cannot answer."""

import hashlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import partial, reduce
from operator import and_, or_

import msgspec
import pyarrow as pa
from pyspark.sql import DataFrame
from pyspark.sql import functions as F

from headwater.enrich.engines.azure import AzureLanguage
from headwater.enrich.engines.cache import absorb, with_answers
from headwater.enrich.engines.caller import Caller, CallSummary, Question
from headwater.enrich.engines.comprehend import Comprehend
from headwater.enrich.engines.engine import NOTHING_TO_SCORE, PHRASE_COLUMNS, SENTIMENT_COLUMNS, Analysis, joined
from headwater.enrich.engines.journal import Journal
from headwater.enrich.engines.service import OPERATIONS, Operation, Service
from headwater.enrich.frames import derive
from headwater.enrich.words.preparation import Preparation
from headwater.errors import UsageError
from headwater.lake.frames import arrow_schema, cached, struct_of
from headwater.lake.table import Table
from headwater.monitor import Monitor
from headwater.paid.budget import Budget
from headwater.settings import Settings
from headwater.storage import storage_at

_PREPARED = "language string, lemmas array<string>, note string, hw_request string, hw_sent string"
_REPORT = "dollars double, is_capped boolean, outage string, refusal string"
_SPARKS_GREATEST_LIMIT = 2**31 - 1
_LANGUAGE_OF_EMOJI = "en"


class PaidEngine:
    def __init__(
        self,
        name: str,
        settings: Settings,
        preparation: Preparation,
        cache: Table,
        budget: Budget,
        monitor: Monitor,
        *,
        is_trial: bool = False,
    ) -> None:
        """The run's engines share the `budget`. A trial asks for no key phrases, which halves its bill."""
        self.identity = name
        self._is_trial = is_trial
        self._operations: tuple[Operation, ...] = ("sentiment",) if is_trial else OPERATIONS
        self._budget = budget
        self._caps = settings.engine
        self._service = _service_of(name, settings)
        self._journal = Journal(storage_at(settings.lake), settings.key("state", "enrich/journal/"))
        self._preparation = preparation
        self._cache = cache
        self._monitor = monitor

    @contextmanager
    def analyse(self, texts: DataFrame) -> Iterator[Analysis]:
        prepare = partial(_prepare, self._preparation, self._service, self.identity)
        with cached(derive(texts.drop("hw_rated"), ["hw_text"], _PREPARED, prepare)) as prepared:
            absorb(self._cache, self._journal)
            report = self._ask(prepared)
            self._budget.spend(report.dollars)
            absorb(self._cache, self._journal)
            with cached(self._results(prepared.drop("hw_sent"), report)) as results:
                waiting = results.where(~F.col("hw_final")).count()
                self._tell(report, waiting)
                failure = report.refusal and f"{self._service.title} refused the job: {report.refusal}"
                yield Analysis(results, waiting, failure)

    def _ask(self, prepared: DataFrame) -> CallSummary:
        service, journal = self._service, self._journal
        caps = msgspec.structs.replace(self._caps, max_dollars_per_run=self._budget.left)
        schema = arrow_schema(_REPORT)

        def call(batches: Iterable[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
            questions = (Question(**row) for batch in batches for row in batch.to_pylist())
            report = Caller(service, journal, caps).ask(questions)
            yield pa.RecordBatch.from_pylist([report._asdict()], schema)

        distinct = prepared.select("hw_request", "language", "hw_sent").dropna(subset="hw_request").distinct()
        unanswered = [F.when(~F.col(f"hw_{operation}_final"), operation) for operation in self._operations]
        questions = with_answers(distinct, self._cache).select(
            F.col("hw_request").alias("request"),
            F.coalesce("language", F.lit(_LANGUAGE_OF_EMOJI)).alias("language"),
            F.col("hw_sent").alias("text"),
            F.array_compact(F.array(*unanswered)).alias("operations"),
        )
        # One text more than the cap could ever pay for is enough to learn that it was reached.
        most = min(int(caps.max_dollars_per_run / service.price.of("")) + 2, _SPARKS_GREATEST_LIMIT)
        due = questions.where(F.size("operations") > 0).limit(most).coalesce(1)
        reports = due.mapInArrow(call, _REPORT).collect()
        return CallSummary(*reports[0]) if reports else CallSummary()

    def _results(self, prepared: DataFrame, report: CallSummary) -> DataFrame:
        sentiment = F.from_json("hw_sentiment", f"{SENTIMENT_COLUMNS}, error string")
        phrases = F.from_json("hw_phrases", f"{PHRASE_COLUMNS}, error string")
        is_answered = reduce(and_, (F.col(f"hw_{operation}_final") for operation in self._operations))
        is_final = F.col("hw_request").isNull() | is_answered
        is_unasked = ~is_final & reduce(or_, (F.isnull(f"hw_{operation}") for operation in self._operations))
        notes = [
            F.col("note"),
            F.concat(F.lit("No sentiment: "), sentiment["error"]),
            F.concat(F.lit("No key phrases: "), phrases["error"]),
            F.when(is_unasked, self._why_unasked(report)),
            F.when(~is_final, "The next run tries again."),
        ]
        return with_answers(prepared, self._cache).withColumns(
            {
                **{name: sentiment[name] for name in struct_of(SENTIMENT_COLUMNS).names},
                **{name: phrases[name] for name in struct_of(PHRASE_COLUMNS).names},
                "note": F.nullif(F.concat_ws(" ", *notes), F.lit("")),
                "engine": F.lit(self.identity),
                "hw_final": is_final,
            }
        )

    def _why_unasked(self, report: CallSummary) -> str:
        if report.refusal:
            return f"{self._service.title} refused the job."
        if report.outage:
            return f"{self._service.title} is not answering."
        return f"The run reached its spending cap of ${self._caps.max_dollars_per_run:g}."

    def _tell(self, report: CallSummary, waiting: int) -> None:
        title, texts = self._service.title, "texts of the trial" if self._is_trial else "texts"
        wait = f"{waiting:,} {texts} wait for the next run"
        self._monitor.log("spent", f"{title} cost about ${report.dollars:.2f}", dollars=round(report.dollars, 4))
        if report.refusal:
            return
        if report.outage:
            self._monitor.alert("text engine unavailable", f"{title} is not answering ({report.outage}). {wait}.")
        elif report.is_capped:
            remedy = "Raise maxDollarsPerRun to score more at once."
            self._monitor.alert("spending cap reached", f"{self._why_unasked(report)} {wait}. {remedy}")
        elif waiting:
            self._monitor.log("note", f"{wait}, after errors that their notes describe")


def possible_requests(rows: DataFrame, column: str, preparation: Preparation) -> DataFrame:
    """The `request` under which the cache would hold each service's answers to these texts."""
    shorteners = {"comprehend": Comprehend.shorten, "azure": AzureLanguage.shorten}

    def requests(raw: str) -> list[list[str]]:
        prepared = preparation.prepare(raw)
        language = prepared.language or _LANGUAGE_OF_EMOJI
        return [[_request(engine, language, shorten(prepared.text)) for engine, shorten in shorteners.items()]]

    texts = rows.select(F.col(column).alias("hw_text")).dropna()
    return derive(texts, ["hw_text"], "requests array<string>", requests).select(F.explode("requests").alias("request"))


def _request(engine: str, language: str, sent: str) -> str:
    return hashlib.sha256(f"{engine} {language} {sent}".encode()).hexdigest()[:32]


def _service_of(name: str, settings: Settings) -> Service:
    region = settings.aws.region if settings.aws else None
    if name == "comprehend":
        return Comprehend(region)
    if settings.engine.azure is None:
        raise UsageError("The azure engine has no endpoint and key. Set both, or use the local engine.")
    return AzureLanguage(settings.engine.azure, region)


def _prepare(preparation: Preparation, service: Service, engine: str, raw: str) -> tuple[object, ...]:
    """The columns _PREPARED. A text that the service cannot take has no request."""
    prepared = preparation.prepare(raw)
    language = prepared.language or _LANGUAGE_OF_EMOJI
    sent = service.shorten(prepared.text)
    request, note = None, prepared.note
    if not sent:
        note = NOTHING_TO_SCORE
    elif not service.knows(language):
        note = f"{service.title} does not support the language {language}."
    else:
        request = _request(engine, language, sent)
        if sent != prepared.text:
            note = joined(note, f"Truncated to its first {len(sent):,} characters for {service.title}.")
    return prepared.language, prepared.lemmas, note, request, sent
