"""A folder standing in for the bucket."""

import os
import uuid
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import BinaryIO

from headwater.storage.base import Storage, Upload, Version


class Folder(Storage):
    is_local = True

    def __init__(self, root: str) -> None:
        self._root = Path(root)

    def location(self, key: str) -> str:
        return str(self._path(key))

    def keys(self, prefix: str, after: str = "") -> list[str]:
        keys: list[str] = []
        for folder, _, names in os.walk(self._path(prefix)):
            base = Path(folder).relative_to(self._root).as_posix()
            keys += (key for name in names if not name.startswith(".") and (key := f"{base}/{name}") > after)
        return sorted(keys)

    def versions(self, prefix: str) -> Iterator[Version]:
        entries = list(os.scandir(self._path(prefix))) if self._path(prefix).is_dir() else []
        for key in sorted(f"{prefix}{entry.name}{'/' if entry.is_dir() else ''}" for entry in entries):
            yield from self.versions(key) if key.endswith("/") else [Version(key)]

    def purge(self, versions: Sequence[Version]) -> None:
        for version in versions:
            self.delete(version.key)
        for folder in {self._path(version.key).parent for version in versions}:
            if not any(folder.iterdir()):
                folder.rmdir()

    def open(self, key: str) -> BinaryIO:
        return self._path(key).open("rb")

    def create(self, key: str) -> Upload:
        return _FileUpload(self._path(key))

    def delete(self, key: str) -> None:
        self._path(key).unlink(missing_ok=True)

    def sweep(self, prefix: str, keep: Callable[[str], bool] = lambda key: False) -> None:
        """Also removes unfinished uploads, Hadoop's checksums of files that are gone, and empty folders."""
        super().sweep(prefix, keep)
        for folder, _, names in os.walk(self._path(prefix), topdown=False):
            for name in names:
                is_stray_checksum = name.endswith(".crc") and name[1 : -len(".crc")] not in names
                if name.startswith(".") and (name.endswith(".part") or is_stray_checksum):
                    Path(folder, name).unlink()
            if not os.listdir(folder):
                os.rmdir(folder)

    def _path(self, key: str) -> Path:
        if key.startswith("/") or ".." in key.split("/"):
            raise ValueError(f"The key {key!r} leads out of the lake.")
        return self._root / key


class _FileUpload(Upload):
    def __init__(self, path: Path) -> None:
        path.parent.mkdir(parents=True, exist_ok=True)
        self._path = path
        self._draft = path.with_name(f".{uuid.uuid4().hex}.part")
        self._stream = self._draft.open("wb")

    def write(self, data: bytes) -> None:
        self._stream.write(data)

    def commit(self) -> None:
        self._stream.close()
        self._draft.replace(self._path)

    def abort(self) -> None:
        self._draft.unlink(missing_ok=True)
        self._stream.close()
