"""The process that decrypts and verifies one OpenPGP message. No answer of its own ever holds a secret."""

import bz2
import json
import re
import resource
import sys
import zlib
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

from openpgp.composed import CleartextSignedMessage, DecryptedMessage, Message, SignedPublicKey, SignedSecretKey
from openpgp.errors import Error

from headwater.reading.encryption.keys import PGP_KEY, PGP_PASSPHRASE, PGP_SIGNER
from headwater.reading.limits import MEGABYTE, Held

# The library keeps several copies of a message.
_MEMORY_PER_BYTE = 8
_MEMORY_BESIDES = 256 * MEGABYTE
_AGAIN = "ask for it to be sent again"
_GOES_ON = (
    "It holds several OpenPGP messages, one after another, or other data after its message. Ask for each as a file of "
    "its own."
)
_ARMOUR_END = re.compile(r"^-----END PGP [A-Z ]+-----", re.MULTILINE)
_BLOCK_BYTES = 1 << 14
_DECOMPRESSORS: dict[bytes, Callable[[], Any]] = {
    b"\x01": partial(zlib.decompressobj, -zlib.MAX_WBITS),
    b"\x02": zlib.decompressobj,
    b"\x03": bz2.BZ2Decompressor,
}
_UNSUPPORTED = {
    "sed": "It is encrypted without an integrity check, so changes to it would not show. Ask for it again, from a "
    "current OpenPGP tool.",
    "gnupg-aead": "It is encrypted in GnuPG's own OCB mode, which is no part of OpenPGP. Take OCB out of your key's "
    "preferences (gpg --edit-key, then setpref AES256 SHA512 ZLIB), give the partner the public key again, and ask "
    "for the file again, made with gpg --rfc4880.",
}


def open_message(data: bytes, key: str | None, passphrase: str | None, signer: str | None) -> tuple[bytes, bool]:
    """The content, and whether the signer signed it. Raises Held."""
    try:
        start = data[:100].removeprefix(b"\xef\xbb\xbf").lstrip()
        if start.startswith(b"-----BEGIN PGP SIGNED"):
            cleartext = CleartextSignedMessage.from_armor(_armour(data))[0]
            return _with_line_feeds(cleartext.signed_text().encode()), _is_verified(cleartext, signer)
        message = Message.from_armor(_armour(data))[0] if start.startswith(b"-----") else Message.from_bytes(data)
        plain = _decrypted(message, key, passphrase) if message.kind == "encrypted" else message
        content = plain.as_data_vec()
        _check_compressed_end(data)
        is_text = plain.literal_mode() in ("text", "utf8")
        return _with_line_feeds(content) if is_text else content, _is_verified(plain, signer)
    except (Error, ValueError) as error:
        _raise_if_out_of_memory(error)
        raise Held(
            "It is encrypted or signed with OpenPGP, but truncated or damaged. Ask for it to be sent again."
        ) from error


def _raise_if_out_of_memory(error: Exception) -> None:
    if "out of memory" in str(error):
        raise MemoryError from error


def _armour(data: bytes) -> str:
    text = data.decode("utf-8-sig").lstrip()
    end = _ARMOUR_END.search(text)
    if end and text[end.end() :].strip(" \t\r\n\0\x1a"):
        raise Held(_GOES_ON)
    return text


def _check_compressed_end(data: bytes) -> None:
    """GnuPG gives a compressed message no length, and the library would drop whatever follows it."""
    if data[:1] != b"\xa3" or data[1:2] not in _DECOMPRESSORS:
        return
    decompressor, read = _DECOMPRESSORS[data[1:2]](), 2
    while read < len(data) and not decompressor.eof:
        decompressor.decompress(data[read : read + _BLOCK_BYTES])
        read += _BLOCK_BYTES
    if (decompressor.unused_data + data[read:]).strip(b" \t\r\n\0\x1a"):
        raise Held(_GOES_ON)


def _with_line_feeds(text: bytes) -> bytes:
    """Text mode sends every line end as CRLF. This undoes that, as GnuPG does on Linux."""
    return text.replace(b"\r\n", b"\n")


