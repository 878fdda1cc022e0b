"""A run's spending cap."""

import threading
from collections.abc import Callable, Iterable, Iterator
from itertools import chain
from typing import TypeVar

_ROUNDING = 1e-9

T = TypeVar("T")


class Budget:
    def __init__(self, dollars: float) -> None:
        self.spent = 0.0
        self.is_capped = False
        """Whether something was left out for want of money."""
        self._dollars = dollars
        self._lock = threading.Lock()

    @property
    def left(self) -> float:
        return max(0, self._dollars - self.spent)

    def spend(self, dollars: float) -> None:
        with self._lock:
            self.spent += dollars

    def rounds(self, requests: Iterable[T], cost_of: Callable[[T], float]) -> Iterator[Iterator[T]]:
        """Groups of requests that fit under the cap if each is billed. Finish a round before taking the next.

        Failed requests are not billed, so the first one that does not fit is held over for another round.
        """
        remaining = iter(requests)
        held_over: list[T] = []

        def affordable(candidates: Iterable[T]) -> Iterator[T]:
            left, promised = self.left + _ROUNDING, 0.0
            for request in candidates:
                cost = cost_of(request)
                if cost > left:
                    self.is_capped = True
                elif promised + cost > left:
                    held_over.append(request)
                    return
                else:
                    promised += cost
                    yield request

        yield affordable(remaining)
        while held_over:
            yield affordable(chain([held_over.pop()], remaining))
