"""The keyed hashes that stand for erased values."""

import hmac
from collections.abc import Sequence
from datetime import datetime, time
from decimal import Decimal

_HASH_BYTES = 16
_SEPARATOR = "\x1f"


def spelling(value: object) -> str:
    """One text for all equal values, whatever their type, so that a hash outlasts a change of the column's type."""
    if isinstance(value, str):
        return value.strip().lower() if "@" in value else value.strip()  # Case means nothing in an e-mail address.
    if isinstance(value, float | Decimal):
        digits = format(Decimal(str(value)), "f")
        return digits.rstrip("0").rstrip(".") if "." in digits else digits
    if isinstance(value, datetime) and value.time() == time():
        return str(value.date())
    return str(value).lower()


def hash_of(secret: bytes, values: Sequence[object]) -> str:
    """Of one value, or of a key's values."""
    text = _SEPARATOR.join(map(spelling, values))
    return hmac.digest(secret, text.encode(errors="replace"), "sha256")[:_HASH_BYTES].hex()