def _decrypted(message: Message, key: str | None, passphrase: str | None) -> DecryptedMessage:
    if refusal := _UNSUPPORTED.get(message.encrypted_data_packet().kind):
        raise Held(refusal)
    has_passphrase = bool(message.symmetric_key_encrypted_session_key_packets())
    recipients = [
        "a hidden recipient"
        if packet.recipient_is_anonymous
        else packet.recipient_key_id or packet.recipient_fingerprint
        for packet in message.public_key_encrypted_session_key_packets()
    ]
    keys = _keys(SignedSecretKey, key, PGP_KEY, "private") if key and recipients else []
    for attempt in _attempts(message, keys, passphrase):
        try:
            return attempt()
        except Error as error:
            _raise_if_out_of_memory(error)
    parts = [part for it in keys for part in (it, *(subkey.key for subkey in it.secret_subkeys))]
    ours = {name for part in parts for name in (part.key_id, part.fingerprint)}
    if ours.intersection(recipients):
        raise Held(
            f"It is encrypted to our key, but could not be decrypted. If the key is locked, set or correct "
            f"{PGP_PASSPHRASE}. Otherwise the file is damaged, or the key is an ElGamal one: {_AGAIN}, encrypted to "
            "an RSA or Curve25519 key."
        )
    if has_passphrase and passphrase:
        raise Held(f"It is encrypted with another passphrase, or is damaged. Correct {PGP_PASSPHRASE}, or {_AGAIN}.")
    if has_passphrase:
        raise Held(f"It is encrypted with an OpenPGP passphrase. Set {PGP_PASSPHRASE}.")
    names = ", ".join(map(str, recipients))
    if keys:
        raise Held(
            f"It is encrypted to another OpenPGP key ({names}). Add that key to {PGP_KEY}, or {_AGAIN}, encrypted "
            f"to {keys[0].fingerprint}."
        )
    raise Held(f"It is encrypted to an OpenPGP key ({names}). Set {PGP_KEY}.")


def _attempts(
    message: Message, keys: list[SignedSecretKey], passphrase: str | None
) -> Iterator[Callable[[], DecryptedMessage]]:
    for key in keys:
        yield partial(message.decrypt, passphrase, key)
    if passphrase and message.symmetric_key_encrypted_session_key_packets():
        yield partial(message.decrypt_with_password, passphrase)


def _is_verified(message: Message | DecryptedMessage | CleartextSignedMessage, signer: str | None) -> bool:
    """False for an unsigned message, since a signed one may be inside it."""
    if not signer or not message.signature_count():
        return False
    for key in _keys(SignedPublicKey, signer, PGP_SIGNER, "public"):
        for index in range(message.signature_count()):
            with suppress(Error):
                message.verify(key, index)
                return True
    raise Held(
        f"Its signature is not the partner's, or it was changed after signing. If the partner has a new key, add "
        f"that to {PGP_SIGNER}; otherwise {_AGAIN}."
    )


def _keys(kind: Any, armoured: str, setting: str, role: str) -> list[Any]:
    """A secret may hold several keys, so that an old one and its successor both work."""
    blocks = [f"-----BEGIN {block}" for block in armoured.split("-----BEGIN ")[1:]]
    with suppress(Error, ValueError):
        if keys := [key for block in blocks for key in kind.from_armor_many(block)[0]]:
            return keys
    raise Held(f"It needs an OpenPGP {role} key. Set {setting} to one, as gpg --armor exports it.")


def _answer(request: dict[str, Any]) -> dict[str, object]:
    with suppress(ValueError, OSError):  # macOS refuses.
        memory = request["limit"] * _MEMORY_PER_BYTE + _MEMORY_BESIDES
        resource.setrlimit(resource.RLIMIT_DATA, (memory, memory))
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    try:
        data = Path(request["message"]).read_bytes()
        content, is_verified = open_message(data, request["key"], request["passphrase"], request["signer"])
    except MemoryError:
        return {"isTooLarge": True}
    except Held as held:
        return {"held": str(held)}
    if len(content) > request["limit"]:
        return {"isTooLarge": True}
    Path(request["content"]).write_bytes(content)
    return {"isVerified": is_verified}


if __name__ == "__main__":
    print(json.dumps(_answer(json.load(sys.stdin))))
