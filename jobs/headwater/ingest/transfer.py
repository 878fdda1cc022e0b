"""Lists a source and lands its files, through broken connections."""

import asyncio
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from headwater.errors import VisibleError
from headwater.ingest.landing import BLOCK_BYTES, LandingCopy
from headwater.ingest.source import (
    Declined,
    Interrupted,
    Listing,
    Missing,
    RemoteFile,
    Session,
    Source,
    Unreadable,
    Unsettled,
)
from headwater.manifests import LandedFile
from headwater.storage import Storage

PAUSE_SECONDS = 2.0
# Whether each try in a row that achieves nothing pipelines its requests. Some servers cannot take that.
_TRIES = (True, True, False, False)
# A server that limits open files may refuse one with any error. So refused files are asked for again with fewer
# beside them, and a refusal is believed only of a file that was asked for alone.
_FILES_AT_ONCE = (40, 4, 1)
_LARGE_FILES_AT_ONCE = 4


async def list_files(source: Source) -> Listing:
    for failures, pipelined in enumerate(_TRIES):
        await asyncio.sleep(PAUSE_SECONDS * failures)
        try:
            async with source.connect(pipelined=pipelined) as session:
                return await session.list()
        except Interrupted as error:
            last = error
    raise VisibleError(
        f"Could not list the source in {len(_TRIES)} tries: {last}. "
        "Check the host and port, and that the server admits this address."
    ) from last


@dataclass
class Transfer:
    """Each file that is not known already ends in one of the three outcomes."""

    storage: Storage
    is_known: Callable[[RemoteFile, str], bool]
    """Given a file and its SHA-256, whether to drop the copy."""
    landed: list[LandedFile] = field(default_factory=list)
    unsettled: list[str] = field(default_factory=list)
    failed: dict[str, str] = field(default_factory=dict)
    _setbacks: dict[RemoteFile, str] = field(default_factory=dict, init=False)
    """Why the last attempt failed, for the files of this fetch that have had such an attempt."""

    async def fetch(self, source: Source, keys: Mapping[RemoteFile, str]) -> None:
        """Lands each file at its key. Connects again for as long as that gets any further."""
        bytes(16 * BLOCK_BYTES)  # Once glibc has freed this much, it reuses its memory instead of mapping each block.
        self._setbacks.clear()
        pending, failures = dict(keys), 0
        reasons: dict[RemoteFile, str] = {}
        while pending and failures < len(_TRIES):
            await asyncio.sleep(PAUSE_SECONDS * failures)
            try:
                async with source.connect(pipelined=_TRIES[failures]) as session:
                    reasons = await self._fetch_backing_off(session, pending, _TRIES[failures])
            except (Interrupted, VisibleError) as error:
                reasons = dict.fromkeys(pending, str(error))
            failures = failures + 1 if len(reasons) == len(pending) else 0
            pending = {file: pending[file] for file in reasons}
        self.failed.update({file.path: reason for file, reason in reasons.items()})

    async def _fetch_backing_off(
        self, session: Session, keys: Mapping[RemoteFile, str], pipelined: bool
    ) -> dict[RemoteFile, str]:
        """Returns the files that are worth a new connection, and what went wrong with each."""
        interrupted = {}
        for at_once in _FILES_AT_ONCE if pipelined else (1,):
            were_alone = min(at_once, len(keys)) == 1
            refused = {}
            for file, error in (await self._fetch_all(session, keys, at_once)).items():
                if not isinstance(error, Missing):
                    self._setbacks[file] = str(error)
                if isinstance(error, (Declined, Unreadable)) and not were_alone:
                    refused[file] = keys[file]
                elif isinstance(error, Interrupted):
                    interrupted[file] = str(error)
                else:
                    self._give_up(file, error)
            keys = refused
        return interrupted

    def _give_up(self, file: RemoteFile, error: Exception) -> None:
        if not isinstance(error, Missing):
            self.failed[file.path] = str(error)
        elif file in self._setbacks:  # A mailbox may count a broken download as the one that it allows.
            self.failed[file.path] = (
                f"Its download failed ({self._setbacks[file]}), and the server no longer has it. "
                "Ask the partner to send it again"
            )
        else:
            self.unsettled.append(file.path)

    async def _fetch_all(
        self, session: Session, keys: Mapping[RemoteFile, str], at_once: int
    ) -> dict[RemoteFile, Exception]:
        """Returns the files that were refused or interrupted."""
        errors: dict[RemoteFile, Exception] = {}
        queue = iter(keys.items())
        large_turns = asyncio.Semaphore(_LARGE_FILES_AT_ONCE)

        async def work() -> None:
            for file, key in queue:
                try:
                    async with LandingCopy(self.storage, file, key, self.is_known, large_turns) as copy:
                        await session.copy(file, copy)
                    if copy.landed:
                        self.landed.append(copy.landed)
                except Unsettled:
                    self.unsettled.append(file.path)
                except (Interrupted, Unreadable) as error:
                    errors[file] = type(error)(*error.args)  # Its traceback would keep the file's blocks in memory.

        await asyncio.gather(*(work() for _ in range(min(at_once, len(keys)))))
        return errors
