"""Which of a source's files belong to the feed, and which of those their done marker lets in."""

import posixpath
import re
from collections.abc import Callable, Iterable, MutableMapping, Sequence
from typing import Optional

from headwater.ingest.source import RemoteFile
from headwater.patterns import matcher
from headwater.settings import SourceSettings

_TEMPORARY = re.compile(r"(^|/)(\.|~\$)|\.(part|partial|tmp|filepart|crdownload)$", re.IGNORECASE)
_CLOCK_SLACK_SECONDS = 5


def select(files: Sequence[RemoteFile], source: SourceSettings) -> tuple[list[RemoteFile], list[RemoteFile]]:
    """The feed's files as a first run finds them: those that are ready, and those that wait for their done marker."""
    is_wanted, markers = wanted(source), DoneMarkers(files, source, {})
    chosen = [(file, not markers.reason_to_wait(file, is_rewritten=False)) for file in files if is_wanted(file.path)]
    return [file for file, is_done in chosen if is_done], [file for file, is_done in chosen if not is_done]


def wanted(source: SourceSettings) -> Callable[[str], bool]:
    included, excluded = matcher(source.include), matcher([*source.exclude, *_marker_globs(source)])
    return lambda path: included(path) and not excluded(path) and not _TEMPORARY.search(path)


class DoneMarkers:
    """The markers in a listing. One that is left over from the last upload must not let half of the next one in."""

    def __init__(self, files: Iterable[RemoteFile], source: SourceSettings, memory: MutableMapping[str, float]) -> None:
        """`memory` has the time that each marker had when it last let files in, and that of each file in doubt."""
        self._pattern = source.done_marker
        self._memory = memory
        is_marker = matcher(_marker_globs(source))
        self._times = {it.path.lower(): it.mtime for it in files if is_marker(it.path)} if self._pattern else {}

    def reason_to_wait(self, file: RemoteFile, *, is_rewritten: bool) -> Optional[str]:
        """`is_rewritten` says that an earlier file of this name has been fetched."""
        marker = self._marker_of(file.path)
        if marker is None:
            return None
        if marker not in self._times:
            if marker in self._memory:  # When it comes back it is a new one, even with the same time.
                self._memory[marker] = 0
            return "has no done marker yet"
        time, used = self._times[marker], self._memory.get(marker)
        if not time:  # The server gives no times, so a new marker cannot be told from an old one.
            return None
        if used == time and (is_rewritten or file.mtime > time):
            return "has the done marker of the last upload, whose time has not changed"
        # The marker may be that of an upload which was never fetched. But some partners always write theirs first.
        if file.mtime > time + _CLOCK_SLACK_SECONDS and self._memory.get(f"/{file.path}") != file.mtime:
            self._memory[f"/{file.path}"] = file.mtime
            return "is newer than its done marker, so it has to stay unchanged for one more run"
        return None

    def use_up(self, fetched: Iterable[str], unfinished: Iterable[str]) -> None:
        """Remembers the markers whose files have all been fetched."""
        for marker in set(map(self._marker_of, fetched)) - set(map(self._marker_of, unfinished)):
            if marker in self._times and marker and self._memory.get(marker) != self._times[marker]:
                self._memory[marker] = self._times[marker]

    def _marker_of(self, path: str) -> Optional[str]:
        if self._pattern is None:
            return None
        folder, name = posixpath.split(path)
        marker = self._pattern.replace("{stem}", posixpath.splitext(name)[0]).replace("{name}", name)
        return posixpath.join(folder, marker).lower()


def _marker_globs(source: SourceSettings) -> list[str]:
    return [re.sub(r"\{(name|stem)\}", "*", source.done_marker)] if source.done_marker else []
