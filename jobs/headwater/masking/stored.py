"""The masks that a table was written with. It records them in its properties, by the commit that writes its rows."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Optional

from headwater.errors import UsageError, VisibleError
from headwater.masking.keyed_hash import HASH_KEY
from headwater.masking.settings import has_masks
from headwater.settings import Column, Feed

_MASKS = "headwater.masks"
_FINGERPRINT = "headwater.hash-key"
_EXTRA = "hw_extra"


@dataclass(frozen=True)
class MaskChange:
    stricter: list[str]
    """The columns whose stored values can be masked as the feed now asks."""
    looser: list[str]
    """Those whose new values only the landed files can give."""
    has_new_key: bool

    def __bool__(self) -> bool:
        return bool(self.stricter or self.looser or self.has_new_key)

    def refuse_unless_stricter(self, feed: str) -> None:
        rebuild = f"run headwater replay {feed} --rebuild, which makes the table anew from the landed files"
        if self.has_new_key:
            raise UsageError(
                f"The hash key is not the one that the table {feed} was written with, so new hashes would not match "
                f"the stored ones, and nothing was loaded. Set {HASH_KEY} to the earlier key. To move to the new one, "
                f"{rebuild}, and do the same for each other feed that hashes a column."
            )
        if self.looser:
            settings = ", ".join("format.extra" if name == _EXTRA else f"columns.{name}" for name in self.looser)
            raise UsageError(
                f"The mask or the type of {settings} has changed in a way that needs the real values, so the table "
                f"{feed} is left as it is. Undo the change, or {rebuild} and stores whatever is no longer masked. A "
                "column that is no longer declared goes into hw_extra, unless format.extra is drop."
            )


def mask_properties(feed: Feed, fingerprint: str = "") -> dict[str, str]:
    """Such as `body=card+email,id=hash:number,hw_extra=redact`."""
    masks = [f"{column.name}={_described(column)}" for column in feed.columns if column.mask]
    extra = [f"{_EXTRA}=redact"] if feed.format.extra == "drop" else []
    return {_MASKS: ",".join([*masks, *extra]), _FINGERPRINT: fingerprint}


def has_stored_masks(properties: Mapping[str, str]) -> bool:
    return bool(_masks_in(properties))


def mask_change(properties: Mapping[str, str], types: Mapping[str, str], feed: Feed, fingerprint: str) -> MaskChange:
    """From the masks of a table with these properties and types to those of the feed."""
    before, after = _masks_in(properties), _masks_in(mask_properties(feed))
    changed = [name for name in before | after if before.get(name) != after.get(name)]
    stricter = [name for name in changed if _is_stricter(before.get(name), after.get(name), types.get(name))]
    keys = {properties.get(_FINGERPRINT, ""), fingerprint} - {""}
    return MaskChange(stricter, [name for name in changed if name not in stricter], has_new_key=len(keys) > 1)


def check_masked(properties: Mapping[str, str], types: Mapping[str, str], feed: Feed) -> None:
    """Keeps a later stage from copying, or sending to an engine, what curate has yet to mask."""
    if has_masks(feed) and mask_change(properties, types, feed, ""):
        raise VisibleError(f"The table {feed.name} does not have the feed's masks yet. Run the curate stage first.")


def _described(column: Column) -> str:
    if isinstance(column.mask, list):
        return "+".join(sorted(set(column.mask)))
    return _hash_of(column.type) if column.mask == "hash" else "redact"


def _hash_of(kind: str) -> str:
    """Equal numbers have one hash, whatever their types."""
    return f"hash:{kind if kind in ('string', 'boolean', 'date', 'timestamp') else 'number'}"


def _masks_in(properties: Mapping[str, str]) -> dict[str, str]:
    return dict(entry.split("=") for entry in properties.get(_MASKS, "").split(",") if entry)


def _is_stricter(before: Optional[str], after: Optional[str], kind: Optional[str]) -> bool:
    """Whether the new mask can be made from the stored values, which have the type `kind` if there are any."""
    if after is None or after == "redact":
        return after is not None
    if after.startswith("hash"):
        return before is None and (kind is None or after == _hash_of(kind))
    return kind in (None, "string") if before is None else set(before.split("+")) < set(after.split("+"))
