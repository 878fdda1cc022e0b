"""Text at a position. Lengths are in points, x grows along the text, and y grows from one line to the next."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class Run:
    """Words that follow each other on a line, with no wide gap between them."""

    text: str
    left: float
    right: float
    baseline: float
    size: float
    order: int
    """Its place in the order in which the page was drawn, or recognised."""
    is_bold: bool = False

    @property
    def top(self) -> float:
        return self.baseline - 0.8 * self.size

    @property
    def bottom(self) -> float:
        return self.baseline + 0.2 * self.size

    @property
    def width(self) -> float:
        return self.right - self.left


@dataclass(frozen=True)
class Layer:
    """The text of a page that runs in one direction, turned so that it reads from left to right."""

    page: int
    width: float
    height: float
    runs: list[Run]
    is_main: bool = True
    """False for the lesser directions, such as that of a note along the margin."""
    is_recognised: bool = False
    """Whether its positions come from a picture, and so are less exact."""


def main_size(runs: Iterable[Run]) -> float:
    """The size of most of the text."""
    sizes: Counter[float] = Counter()
    for run in runs:
        sizes[round(run.size, 1)] += len(run.text)
    return sizes.most_common(1)[0][0]


def bands(runs: Iterable[Run]) -> list[list[Run]]:
    """From the top down, the groups of runs that no horizontal line could separate."""
    found: list[list[Run]] = []
    bottom = 0.0
    for run in sorted(runs, key=lambda run: run.top):
        if found and run.top < bottom - 0.2 * run.size:
            found[-1].append(run)
            bottom = max(bottom, run.bottom)
        else:
            found.append([run])
            bottom = run.bottom
    return found


def gap_between(upper: Sequence[Run], lower: Sequence[Run]) -> float:
    return min(run.top for run in lower) - max(run.bottom for run in upper)


def on_baselines(runs: Iterable[Run]) -> list[list[Run]]:
    """From the top down, the runs that share a line, each from left to right."""
    lines: list[list[Run]] = []
    for run in sorted(runs, key=lambda run: run.baseline):
        if lines and run.baseline - lines[-1][0].baseline < 0.5 * min(run.size, 2 * lines[-1][0].size):
            lines[-1].append(run)
        else:
            lines.append([run])
    return [sorted(line, key=lambda run: run.left) for line in lines]
