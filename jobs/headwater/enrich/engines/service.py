"""What a paid service's client offers."""

import math
from typing import Literal, NamedTuple, Protocol

from headwater.values import Value

Operation = Literal["sentiment", "phrases"]
OPERATIONS: tuple[Operation, ...] = ("sentiment", "phrases")


class Answer(Value, omit_defaults=True):
    """One operation's result for one text. Its JSON is what the engine cache stores."""

    sentiment: str | None = None
    positive: float | None = None
    negative: float | None = None
    neutral: float | None = None
    mixed: float | None = None
    phrase: list[str] | None = None
    score: list[float | None] | None = None
    error: str | None = None
    final: bool = True
    """False where asking again may go better."""


class Price(NamedTuple):
    unit_characters: int
    minimum_units: int
    dollars_per_unit: float

    def of(self, text: str) -> float:
        return max(self.minimum_units, math.ceil(len(text) / self.unit_characters)) * self.dollars_per_unit


class Service(Protocol):
    """Made on the driver and used on an executor, from several threads."""

    title: str
    batch_size: int
    price: Price

    def knows(self, language: str) -> bool: ...

    def shorten(self, text: str) -> str:
        """As much of the text as the service takes."""

    def ask(self, operation: Operation, language: str, texts: list[str]) -> dict[int, Answer]:
        """One request. The answers go by each text's place in `texts`. Raises Busy, Rejected or Refused."""


def phrases_answer(scored: list[tuple[str, float | None]]) -> Answer:
    """Each phrase once, in lower case, with its best score."""
    best: dict[str, float | None] = {}
    for phrase, score in sorted(scored, key=lambda pair: -(pair[1] or 0)):
        best.setdefault(" ".join(phrase.lower().split()), score)
    return Answer(phrase=list(best), score=list(best.values()))
