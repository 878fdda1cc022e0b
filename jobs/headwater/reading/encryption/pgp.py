"""Opens OpenPGP messages, in a process of their own.

The library holds a whole message in memory, and cannot be told to stop decompressing. A separate process can be given
a limit, so that a file which is too large is held, where it would otherwise end every run.
"""

import json
import os
import re
import shutil
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import IO

from headwater.errors import VisibleError
from headwater.reading import limits
from headwater.reading.encryption.keys import Keys
from headwater.reading.limits import MEGABYTE, Held

_MESSAGE = re.compile(
    rb"""(?xs)
    (?:\xef\xbb\xbf)? \s* -----BEGIN\ PGP\ (?:SIGNED\ )?MESSAGE
    | (?:[\xa8\xca]\x03PGP)?                          # an obsolete marker, which some tools still write
      (?: (?:\x84.|\x85..|\xc1.{1,2}) [\x03\x06]      # a session key for a recipient
        | [\x8c\xc3] . [\x04-\x06] [\x01-\x0d\x1e]    # a session key from a passphrase
        | [\x90\xc4] \x0d \x03 [\x00\x01]             # the start of a signed message
        | (?:\xac.|\xad..|\xcb.{1,2}) [btu] [\x00-\x08\x0b\x0c\x0e-\x1f]  # data that is merely wrapped
        | \xa3 [\x01-\x03] | \xc8 [\xe0-\xfe] [\x01-\x03] )  # a compressed message
    """
)


def is_pgp(head: bytes) -> bool:
    return bool(_MESSAGE.match(head))


@contextmanager
def opened(stream: IO[bytes], keys: Keys) -> Iterator[tuple[IO[bytes], bool]]:
    """The message's content, checked to its end, and whether the feed's signer signed it."""
    if stream.seek(0, os.SEEK_END) > limits.PGP_BYTES:
        raise _too_large()
    stream.seek(0)
    with TemporaryDirectory() as folder:
        message, content = Path(folder, "message"), Path(folder, "content")
        with message.open("wb") as copy:
            shutil.copyfileobj(stream, copy, MEGABYTE)
        is_verified = _run_worker(message, content, keys)
        with content.open("rb") as plain:
            yield plain, is_verified


def _run_worker(message: Path, content: Path, keys: Keys) -> bool:
    request = {
        "message": str(message),
        "content": str(content),
        "limit": limits.PGP_BYTES,
        "key": keys.reveal(keys.references.pgp_key),
        "passphrase": keys.reveal(keys.references.pgp_passphrase),
        "signer": keys.reveal(keys.references.pgp_signer),
    }
    worker = subprocess.run(
        [sys.executable, "-m", "headwater.reading.encryption.pgp_worker"],
        input=json.dumps(request).encode(),  # Not as arguments, which other processes can see.
        capture_output=True,
        env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)},
    )
    if b"memory allocation of" in worker.stderr:  # Rust's last words.
        raise _too_large()
    if worker.returncode:
        last_line = worker.stderr.decode(errors="replace").strip().rpartition("\n")[2]
        raise VisibleError(f"The process that decrypts files ended with status {worker.returncode}. {last_line}")
    answer = json.loads(worker.stdout)
    if answer.get("isTooLarge"):
        raise _too_large()
    if "held" in answer:
        raise Held(answer["held"])
    return bool(answer["isVerified"])


def _too_large() -> Held:
    return Held(
        f"The OpenPGP message, or what it decrypts to, is over the limit of {limits.PGP_BYTES // MEGABYTE:,} MB. "
        "Ask for it in parts, or packed with gzip before it is encrypted."
    )
