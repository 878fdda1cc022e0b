"""Which of a source's files belong to the feed."""

import posixpath
import re
from collections.abc import Callable, Sequence

from headwater.ingest.source import RemoteFile
from headwater.patterns import matcher
from headwater.settings import SourceSettings

_TEMPORARY = re.compile(r"(^|/)(\.|~\$)|\.(part|partial|tmp|filepart|crdownload)$", re.IGNORECASE)


def select(files: Sequence[RemoteFile], source: SourceSettings) -> tuple[list[RemoteFile], list[RemoteFile]]:
    """The feed's files: those that are ready, and those that wait for their done marker."""
    is_wanted = wanted(source)
    chosen = [file for file in files if is_wanted(file.path)]
    if source.done_marker is None:
        return chosen, []
    present = {file.path.lower() for file in files}
    marked = [(file, _marker_of(file.path, source.done_marker).lower() in present) for file in chosen]
    return [file for file, is_done in marked if is_done], [file for file, is_done in marked if not is_done]


def wanted(source: SourceSettings) -> Callable[[str], bool]:
    markers = [re.sub(r"\{(name|stem)\}", "*", source.done_marker)] if source.done_marker else []
    included, excluded = matcher(source.include), matcher([*source.exclude, *markers])
    return lambda path: included(path) and not excluded(path) and not _TEMPORARY.search(path)


def _marker_of(path: str, pattern: str) -> str:
    folder, name = posixpath.split(path)
    return posixpath.join(folder, pattern.replace("{stem}", posixpath.splitext(name)[0]).replace("{name}", name))
