"""Opens compressed files, archives and OpenPGP messages. Content decides, and no name is used as a path."""

import bz2
import errno
import gzip
import lzma
import os
import re
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from tempfile import SpooledTemporaryFile
from typing import IO, Any

from headwater.patterns import matcher
from headwater.reading import limits
from headwater.reading.encryption import pgp
from headwater.reading.encryption.keys import PGP_SIGNER, ZIP_PASSWORD, Keys
from headwater.reading.limits import MEGABYTE, Held

_DECOMPRESSORS: dict[bytes, Callable[[IO[bytes]], Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh[1-9](1AY&SY|\x17rE8P\x90)": bz2.open,
    rb"\xfd7zXZ\x00": lzma.open,
}
_ZIP = re.compile(rb"PK(\x03\x04|\x05\x06|\x07\x08)")
_ENCRYPTED = 1
_TAR = re.compile(rb".{257}ustar(\x0000|  \x00)", re.DOTALL)
_DAMAGE = (EOFError, OSError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, tarfile.TarError, ValueError)
_SYSTEM_FILE = re.compile(
    r"(^|/)(__MACOSX/|\._|(\.DS_Store|\..*\.crc|thumbs\.db|desktop\.ini|_SUCCESS)$)", re.IGNORECASE
)
_HIDDEN = re.compile(r"(^|/)\.[^./]")
_NO_DATA = re.compile(
    r"(^|/)(readme|licen[cs]e|notice)(\.txt)?$|\.(md|docx?|html?|md5|sha\d*|sig|xsd|dtd|xslt?)$", re.IGNORECASE
)
_DOCUMENT = re.compile(r"\.(pdf|png|jpe?g)$", re.IGNORECASE)

Member = tuple[str, IO[bytes]]
"""A name inside its archive, or none, and a seekable stream."""


def scratch() -> IO[bytes]:
    """A nameless file that moves to disk once it grows."""
    return SpooledTemporaryFile(40 * MEGABYTE)


def peek(stream: IO[bytes], count: int) -> bytes:
    start = stream.tell()
    head = stream.read(count)
    stream.seek(start)
    return head


def is_packed(head: bytes) -> bool:
    return (
        bool(_ZIP.match(head) or _TAR.match(head))
        or pgp.is_pgp(head)
        or any(re.match(mark, head) for mark in _DECOMPRESSORS)
    )


class Unpacker:
    def __init__(
        self, packed_size: int, unwanted: Sequence[str], keys: Keys, notes: list[str], *, documents: bool = False
    ) -> None:
        """With `documents`, PDFs and images count as data."""
        self._takes_documents = documents
        self._limit = limits.unpacked_bytes(packed_size)
        self._is_unwanted = matcher(unwanted)
        self._keys = keys
        self._notes = notes
        self._bytes = 0
        self._members = 0

    def members(self, stream: IO[bytes]) -> Iterator[Member]:
        """The data files within a stream, each unpacked and checked in full before it is given."""
        return self._members_of(stream, "", depth=0, is_trusted=self._keys.references.pgp_signer is None)

    def _members_of(self, stream: IO[bytes], name: str, *, depth: int, is_trusted: bool) -> Iterator[Member]:
        head = peek(stream, 512)
        if is_packed(head) and depth > limits.ARCHIVE_DEPTH:
            raise Held(f"It has archives nested more than {limits.ARCHIVE_DEPTH} deep. Ask for a flat one.")
        if pgp.is_pgp(head):
            with pgp.opened(stream, self._keys) as (content, is_verified):
                self._count(content.seek(0, os.SEEK_END) if depth else 0)
                content.seek(0)
                yield from self._members_of(content, name, depth=depth + 1, is_trusted=is_trusted or is_verified)
        elif is_packed(head) and not _is_workbook(stream):
            is_empty = True
            for inner_name, content in self._contents(stream, head):
                is_empty = False
                yield from self._members_of(content, inner_name or name, depth=depth + 1, is_trusted=is_trusted)
            if is_empty and not is_trusted:
                raise _unsigned(name)
        elif is_trusted:
            yield name, stream
        else:
            raise _unsigned(name)

    def _contents(self, stream: IO[bytes], head: bytes) -> Iterator[Member]:
        with _damage_held():
            for name, content in _entries(stream, head, self._keys):
                self._members += 1
                if self._members > limits.ARCHIVE_MEMBERS:
                    raise Held(f"It holds more than {limits.ARCHIVE_MEMBERS:,} files. Ask for smaller archives.")
                if _SYSTEM_FILE.search(name):
                    continue
                if _HIDDEN.search(name):
                    self._notes.append(f"Left out {name}, which is hidden.")
                    continue
                is_documentation = _DOCUMENT.search(name) and not self._takes_documents
                if is_documentation or _NO_DATA.search(name) or (name and self._is_unwanted(name)):
                    self._notes.append(f"Left out {name}, which is no data file.")
                    continue
                with scratch() as copy:
                    self._copy(content, copy)
                    yield name, copy

    def _copy(self, content: IO[bytes], copy: IO[bytes]) -> None:
        while block := content.read(MEGABYTE):
            self._count(len(block))
            copy.write(block)
        copy.seek(0)

    def _count(self, size: int) -> None:
        self._bytes += size
        if self._bytes > self._limit:
            raise Held(
                f"It unpacks to more than {self._limit // MEGABYTE:,} MB, the limit for a file of its size. "
                "Ask for it uncompressed, or in parts."
            )


def _unsigned(name: str) -> Held:
    subject = f"{name} in it" if name else "It"
    return Held(f"{subject} is not signed. Ask for it again, signed with gpg --sign, or remove {PGP_SIGNER}.")


def _entries(stream: IO[bytes], head: bytes, keys: Keys) -> Iterator[Member]:
    for mark, decompress in _DECOMPRESSORS.items():
        if re.match(mark, head):
            return iter([("", decompress(stream))])
    return _zip_entries(stream, keys) if _ZIP.match(head) else _tar_entries(stream)


def _zip_entries(stream: IO[bytes], keys: Keys) -> Iterator[Member]:
    archive = zipfile.ZipFile(stream)
    if locked := next((entry.filename for entry in archive.infolist() if entry.flag_bits & _ENCRYPTED), None):
        archive = _unlocked(stream, locked, keys)
    for entry in sorted(archive.infolist(), key=lambda entry: entry.filename):
        try:
            if not entry.is_dir():
                yield entry.filename, archive.open(entry)
        except NotImplementedError as error:
            raise Held(f"{entry.filename} in it is packed by an unusual method. Ask for a standard zip.") from error
        except RuntimeError as error:
            raise Held(
                f"{entry.filename} in it is encrypted with another password. Correct {ZIP_PASSWORD}, "
                "or ask for it again."
            ) from error


def _unlocked(stream: IO[bytes], locked: str, keys: Keys) -> zipfile.ZipFile:
    """pyzipper is zipfile with AES added."""
    import pyzipper

    password = keys.reveal(keys.references.zip_password)
    if not password:
        raise Held(f"{locked} in it is encrypted. Set {ZIP_PASSWORD}.")
    archive: zipfile.ZipFile = pyzipper.AESZipFile(stream)
    archive.setpassword(password.encode())
    return archive


def _tar_entries(stream: IO[bytes]) -> Iterator[Member]:
    with tarfile.open(fileobj=stream, mode="r:", errors="backslashreplace") as archive:
        entries = sorted(archive, key=lambda entry: entry.name)
        # tarfile takes a cut between two members, or a damaged header, for the end.
        stream.seek(archive.offset)
        if stream.read(tarfile.BLOCKSIZE) != bytes(tarfile.BLOCKSIZE):
            raise EOFError("its end marker is missing")
        for entry in entries:
            if entry.isfile() and (content := archive.extractfile(entry)):
                yield entry.name, content


def _is_workbook(stream: IO[bytes]) -> bool:
    if not _ZIP.match(peek(stream, 4)):
        return False
    with _damage_held():
        names = zipfile.ZipFile(stream).namelist()
    stream.seek(0)
    return "xl/workbook.xml" in names


@contextmanager
def _damage_held() -> Iterator[None]:
    try:
        yield
    except Exception as error:
        if not isinstance(error, _DAMAGE) and type(error).__name__ != "BadZipFile":  # pyzipper has one of its own.
            raise
        if getattr(error, "errno", None) in (errno.ENOSPC, errno.EIO):  # This machine's fault, not the file's.
            raise
        raise Held(f"The archive is truncated or damaged ({error}). Ask for it to be sent again.") from error
