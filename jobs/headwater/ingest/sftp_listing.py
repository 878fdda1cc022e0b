"""Lists every file below a folder of an SFTP server. It opens no file."""

import asyncio
import posixpath
import re
from typing import NamedTuple, Optional

from headwater.errors import VisibleError
from headwater.ingest.sftp_client import Client, Entry
from headwater.ingest.source import VANISHED, Declined, Listing, Missing, RemoteFile, Unreadable, shown

_FOLDERS_AT_ONCE = 16
_STATS_AT_ONCE = 32
_DEEPEST_LEVEL = 64
_DRIVE = re.compile(rb"/?[A-Za-z]:")


class _Folder(NamedTuple):
    address: bytes
    prefix: str
    """Its path below the source folder, which is empty or ends with a slash."""
    is_link: bool = False
    link_origins: frozenset[bytes] = frozenset()
    """The real paths of the folders whose links led here."""
    ancestors: tuple[int, ...] = ()
    """A hash of the entries of each folder above it."""


async def list_tree(client: Client, path: bytes) -> Listing:
    problems = []
    for spelling in _spellings(path):
        try:
            return await _list_from(client, spelling)
        except (Missing, Declined) as error:
            problems.append(error)
    if isinstance(problems[0], Declined):
        raise Declined(f"the server would not list {shown(path)} ({problems[0]})")
    raise VisibleError(f"The server has no folder {shown(path)} for this user ({problems[0]}). Check source.path.")


def _spellings(path: bytes) -> list[bytes]:
    r"""The path as given, and then as servers on Windows want it: C:\out is C:/out or /C:/out to most of them."""
    forward = path.replace(b"\\", b"/")
    drives = [b"/" + forward.lstrip(b"/"), forward.lstrip(b"/")] if _DRIVE.match(forward) else []
    return list(dict.fromkeys([path, forward, *drives]))


async def _list_from(client: Client, root: bytes) -> Listing:
    is_denied = False
    try:
        entry: Optional[Entry] = await client.stat(root)
    except (Declined, Unreadable) as error:
        entry, is_denied = None, not isinstance(error, Missing)
    if entry and entry.kind == "file":
        raise Missing("It is a file")
    try:
        entries = await client.entries(root)
    except Unreadable as error:
        if entry is None:
            raise Missing(str(error)) from error
        return Listing(unreadable={".": str(error)})
    if not entries and entry is None and not is_denied:  # Gateways to object stores list any path as empty.
        raise Missing("No such file")
    return await _Walk(client).run(_Folder(root, ""), entries)


