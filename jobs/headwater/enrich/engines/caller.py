"""Makes all of a run's paid calls, in full batches and within its caps on rate and spending.

The service, not the processor, sets the pace. So one task with a few threads does it all, and its caps are the job's.
"""

import math
import random
import threading
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from itertools import chain
from time import monotonic, sleep
from typing import NamedTuple

from headwater.enrich.engines.journal import Journal, Page
from headwater.enrich.engines.service import Answer, Busy, Operation, Refused, Rejected, Service
from headwater.settings import EngineSettings

_ATTEMPTS = 8
_FIRST_PAUSE = 0.25
_LONGEST_PAUSE = 60
_FAILURES_IN_AN_OUTAGE = 3
_MOST_THREADS = 32
_ROUNDING = 1e-9
_UNANSWERED = Answer(error="The reply left this text out.", final=False)


class Question(NamedTuple):
    request: str
    """A digest of the engine, the language and the text."""
    language: str
    text: str
    operations: Sequence[Operation]


class CallSummary(NamedTuple):
    dollars: float = 0
    is_capped: bool = False
    outage: str | None = None
    refusal: str | None = None


class _Batch(NamedTuple):
    operation: Operation
    language: str
    questions: list[Question]


_CONTROL = Question("control", "en", "The parcel came today.", ())
"""A text that a working service takes."""


