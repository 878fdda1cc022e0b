"""The list of what was erased, and the secret behind its hashes, which is made at the first erasure."""

import secrets

import msgspec
from msgspec.structs import replace

from headwater.erasing.journal import Entry
from headwater.errors import VisibleError
from headwater.settings import Settings
from headwater.storage import storage_at
from headwater.values import Value, decode_stored

_SECRET_BYTES = 32


class _Secret(Value):
    secret: bytes
    version: int = 1


class _List(Value):
    entries: list[Entry]
    version: int = 1


class StoredList:
    def __init__(self, settings: Settings) -> None:
        self._storage = storage_at(settings.lake)
        self._list_key = settings.key("erasures", "list.json")
        self._secret_key = settings.key("erasures", "secret.json")

    def entries(self) -> list[Entry]:
        stored = self._storage.read(self._list_key)
        return decode_stored(stored, _List, self._storage.location(self._list_key)).entries if stored else []

    def add(self, additions: list[Entry]) -> None:
        """Adding the same again changes nothing."""
        entries = self.entries()
        for addition in additions:
            entries = _with(entries, addition)
        self._storage.write(self._list_key, msgspec.json.encode(_List(entries)))

    def secret(self) -> bytes:
        where = self._storage.location(self._secret_key)
        if stored := self._storage.read(self._secret_key):
            return decode_stored(stored, _Secret, where).secret
        if self.entries():
            raise VisibleError(
                f"{where} is gone, and without it the people who were erased would be loaded again. Restore its "
                "previous version, or delete list.json beside it and erase each of them once more."
            )
        secret = new_secret()
        self._storage.write(self._secret_key, msgspec.json.encode(_Secret(secret)))
        return secret


def new_secret() -> bytes:
    return secrets.token_bytes(_SECRET_BYTES)


def _with(entries: list[Entry], addition: Entry) -> list[Entry]:
    """Entries for the same columns become one, so that each value of a file is hashed once."""
    same = [it for it in entries if (it.columns, it.is_key) == (addition.columns, addition.is_key)]
    hashes = sorted({hash for it in [*same, addition] for hash in it.hashes})
    lengths = sorted({length for it in [*same, addition] for length in it.lengths})
    return [*(it for it in entries if it not in same), replace(addition, hashes=hashes, lengths=lengths)]
