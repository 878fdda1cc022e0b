"""Times contenders side by side."""

import os
import shutil
import statistics
import subprocess
import time
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

Figures = Mapping[str, float]


class Unfinished(float):
    """The seconds after which a contender was stopped."""


class Row(NamedTuple):
    work: str
    ours: str
    beside: str = ""
    ratio: str = ""
    target: str = ""


@dataclass(frozen=True)
class Bench:
    folder: Path
    scale: float
    rounds: int
    peers: str | None
    """The Python that has dlt and paramiko."""

    def sized(self, full: int) -> int:
        return max(2, round(full * self.scale))

    def thrice(self) -> "Bench":
        """For work of a few seconds, on which chance weighs more. A reduced size is not measured closely."""
        return replace(self, rounds=3 * self.rounds) if self.scale == 1 else self

    def medians(self, one_round: Callable[[Path], Figures]) -> dict[str, float]:
        """A round times every contender once, in an empty folder, so that drift in the machine hits all alike."""
        figures = defaultdict(list)
        for _ in range(self.rounds):
            scratch = self.folder / "round"
            shutil.rmtree(scratch, ignore_errors=True)
            scratch.mkdir()
            os.sync()
            for name, figure in one_round(scratch).items():
                figures[name].append(figure)
        print({name: [round(figure, 2) for figure in values] for name, values in figures.items()})
        return {name: statistics.median_high(values) for name, values in figures.items()}


def compared(work: str, ours: float, others: Figures, target: str) -> Row:
    """The ratio is to the first of the others."""
    beside = "; ".join(
        f"{name} {'over ' if isinstance(it, Unfinished) else ''}{it:.3g} s" for name, it in others.items()
    )
    ratio = "".join(
        f"{'under ' if isinstance(it, Unfinished) else ''}{ours / it:.2f}" for it in list(others.values())[:1]
    )
    return Row(work, f"{ours:.3g} s", beside, ratio, target)


def timed(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def processor_seconds(work: Callable[[], object]) -> float:
    """Those of this process and of all below it, such as Spark's JVM and workers. Without /proc, the time it takes."""
    if not Path("/proc/self/stat").exists():
        return timed(work)
    before = _ticks_by_process()
    work()
    return sum(ticks - before.get(id, 0) for id, ticks in _ticks_by_process().items()) / os.sysconf("SC_CLK_TCK")


def _ticks_by_process() -> dict[int, int]:
    children, ticks = defaultdict(list), {}
    for stat in Path("/proc").glob("[0-9]*/stat"):
        with suppress(OSError):  # The process has just ended.
            id, fields = int(stat.parent.name), stat.read_text().rpartition(")")[2].split()
            parent, in_user_mode, in_kernel = (int(fields[at]) for at in (1, 11, 12))
            children[parent].append(id)
            ticks[id] = in_user_mode + in_kernel
    family = [os.getpid()]
    for id in family:
        family += children[id]
    return {id: ticks[id] for id in family}


def timed_command(command: Sequence[object], limit: float | None = None) -> float:
    """From the start of a process to its end."""
    words = list(map(str, command))
    return timed(lambda: subprocess.run(words, stdout=subprocess.DEVNULL, check=True, timeout=limit))


class TimeLimit:
    """Stops a peer that outruns a limit, and does not try it again."""

    def __init__(self, seconds: float) -> None:
        self._seconds = seconds
        self._stopped: set[str] = set()

    def timed(self, name: str, command: Sequence[object]) -> float:
        if name not in self._stopped:
            with suppress(subprocess.TimeoutExpired):
                return timed_command(command, self._seconds)
        self._stopped.add(name)
        return Unfinished(self._seconds)


def bytes_in(folder: Path) -> int:
    return sum(path.stat().st_size for path in folder.rglob("*") if path.is_file())
