"""Turns the lines that were recognised in a picture into runs, however the sheet lay in the scanner."""

import cmath
import math
from collections import defaultdict
from collections.abc import Sequence
from statistics import median

from headwater.reading.documents.journal import RecognisedLine, RecognisedPage
from headwater.reading.documents.layout.runs import Layer, Run

_LONGER_SIDE = 842
"""In points. Any picture is taken for a sheet of A4, since only proportions matter."""

Corners = list[complex]


def layers_of(page: RecognisedPage, number: int) -> list[Layer]:
    scale = _LONGER_SIDE / max(page.width, page.height)
    width, height = page.width * scale, page.height * scale
    by_direction: defaultdict[int, list[tuple[int, str, Corners]]] = defaultdict(list)
    for order, line in enumerate(page.lines):
        corners = [complex(x * width, y * height) for x, y in line.corners]
        if line.text.strip():
            turns = round(cmath.phase(corners[1] - corners[0]) / (math.pi / 2)) % 4
            by_direction[turns].append((order, line.text.strip(), corners))
    layers: list[Layer] = []
    for turns in sorted(by_direction, key=lambda turns: -sum(len(text) for _, text, _ in by_direction[turns])):
        size = complex(height, width) if turns % 2 else complex(width, height)
        runs = _runs(by_direction[turns], complex(width, height) / 2, size / 2)
        layers.append(Layer(number, size.real, size.imag, runs, is_main=not layers, is_recognised=True))
    return layers


def mean_confidence(lines: Sequence[RecognisedLine]) -> float:
    return sum(line.confidence * len(line.text) for line in lines) / max(1, sum(len(line.text) for line in lines))


def _runs(lines: Sequence[tuple[int, str, Corners]], centre: complex, upright_centre: complex) -> list[Run]:
    slope = sum(corners[1] - corners[0] for _, _, corners in lines)
    straighten = cmath.rect(1, -cmath.phase(slope))
    usual = max(1.0, median(abs(corners[3] - corners[0]) for _, _, corners in lines))
    runs = []
    for order, text, corners in lines:
        top_left, top_right, _, bottom_left = ((it - centre) * straighten + upright_centre for it in corners)
        height = bottom_left.imag - top_left.imag
        # A line's height depends on its letters, so only a clear excess shows a larger size.
        size = height if height > 1.35 * usual else usual
        baseline = (top_left.imag + bottom_left.imag) / 2 + 0.3 * size
        runs.append(Run(text, top_left.real, top_right.real, baseline, size, order))
    return runs