class Caller:
    def __init__(
        self, service: Service, journal: Journal, caps: EngineSettings, sleep: Callable[[float], None] = sleep
    ) -> None:
        self._service = service
        self._journal = journal
        self._caps = caps
        self._sleep = sleep
        self._lock = threading.Lock()
        self._next_start = 0.0
        self._failures = 0
        self._spent = 0.0
        self._held_over: list[Question] = []
        self._is_capped = False
        self._outage: str | None = None
        self._refusal: str | None = None

    def ask(self, questions: Iterable[Question]) -> CallSummary:
        """Puts the answers into the journal. If Spark retries this task, the answers already there are kept."""
        unanswered = self._unanswered(questions, self._resume())
        self._send_all(self._affordable(unanswered))
        while self._held_over:
            self._send_all(self._affordable(chain([self._held_over.pop()], unanswered)))
        return CallSummary(self._spent, self._is_capped, self._outage, self._refusal)

    def _resume(self) -> set[tuple[str, Operation]]:
        """Counts the journal's answers toward the spending cap, and returns the requests that they answer."""
        answered: set[tuple[str, Operation]] = set()
        for page in self._journal.pages(self._journal.keys()):
            answered.update((request, page.operation) for request in page.answers)
            self._spent += page.dollars
        return answered

    @staticmethod
    def _unanswered(questions: Iterable[Question], answered: set[tuple[str, Operation]]) -> Iterator[Question]:
        for question in questions:
            operations = [each for each in question.operations if (question.request, each) not in answered]
            yield question._replace(operations=operations)

    def _affordable(self, questions: Iterable[Question]) -> Iterator[Question]:
        """The questions that fit under the cap if each is billed.

        Failed texts are not billed, so the first question that does not fit is held over for another round.
        """
        left, promised = self._caps.max_dollars_per_run - self._spent + _ROUNDING, 0.0
        for question in questions:
            cost = len(question.operations) * self._service.price.of(question.text)
            if cost > left:
                self._is_capped = True
            elif promised + cost > left:
                self._held_over.append(question)
                return
            elif not (self._outage or self._refusal):
                promised += cost
                yield question

    def _send_all(self, questions: Iterable[Question]) -> None:
        threads = min(_MOST_THREADS, math.ceil(self._caps.requests_per_second / 2))
        in_flight: set[Future[None]] = set()
        with ThreadPoolExecutor(threads) as pool:
            for batch in self._batches(questions):
                in_flight.add(pool.submit(self._send, batch))
                if len(in_flight) == threads:
                    done, in_flight = wait(in_flight, return_when=FIRST_COMPLETED)
                    _raise_failures(done)
        _raise_failures(in_flight)

    def _batches(self, questions: Iterable[Question]) -> Iterator[_Batch]:
        filling: defaultdict[tuple[Operation, str], list[Question]] = defaultdict(list)
        for question in questions:
            for operation in question.operations:
                kind = (operation, question.language)
                filling[kind].append(question)
                if len(filling[kind]) == self._service.batch_size:
                    yield _Batch(*kind, filling.pop(kind))
        yield from (_Batch(*kind, rest) for kind, rest in filling.items())

    def _send(self, batch: _Batch) -> None:
        try:
            self._record(batch.operation, batch.questions, self._answers(batch))
        except Rejected:
            self._send_singly(batch)

    def _send_singly(self, batch: _Batch) -> None:
        """A text counts as invalid only if the service accepts another. A broken service rejects them all."""
        errors: dict[str, str] = {}
        is_working = False
        for question in batch.questions:
            try:
                answers = self._answers(batch._replace(questions=[question]))
            except Rejected as error:
                errors[question.request] = str(error)
            else:
                self._record(batch.operation, [question], answers)
                is_working |= any(answer.final for answer in answers)
        if errors:
            is_working = is_working or self._takes_control(batch.operation)
            failures = {request: Answer(error=error, final=is_working) for request, error in errors.items()}
            self._add(Page(batch.operation, failures, 0))

    def _takes_control(self, operation: Operation) -> bool:
        """Whether the service accepts a plain text. It spends what was set aside for a rejected one."""
        try:
            answers = self._answers(_Batch(operation, _CONTROL.language, [_CONTROL]))
        except Rejected as error:
            self._refusal = f"It rejects even a plain text: {error} Check the endpoint and the region."
            return False
        is_taken = any(not answer.error for answer in answers)
        if is_taken:
            self._add(Page(operation, {}, self._service.price.of(_CONTROL.text)))
        return is_taken

    def _answers(self, batch: _Batch) -> list[Answer]:
        """One for each question, or none after an outage or a refusal. Raises Rejected."""
        try:
            by_place = self._with_retries(batch)
        except Refused as error:
            self._refusal = str(error)
            return []
        except Busy as error:
            with self._lock:
                self._failures += 1
                self._outage = str(error) if self._failures >= _FAILURES_IN_AN_OUTAGE else self._outage
            return [Answer(error=str(error), final=False)] * len(batch.questions)
        if by_place is None:
            return []
        self._failures = 0
        return [by_place.get(place, _UNANSWERED) for place in range(len(batch.questions))]

    def _with_retries(self, batch: _Batch) -> dict[int, Answer] | None:
        """None if another thread has met an outage or a refusal."""
        for attempt in range(_ATTEMPTS):
            if self._outage or self._refusal:
                break
            self._wait_for_turn()
            try:
                return self._service.ask(batch.operation, batch.language, [each.text for each in batch.questions])
            except Busy as error:
                if attempt == _ATTEMPTS - 1:
                    raise
                backoff = _FIRST_PAUSE * 2**attempt * random.uniform(0.5, 1)
                self._sleep(min(_LONGEST_PAUSE, max(backoff, error.retry_after)))
        return None

    def _wait_for_turn(self) -> None:
        with self._lock:
            now = monotonic()
            start = max(now, self._next_start)
            self._next_start = start + 1 / self._caps.requests_per_second
        self._sleep(start - now)

    def _record(self, operation: Operation, questions: list[Question], answers: list[Answer]) -> None:
        if answers:
            pairs = list(zip(questions, answers, strict=True))
            dollars = sum(self._service.price.of(question.text) for question, answer in pairs if not answer.error)
            self._add(Page(operation, {question.request: answer for question, answer in pairs}, dollars))

    def _add(self, page: Page) -> None:
        self._journal.add(page)
        with self._lock:
            self._spent += page.dollars


def _raise_failures(futures: Iterable[Future[None]]) -> None:
    for future in futures:
        future.result()
