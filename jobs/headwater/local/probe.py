"""Answers with what a run would find at a feed's source. It opens no file, so it uses up none in a mailbox."""

import asyncio
import sys

import msgspec

from headwater.errors import VisibleError
from headwater.ingest import ssh
from headwater.ingest.origins import source_of
from headwater.ingest.selection import select
from headwater.ingest.sftp_source import SftpSession
from headwater.ingest.source import Interrupted, Listing, RemoteFile
from headwater.ingest.transfer import list_files
from headwater.settings import Settings, SftpOrigin, parse_settings


async def probe(settings: Settings) -> dict[str, object]:
    answer: dict[str, object] = {}
    try:
        source = source_of(settings, has_delivered=False)
        async with source.connect(pipelined=True) as session:
            if isinstance(session, SftpSession) and isinstance(settings.origin, SftpOrigin):
                answer |= _describe_connection(session, settings.origin)
            try:
                listing = await session.list()
                if isinstance(session, SftpSession):
                    answer["habits"] = await _habits(session, select(listing.files, settings.feed.source)[0])
            except Interrupted as error:
                listing = await list_files(source)
                answer["habits"] = [f"The first attempt to list it failed ({error}). A run tries again, more slowly."]
    except VisibleError as error:
        return answer | {"error": str(error)}
    except Interrupted as error:
        return answer | {"error": f"{error}. Check the host and port, and that the server admits this address."}
    return answer | _describe_files(listing, settings)


def _describe_connection(session: SftpSession, origin: SftpOrigin) -> dict[str, object]:
    connection, key = session.connection, session.connection.get_server_host_key()
    return {
        "hostKey": key and ssh.known_hosts_line(origin, key),
        "software": connection.get_extra_info("server_version"),
        "cipher": connection.get_extra_info("recv_cipher"),
    }


def _describe_files(listing: Listing, settings: Settings) -> dict[str, object]:
    ready, unmarked = select(listing.files, settings.feed.source)
    return {
        "ready": [{"path": file.path, "size": file.size} for file in sorted(ready)],
        "unmarked": sorted(file.path for file in unmarked),
        "ignored": sorted(file.path for file in set(listing.files) - {*ready, *unmarked}),
        "unreadable": listing.unreadable,
    }


async def _habits(session: SftpSession, files: list[RemoteFile]) -> list[str]:
    """How the server departs from the usual, and what a run does about it."""
    habits = []
    if sizeless := sum(1 for file in files if not file.size):
        habits.append(
            f"It gives no size, or 0, for {sizeless:,} of {len(files):,} files. "
            "Every run reads those to their end, and loads them if their content has changed."
        )
    if timeless := sum(1 for file in files if not file.mtime):
        habits.append(
            f"It gives no time for {timeless:,} of {len(files):,} files. "
            "Every run reads those, and loads them if their content has changed."
        )
    if files:
        oldest = min(files, key=lambda file: file.mtime)  # The least likely to be changing.
        told = await session.client.stat_if_allowed(oldest.address)
        if told is None:
            habits.append("It refuses stat on a file, as mailboxes do. A run compares two listings instead.")
        elif (told.size, told.mtime) != (oldest.size, oldest.mtime):
            habits.append(
                f"Its stat and its listing disagree about {oldest.path}. "
                "A run waits until two listings agree, and reads each file to its end."
            )
    return habits


if __name__ == "__main__":
    print(msgspec.json.encode(asyncio.run(probe(parse_settings(sys.stdin.buffer.read())))).decode())
