"""What the jobs' tests share."""

import os
import subprocess
import sys
import tempfile
from contextlib import contextmanager
from pathlib import Path

import pytest

from bench.settings import ROOT, settings_for

__all__ = ["ROOT", "demo_server", "real_data", "settings_for"]


def real_data(name):
    """A file of real data, from the folders in HEADWATER_DATA or from ../shared/data. Skips where it is absent."""
    folders = [*filter(None, os.environ.get("HEADWATER_DATA", "").split(os.pathsep)), ROOT.parent / "shared" / "data"]
    for folder in folders:
        if Path(folder, name).exists():
            return Path(folder, name)
    return pytest.skip(f"the real data {name} is absent")


@contextmanager
def demo_server(folder):
    """Serves a folder on loopback with the demo's server, which needs no OpenSSH.

    Yields a function that gives the flags with which `headwater run` reads a path on that server.
    """
    with tempfile.TemporaryDirectory() as keys:
        command = [sys.executable, "-W", "ignore::UserWarning", "-m", "demo.server", folder, keys]
        with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as server:
            port = int(server.stdout.readline())
            login = ["--identity", f"{keys}/identity", "--known-hosts", f"{keys}/known_hosts"]
            yield lambda path="": ["--from", f"sftp://demo@127.0.0.1:{port}/{path}", *login]
