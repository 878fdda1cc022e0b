"""The base of all that is exchanged or stored as JSON."""

from typing import TYPE_CHECKING, TypeVar

import msgspec

from headwater.errors import VisibleError


def _json_name(name: str) -> str:
    """`latest_by` is `latestBy`, and `from_` is `from`."""
    first, *others = name.split("_")
    return first + "".join(word.title() for word in others)


if TYPE_CHECKING:
    from typing import dataclass_transform

    # Type checkers do not know that msgspec passes `frozen` on to subclasses.
    @dataclass_transform(frozen_default=True, field_specifiers=(msgspec.field,))
    class Value(msgspec.Struct, frozen=True): ...

else:

    class Value(msgspec.Struct, frozen=True, rename=_json_name):
        """An immutable record whose JSON keys are in camel case."""


class _Versioned(Value):
    version: int


T = TypeVar("T", bound=Value)


def decode_stored(document: bytes, kind: type[T], where: str, newest: int = 1) -> T:
    """Reads a stored document, refusing one that a later release wrote or that is damaged."""
    version_of(document, where, newest)
    return _decode(document, kind, where)


def version_of(document: bytes, where: str, newest: int) -> int:
    version = _decode(document, _Versioned, where).version
    if version > newest:
        raise VisibleError(f"{where} has format version {version}, from a later Headwater. Upgrade to open it.")
    return version


def _decode(document: bytes, kind: type[T], where: str) -> T:
    try:
        return msgspec.json.decode(document, type=kind)
    except msgspec.DecodeError as error:
        raise VisibleError(f"{where} is damaged ({error}). Restore its previous version.") from error
