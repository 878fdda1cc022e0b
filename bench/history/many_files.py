"""One new file beside a million old ones, and beside a thousand. The times are processor seconds."""

import hashlib
import subprocess
import sys
import uuid
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

import msgspec

from bench.history.one_file import old_files, plan_and_record
from bench.measuring import Bench, Figures, Row, compared
from bench.settings import settings_for
from headwater.ingest.batch import FILES_PER_BATCH, landing_name
from headwater.ingest.state import IngestState
from headwater.manifests import LandedFile, Manifest


def run(bench: Bench) -> Iterator[Row]:
    few, many = min(1000, bench.sized(1_000_000)), bench.sized(1_000_000)
    lakes = {name: _old_lake(bench.folder / name, count) for name, count in {"few": few, "many": many}.items()}
    for label, listed in {"that the source still lists": True, "that have left the source": False}.items():

        def one_round(_: Path, listed: bool = listed) -> Figures:
            return _night(lakes["few"], "few", few if listed else 0) | _night(
                lakes["many"], "many", many if listed else 0
            )

        one_round(bench.folder)  # In which the files leave.
        found = bench.medians(one_round)
        for stage in ("ingest",) if listed else ("ingest", "curate"):
            work = f"{stage.title()} one new file beside {many:,} {label}"
            yield compared(work, found[f"many {stage}"], {f"beside {few:,}": found[f"few {stage}"]}, "1.5")
            yield Row("Memory for that", f"{found[f'many {stage} MB']:.0f} MB", target="300 MB")


def _old_lake(folder: Path, count: int) -> Path:
    """The state that so many deliveries leave, made from their manifests. Gives the path of the settings."""
    (folder / "drop").mkdir(parents=True)
    origin = {"kind": "folder", "path": str(folder / "drop")}
    settings = settings_for({"columns": {"n": "int"}}, folder / "lake", origin=origin)
    state, files = IngestState(settings), old_files(count)
    while some := list(islice(files, FILES_PER_BATCH)):
        batch = state.next_batch()
        keys = (settings.key("landing", landing_name(batch, at, it.path)) for at, it in enumerate(some))
        landed = [
            LandedFile(it.path, key, it.size, it.mtime, hashlib.sha256(it.address).hexdigest())
            for it, key in zip(some, keys, strict=True)
        ]
        state.publish(Manifest(batch, landed))
    IngestState(settings)  # Reads the manifests into the ledger.
    plan_and_record(settings)
    (folder / "settings.json").write_bytes(msgspec.json.encode(settings))
    return folder / "settings.json"


def _night(settings: Path, name: str, listed: int) -> dict[str, float]:
    (settings.parent / "drop" / f"{uuid.uuid4()}.csv").write_text(f"n\n{uuid.uuid4().int % 10**9}\n")
    figures: dict[str, float] = {}
    for stage in ("ingest", "curate"):
        command = [sys.executable, "-m", "bench.history.one_file", str(settings), stage, str(listed)]
        kilobytes, seconds = subprocess.run(command, capture_output=True, check=True, text=True).stdout.split()[-2:]
        figures |= {f"{name} {stage}": float(seconds), f"{name} {stage} MB": float(kilobytes) / 1000}
    return figures
