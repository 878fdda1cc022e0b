"""HMAC-SHA-256. Without a key, anyone could hash every phone number and look one up. This runs on Python 3.9."""

import hmac
from decimal import Decimal

from headwater.errors import UsageError
from headwater.secrets import reveal
from headwater.settings import Settings

HASH_KEY = "hashKey (locally, HEADWATER_HASH_KEY)"


class KeyedHash:
    def __init__(self, key: str) -> None:
        self._keyed = key.encode()

    @classmethod
    def of(cls, settings: Settings) -> "KeyedHash":
        """With the stack's key, less the line end that a secret gets when it is saved from a file."""
        region = settings.aws.region if settings.aws else None
        key = reveal(settings.hash_key, region).rstrip("\r\n") if settings.hash_key else ""
        if not key:
            raise UsageError(f"The feed {settings.feed.name} has a column with mask: hash. Set {HASH_KEY}.")
        return cls(key)

    def hash(self, text: str) -> str:
        return hmac.digest(self._keyed, text.encode(), "sha256").hex()

    @property
    def fingerprint(self) -> str:
        """Tells one key from another. It is the hash of bytes that are no UTF-8, and so of no value."""
        return hmac.digest(self._keyed, b"\xfffingerprint", "sha256")[:8].hex()


def canonical(value: object) -> str:
    """The text that is hashed. It is one text for values that SQL finds equal, such as 7 and 7.00."""
    if isinstance(value, bool):
        return "true" if value else "false"
    if isinstance(value, (float, Decimal)):
        digits = format(Decimal(str(value)), "f") if value else "0"
        return digits.rstrip("0").rstrip(".") if "." in digits else digits
    return str(value)