class _Walk:
    def __init__(self, client: Client) -> None:
        self._client = client
        self._listing = Listing()
        self._is_alone = not client.pipelined
        self._turns = asyncio.Semaphore(1 if self._is_alone else _FOLDERS_AT_ONCE)
        self._refused: list[_Folder] = []

    async def run(self, root: _Folder, entries: dict[bytes, Entry]) -> Listing:
        await self._visit_all(await self._record(root, entries))
        # A server that limits open handles may refuse a folder with any error, so those are asked for again alone.
        self._is_alone, self._turns = True, asyncio.Semaphore(1)
        await self._visit_all(self._refused)
        return self._listing

    async def _visit_all(self, folders: list[_Folder]) -> None:
        for outcome in await asyncio.gather(*map(self._visit, folders), return_exceptions=True):
            if outcome is not None:
                raise outcome

    async def _visit(self, folder: _Folder) -> None:
        async with self._turns:
            try:
                subfolders = await self._record(folder, await self._client.entries(folder.address))
            except (Declined, Unreadable) as error:
                if self._is_alone:
                    self._listing.unreadable[folder.prefix] = VANISHED if isinstance(error, Missing) else str(error)
                else:
                    self._refused.append(folder)
                return
        await self._visit_all(subfolders)

    async def _record(self, folder: _Folder, found: dict[bytes, Entry]) -> list[_Folder]:
        """Adds the folder's files to the listing, and returns its subfolders."""
        listed = {name: entry for name, entry in found.items() if name and not name.startswith(b".")}
        entries = await self._completed(folder, listed)
        ancestors = folder.ancestors
        if any(entry.kind == "folder" for entry in entries.values()):
            ancestors += (hash(frozenset(listed.items())),)
            if _is_loop(folder, entries, ancestors[-1]):
                self._listing.unreadable[folder.prefix] = "It repeats a folder above it, as a loop of links does"
                return []
        subfolders = []
        for name, entry in entries.items():
            path, address = folder.prefix + shown(name), posixpath.join(folder.address, name)
            if entry.kind == "folder":
                is_link, origins = listed[name].kind == "link", folder.link_origins
                if is_link:
                    origins |= {await self._client.real_path(folder.address)}
                if not (is_link and _contains(await self._client.real_path(address), origins)):
                    subfolders.append(_Folder(address, f"{path}/", is_link, origins, ancestors))
            elif entry.kind != "special":
                is_opaque = not (entry.size and entry.mtime)
                self._listing.files.append(RemoteFile(path, address, entry.size, entry.mtime, is_opaque=is_opaque))
        return subfolders

    async def _completed(self, folder: _Folder, listed: dict[bytes, Entry]) -> dict[bytes, Entry]:
        """The entries with links followed, and with what the listing left out, as far as the server tells it."""
        # Beside files with sizes, a size of 0 is most likely true, and not worth a request for each done marker.
        has_sizes = any(entry.size for entry in listed.values() if entry.kind == "file")
        unclear = [
            name
            for name, entry in listed.items()
            if entry.kind in ("link", "unknown")
            or (entry.kind == "file" and not (has_sizes and entry.mtime) and not entry.is_shared)
        ]
        entries, step = dict(listed), 1 if self._is_alone else _STATS_AT_ONCE
        for start in range(0, len(unclear), step):
            names = unclear[start : start + step]
            answers = await asyncio.gather(*(self._look_closer(folder, name, listed[name]) for name in names))
            for name, answer in zip(names, answers):
                if answer is None:
                    del entries[name]
                elif answer.kind == "unknown" and await self._is_folder(folder, name):
                    entries[name] = answer._replace(kind="folder")
                else:
                    entries[name] = answer
        return entries

    async def _look_closer(self, folder: _Folder, name: bytes, listed: Entry) -> Optional[Entry]:
        address = posixpath.join(folder.address, name)
        if listed.kind == "link":
            try:
                return await self._client.stat(address)
            except (Declined, Unreadable) as error:
                self._listing.unreadable[folder.prefix + shown(name)] = (
                    f"{error} (it is a link that cannot be followed)"
                )
                return None
        told = await self._client.stat_if_allowed(address) or listed
        kind = listed.kind if told.kind == "unknown" else told.kind
        return Entry(kind, told.size or listed.size, told.mtime or listed.mtime)

    async def _is_folder(self, parent: _Folder, name: bytes) -> bool:
        """For a server that gives bare names. Some list a file as empty, or as itself."""
        try:
            return bool((await self._client.entries(posixpath.join(parent.address, name))).keys() - {name})
        except (Declined, Unreadable):
            return False


def _is_loop(folder: _Folder, entries: dict[bytes, Entry], digest: int) -> bool:
    """Finds the loops that real paths do not show, such as junctions on Windows."""
    # Plain folders that hold only folders may rightly look alike, as months and days do.
    is_distinctive = folder.is_link or any(entry.kind != "folder" for entry in entries.values())
    return len(folder.ancestors) >= _DEEPEST_LEVEL or (is_distinctive and digest in folder.ancestors)


def _contains(folder: bytes, paths: frozenset[bytes]) -> bool:
    return any((path + b"/").startswith(folder.rstrip(b"/") + b"/") for path in paths)
