from contextlib import ExitStack

import asyncssh
import pytest
from moto.server import ThreadedMotoServer

from bench.ingest.sshd import sshd
from headwater import aws
from headwater.ingest import transfer
from local_lake import Lake
from sftp_server import serving


@pytest.fixture(scope="package")
def sftp_server(tmp_path_factory):
    """A well-behaved server that needs nothing installed."""
    with serving(tmp_path_factory.mktemp("sftp")) as server:
        yield server


@pytest.fixture(scope="package")
def openssh(tmp_path_factory):
    """Tests that use this are marked slow."""
    with sshd(tmp_path_factory.mktemp("sshd")) as server:
        yield server


@pytest.fixture(scope="module")
def s3():
    """A client of moto, on loopback."""
    server = ThreadedMotoServer("127.0.0.1", 0, verbose=False)
    server.start()
    with pytest.MonkeyPatch.context() as monkeypatch:
        monkeypatch.setenv("AWS_ENDPOINT_URL", f"http://127.0.0.1:{server.get_host_and_port()[1]}")
        aws.client.cache_clear()
        for bucket in ("partner", "lake"):
            aws.client("s3").create_bucket(Bucket=bucket)
        yield aws.client("s3")
    aws.client.cache_clear()
    server.stop()


@pytest.fixture(autouse=True)
def no_pauses(monkeypatch):
    monkeypatch.setattr(transfer, "PAUSE_SECONDS", 0)


@pytest.fixture
def lake(tmp_path):
    return Lake(tmp_path, {"columns": {"n": "int"}})


@pytest.fixture
def serve(lake, tmp_path_factory):
    """Makes a server with habits the lake's source. It takes the arguments of `serving`."""
    with ExitStack() as servers:

        def start(files=asyncssh.SFTPServer, **options):
            server = servers.enter_context(serving(tmp_path_factory.mktemp("sftp"), files, **options))
            lake.origin = server.origin(lake.drop)
            return server

        yield start


@pytest.fixture
def serve_openssh(lake, tmp_path_factory):
    """Makes OpenSSH the lake's source, with these lines in its configuration. Tests that use this are marked slow."""
    with ExitStack() as servers:

        def start(*settings):
            server = servers.enter_context(sshd(tmp_path_factory.mktemp("sshd"), *settings))
            lake.origin = server.origin(lake.drop)
            return server

        yield start
