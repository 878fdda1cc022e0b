"""Answers with the paths of the deliveries that have landed and that curate has not yet read."""

import sys

import msgspec

from headwater.curate.migration import record_facts
from headwater.curate.state import CurateState
from headwater.manifests import Manifests
from headwater.settings import Settings, parse_settings


def pending_paths(settings: Settings, logged_through: str) -> list[str]:
    """`logged_through` is the last batch in f_loads, which is all that a lake without a history has to go by."""
    state, manifests = CurateState(settings), Manifests(settings)
    for batch in manifests.batches(after=state.accepted.last_batch if state.accepted else logged_through):
        record_facts(state.history, manifests.read(batch))
    return [it.file.path for it in state.history.affected() if state.history.state(it) == "pending"]


if __name__ == "__main__":
    request = msgspec.json.decode(sys.stdin.buffer.read())
    paths = pending_paths(parse_settings(msgspec.json.encode(request["settings"])), request["loggedThrough"])
    print(msgspec.json.encode(paths).decode())
