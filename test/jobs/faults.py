"""Finds every state in which a crash could leave a lake."""

import shutil
import threading
from contextlib import ExitStack
from pathlib import Path
from typing import NamedTuple
from unittest.mock import patch

from headwater.lake.table import Table
from headwater.storage.folder import Folder, _FileUpload

_WRITES = [
    (_FileUpload, "commit"),
    (Folder, "delete"),
    *((Table, name) for name in ("recreate", "append", "overwrite", "_merge", "alter")),
]


def crashes_during(work, lake, also=()):
    """Does the work undisturbed. Gives a crash for each write but the last. Iterating restores each in turn."""
    moments, lock = [_files_in(lake)], threading.RLock()

    def copying(write):
        def wrapper(*args, **options):
            with lock:
                # Executors write out of sight, so their files are put in one by one.
                for path, content in _files_in(lake).items():
                    if moments[-1].get(path) != content and "warehouse" not in path.parts:
                        moments.append(moments[-1] | {path: content})
                result = write(*args, **options)
                moments.append(_files_in(lake))
            return result

        return wrapper

    with ExitStack() as patches:
        patches.enter_context(patch("local_lake.Lake.command", None))  # Another process's writes cannot be watched.
        for owner, name in [*_WRITES, *also]:
            patches.enter_context(patch.object(owner, name, copying(getattr(owner, name))))
        work()
    return _Crashes(_Crash(lake, moment) for moment in moments[1:-1])


class _Crash(NamedTuple):
    lake: Path
    files: dict

    def restore(self):
        """Leaves the lake as it was after one write."""
        shutil.rmtree(self.lake)
        for path, content in self.files.items():
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(content)


class _Crashes(list):
    def __iter__(self):
        return (crash.restore() for crash in super().__iter__())


def _files_in(lake):
    return {path: path.read_bytes() for path in sorted(lake.rglob("*")) if path.suffix != ".part" and path.is_file()}
