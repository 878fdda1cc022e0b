import os
from inspect import signature

import pytest


@pytest.fixture(scope="session")
def command():
    from via_command import Command

    command = Command()
    yield command
    command.close()


@pytest.fixture(autouse=True)
def via_command(request):
    """With HEADWATER_VIA_COMMAND, a `Lake` runs the real command. A test that patches the jobs stays in process."""
    if not os.environ.get("HEADWATER_VIA_COMMAND") or "monkeypatch" in signature(request.function).parameters:
        yield
        return
    with pytest.MonkeyPatch.context() as patches:
        patches.setattr("local_lake.Lake.command", request.getfixturevalue("command"))
        yield
