"""Keeps a run's calls to one service under its rate limit, retries them, and gives up on a service that is down."""

import math
import random
import threading
from collections.abc import Callable, Iterable
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from time import monotonic, sleep
from typing import TypeVar

from headwater.paid.failures import Busy, Refused

_ATTEMPTS = 8
_FIRST_PAUSE = 0.25
_LONGEST_PAUSE = 60
_FAILURES_IN_AN_OUTAGE = 3
_MOST_THREADS = 32

T = TypeVar("T")


class Pacer:
    def __init__(self, requests_per_second: float, sleep: Callable[[float], None] = sleep) -> None:
        self.outage: str | None = None
        self.refusal: str | None = None
        self._requests_per_second = requests_per_second
        self._sleep = sleep
        self._lock = threading.Lock()
        self._next_start = 0.0
        self._failures = 0

    @property
    def has_given_up(self) -> bool:
        return bool(self.outage or self.refusal)

    def send_all(self, send: Callable[[T], None], requests: Iterable[T]) -> None:
        """Calls `send` from a few threads. A request is taken from `requests` only when a thread is free for it."""
        threads = min(_MOST_THREADS, math.ceil(self._requests_per_second / 2))
        in_flight: set[Future[None]] = set()
        with ThreadPoolExecutor(threads) as pool:
            for request in requests:
                in_flight.add(pool.submit(send, request))
                if len(in_flight) == threads:
                    done, in_flight = wait(in_flight, return_when=FIRST_COMPLETED)
                    _raise_failures(done)
        _raise_failures(in_flight)

    def call(self, ask: Callable[[], T]) -> T | None:
        """None after an outage or a refusal. Raises Rejected, or Busy once the retries are used up."""
        try:
            answer = self._with_retries(ask)
        except Refused as error:
            self.refusal = str(error)
            return None
        except Busy as error:
            with self._lock:
                self._failures += 1
                if self._failures >= _FAILURES_IN_AN_OUTAGE:
                    self.outage = str(error)
            raise
        self._failures = 0
        return answer

    def _with_retries(self, ask: Callable[[], T]) -> T | None:
        for attempt in range(_ATTEMPTS):
            if self.has_given_up:
                break
            self._wait_for_turn()
            try:
                return ask()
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
            self._next_start = start + 1 / self._requests_per_second
        self._sleep(start - now)


def _raise_failures(futures: Iterable[Future[None]]) -> None:
    for future in futures:
        future.result()
