"""Makes all of a run's paid calls, in full batches and within its caps on rate and spending.

The service, not the processor, sets the pace. So one task with a few threads does it all, and its caps are the job's.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from time import sleep
from typing import NamedTuple

from headwater.enrich.engines.journal import Journal, Page
from headwater.enrich.engines.service import Answer, Operation, Service
from headwater.paid.budget import Budget
from headwater.paid.failures import Busy, Rejected
from headwater.paid.pacer import Pacer
from headwater.settings import EngineSettings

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
        self._pacer = Pacer(caps.requests_per_second, sleep)
        self._budget = Budget(caps.max_dollars_per_run)

    def ask(self, questions: Iterable[Question]) -> CallSummary:
        """Puts the answers into the journal. If Spark retries this task, the answers already there are kept."""
        unanswered = self._unanswered(questions, self._resume())
        pacer, budget = self._pacer, self._budget
        for affordable in budget.rounds(unanswered, self._cost):
            pacer.send_all(self._send, self._batches(each for each in affordable if not pacer.has_given_up))
        return CallSummary(budget.spent, budget.is_capped, pacer.outage, pacer.refusal)

    def _resume(self) -> set[tuple[str, Operation]]:
        """Counts the journal's answers toward the spending cap, and returns the requests that they answer."""
        answered: set[tuple[str, Operation]] = set()
        for page in self._journal.entries(self._journal.keys()):
            answered.update((request, page.operation) for request in page.answers)
            self._budget.spend(page.dollars)
        return answered

    @staticmethod
    def _unanswered(questions: Iterable[Question], answered: set[tuple[str, Operation]]) -> Iterator[Question]:
        for question in questions:
            operations = [each for each in question.operations if (question.request, each) not in answered]
            yield question._replace(operations=operations)

    def _cost(self, question: Question) -> float:
        return len(question.operations) * self._service.price.of(question.text)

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
            self._pacer.refusal = f"It rejects even a plain text: {error} Check the endpoint and the region."
            return False
        is_taken = any(not answer.error for answer in answers)
        if is_taken:
            self._add(Page(operation, {}, self._service.price.of(_CONTROL.text)))
        return is_taken

    def _answers(self, batch: _Batch) -> list[Answer]:
        """One for each question, or none after an outage or a refusal. Raises Rejected."""
        texts = [question.text for question in batch.questions]
        try:
            by_place = self._pacer.call(lambda: self._service.ask(batch.operation, batch.language, texts))
        except Busy as error:
            return [Answer(error=str(error), final=False)] * len(texts)
        return [] if by_place is None else [by_place.get(place, _UNANSWERED) for place in range(len(texts))]

    def _record(self, operation: Operation, questions: list[Question], answers: list[Answer]) -> None:
        if answers:
            pairs = list(zip(questions, answers, strict=True))
            dollars = sum(self._service.price.of(question.text) for question, answer in pairs if not answer.error)
            self._add(Page(operation, {question.request: answer for question, answer in pairs}, dollars))

    def _add(self, page: Page) -> None:
        self._journal.add(page)
        self._budget.spend(page.dollars)
