"""Times deliveries to `headwater run --watch`."""

import json
import subprocess
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from bench.loading.crimes import run_command
from bench.measuring import timed

Deliver = Callable[[Path], float]


@contextmanager
def watching(drop: Path, lake: Path) -> Iterator[Deliver]:
    """Gives a function that drops a folder's one file, and times it from then until the run's outcome is printed."""
    drop.mkdir()
    command = [*map(str, run_command(drop, lake)), "--watch", "--json"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as watch:

        def await_outcome(files: int) -> None:
            assert watch.stdout
            outcome = json.loads(watch.stdout.readline())
            assert (outcome["status"], outcome["files_loaded"]) == ("done", files), outcome

        def deliver(source: Path) -> float:
            [file] = source.iterdir()
            (drop / f"{source.name}.csv").hardlink_to(file)
            return timed(lambda: await_outcome(1))

        try:
            await_outcome(0)
            yield deliver
        finally:
            watch.terminate()
