"""What every storage offers. Keys are relative, with forward slashes."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from typing import BinaryIO, NamedTuple, Optional


class Upload(ABC):
    """A file being written, which appears whole on `commit` or not at all."""

    @abstractmethod
    def write(self, data: bytes) -> None: ...

    @abstractmethod
    def commit(self) -> None: ...

    @abstractmethod
    def abort(self) -> None: ...


class Version(NamedTuple):
    key: str
    id: str = ""
    """S3's name for this version of the key."""


class Storage(ABC):
    is_local = False
    """Whether a small file is written in less time than it takes to hand it to another thread."""

    @abstractmethod
    def location(self, key: str) -> str:
        """The path or s3:// address of a key."""

    @abstractmethod
    def keys(self, prefix: str, after: str = "") -> list[str]:
        """The keys below a prefix that ends with a slash, sorted. With `after`, only those that sort after it."""

    @abstractmethod
    def versions(self, prefix: str) -> Iterator[Version]:
        """All that is stored below a prefix, old versions and unfinished files too, by key. It lists only as asked."""

    @abstractmethod
    def purge(self, versions: Sequence[Version]) -> None:
        """Deletes up to 1,000 versions for good."""

    @abstractmethod
    def open(self, key: str) -> BinaryIO:
        """A seekable stream. Raises FileNotFoundError."""

    @abstractmethod
    def create(self, key: str) -> Upload: ...

    @abstractmethod
    def delete(self, key: str) -> None:
        """Does nothing where the key is absent."""

    def destroy(self, key: str) -> None:
        """Deletes a key so that no earlier version of it can be restored."""
        self.delete(key)

    def sweep(self, prefix: str, keep: Callable[[str], bool] = lambda key: False) -> None:
        """Deletes the keys below a prefix, apart from those to keep."""
        for key in self.keys(prefix):
            if not keep(key):
                self.delete(key)

    def read(self, key: str) -> Optional[bytes]:
        try:
            with self.open(key) as stream:
                return stream.read()
        except FileNotFoundError:
            return None

    def write(self, key: str, data: bytes) -> None:
        upload = self.create(key)
        try:
            upload.write(data)
            upload.commit()
        except BaseException:
            upload.abort()
            raise
