"""Today's masks. They hold for every delivery, under whichever version of the feed it is read."""

from collections.abc import Collection
from dataclasses import dataclass, replace

import pyarrow as pa

from headwater.masking.free_text import with_marks
from headwater.masking.keyed_hash import KeyedHash, canonical
from headwater.masking.settings import needs_hash_key
from headwater.settings import Column, Feed, Settings


@dataclass(frozen=True)
class Masks:
    columns: tuple[Column, ...] = ()
    drops_extra: bool = False
    keyed_hash: KeyedHash | None = None
    """The driver fetches the key, so that a thousand tasks do not each ask for it."""
    unused: frozenset[str] = frozenset()
    """Columns that are made null, which costs less than their masks."""

    @classmethod
    def of(cls, settings: Settings) -> "Masks":
        return cls.under(settings.feed, KeyedHash.of(settings) if needs_hash_key(settings.feed) else None)

    @classmethod
    def under(cls, feed: Feed, keyed_hash: KeyedHash | None) -> "Masks":
        return cls(tuple(column for column in feed.columns if column.mask), feed.format.extra == "drop", keyed_hash)

    def __bool__(self) -> bool:
        return bool(self.columns) or self.drops_extra

    @property
    def kinds(self) -> set[str]:
        """All that any column's text is searched for."""
        return {kind for column in self.columns if isinstance(column.mask, list) for kind in column.mask}

    @property
    def whole_columns(self) -> list[str]:
        """Those that are hashed or redacted."""
        return [column.name for column in self.columns if not isinstance(column.mask, list)]

    @property
    def fingerprint(self) -> str:
        return self.keyed_hash.fingerprint if self.keyed_hash else ""

    def finds_value_in(self, text: str) -> bool:
        return bool(self.kinds) and with_marks(pa.array([text]), self.kinds)[0].as_py() != text

    def only_for(self, names: Collection[str]) -> "Masks":
        """For a reading that uses only these columns."""
        return replace(self, unused=frozenset(it.name for it in self.columns if it.name not in names))

    def applied(self, name: str, values: pa.Array) -> pa.Array:
        """A column's values as the table is to have them."""
        mask = next((column.mask for column in self.columns if column.name == name), None)
        if mask == "redact" or name in self.unused:
            return pa.nulls(len(values), values.type)
        if mask == "hash":
            assert self.keyed_hash
            return _hashed(values, self.keyed_hash)
        return with_marks(values, mask) if mask else values


NO_MASKS = Masks()


def _hashed(values: pa.Array, keyed_hash: KeyedHash) -> pa.Array:
    """Each distinct value is hashed once. An empty text stays empty, as a null stays null."""
    distinct = values.dictionary_encode()
    texts = map(canonical, distinct.dictionary.to_pylist())
    return pa.array([text and keyed_hash.hash(text) for text in texts], pa.string()).take(distinct.indices)
