"""Servers and lines that misbehave."""

import asyncio
import random
import socket
import threading
from contextlib import contextmanager, suppress
from itertools import count

import asyncssh
import pytest

from bench.ingest.sshd import HOST, listening
from headwater.errors import VisibleError

CONTENT = random.Random(0).randbytes(3_000_000)


@contextmanager
def faulty_line(port, fault):
    """A proxy. `fault(connection's number, bytes delivered)` may answer "drop" or "stall"."""
    numbers = count(1)

    def pump(source, target, number=None):
        delivered = 0
        with suppress(OSError):
            while data := source.recv(1 << 16):
                action = number and fault(number, delivered)
                if action == "drop":
                    break
                if action != "stall":
                    target.sendall(data)
                    delivered += len(data)
        for end in (source, target):
            with suppress(OSError):
                end.shutdown(socket.SHUT_RDWR)

    def serve(client):
        with client, socket.create_connection((HOST, port)) as server:
            threading.Thread(target=pump, args=[client, server], daemon=True).start()
            pump(server, client, next(numbers))

    with listening(serve) as proxy:
        yield proxy


@contextmanager
def password_server(lake, monkeypatch, files):
    """A server that OpenSSH cannot be made to imitate. `files` is its SFTPServer class."""

    class Login(asyncssh.SSHServer):
        def password_auth_supported(self):
            return True

        def validate_password(self, user, password):
            return password == "open sesame"

    async def start():
        return await asyncssh.listen(HOST, 0, server_factory=Login, server_host_keys=[key], sftp_factory=files)

    key, loop = asyncssh.generate_private_key("ssh-ed25519"), asyncio.new_event_loop()
    server = loop.run_until_complete(start())
    thread = threading.Thread(target=loop.run_forever, daemon=True)
    thread.start()
    monkeypatch.setenv("PASSWORD", "open sesame")
    lake.origin = {
        "kind": "sftp",
        "host": HOST,
        "port": server.get_port(),
        "user": "partner",
        "path": str(lake.drop),
        "knownHosts": key.export_public_key().decode(),
        "credential": {"store": "env", "name": "PASSWORD"},
    }
    try:
        yield
    finally:
        loop.call_soon_threadsafe(server.close)
        loop.call_soon_threadsafe(loop.stop)
        thread.join()


def test_a_dropped_connection_is_retried(lake, sftp_server):
    lake.put("a.bin", CONTENT)
    drops = []

    def fault(number, delivered):
        if number <= 3 and delivered > 1_000_000:
            drops.append(number)
            return "drop"
        return None

    with faulty_line(sftp_server.port, fault) as port:
        lake.origin = {**sftp_server.origin(lake.drop), "port": port}
        assert lake.ingest() == {"a.bin": CONTENT}
    assert drops == [2, 3]


def test_a_stalled_server_times_out_and_publishes_nothing(lake, sftp_server):
    lake.put("a.bin", CONTENT)
    lake.feed = {**lake.feed, "source": {"timeoutSeconds": 1.5}}
    with faulty_line(sftp_server.port, lambda _, delivered: "stall" if delivered > 1_000_000 else None) as port:
        lake.origin = {**sftp_server.origin(lake.drop), "port": port}
        with pytest.raises(VisibleError, match=r"no answer in 1\.5 s"):
            lake.ingest()
    assert lake.landed() == {}
    assert [path for path in (lake.folder / "landing").rglob("*") if path.is_file()] == []


def test_an_unknown_host_key_is_refused_with_the_line_to_pin(lake, sftp_server):
    lake.put("a.csv", "a")
    other = asyncssh.generate_private_key("ssh-ed25519").export_public_key().decode()
    for known in (other, ""):
        lake.origin = {**sftp_server.origin(lake.drop), "knownHosts": known}
        with pytest.raises(VisibleError, match="is not a known one") as refusal:
            lake.ingest()
    lake.origin["knownHosts"] = str(refusal.value).splitlines()[-1]
    assert lake.ingest() == {"a.csv": b"a"}


def test_a_closed_port_is_a_failure(lake, sftp_server):
    with socket.socket() as unused:
        unused.bind((HOST, 0))
        lake.origin = {**sftp_server.origin(lake.drop), "port": unused.getsockname()[1]}
        with pytest.raises(VisibleError, match=r"cannot connect.*Check the host and port"):
            lake.ingest()


def test_a_password(lake, monkeypatch):
    lake.put("a.csv", "a")
    with password_server(lake, monkeypatch, asyncssh.SFTPServer):
        assert lake.ingest() == {"a.csv": b"a"}
        monkeypatch.setenv("PASSWORD", "wrong one")
        with pytest.raises(VisibleError, match="refused the login of partner") as refusal:
            lake.ingest()
    assert "wrong one" not in str(refusal.value)


def test_a_server_that_cannot_pipeline(lake, monkeypatch):
    class OneSmallReadAtATime(asyncssh.SFTPServer):
        def read(self, file, offset, size):
            if offset != file.tell() or size > 1 << 15:
                raise asyncssh.SFTPFailure("Reads must be small and in order")
            return file.read(min(size, 10_000))

    lake.put("a.bin", CONTENT)
    with password_server(lake, monkeypatch, OneSmallReadAtATime):
        assert lake.ingest() == {"a.bin": CONTENT}


def test_a_file_without_permission_lands_once_it_has_it(lake, monkeypatch):
    forbidden = {b"b.csv"}

    class Guarded(asyncssh.SFTPServer):
        def open(self, path, *rest):
            if path.rpartition(b"/")[2] in forbidden:
                raise asyncssh.SFTPPermissionDenied("Permission denied")
            return super().open(path, *rest)

    for name in ("a.csv", "b.csv", "c.csv"):
        lake.put(name, name)
    with password_server(lake, monkeypatch, Guarded):
        with pytest.raises(VisibleError, match=r"b\.csv: Permission denied"):
            lake.ingest()
        assert list(lake.landed()) == ["a.csv", "c.csv"]
        forbidden.clear()
        assert list(lake.ingest()) == ["b.csv"]


def test_known_files_cost_no_request_each(lake, monkeypatch):
    asked = []

    class Counting(asyncssh.SFTPServer):
        def stat(self, path):
            asked.append(path)
            return super().stat(path)

        def open(self, path, *rest):
            asked.append(path)
            return super().open(path, *rest)

    for number in range(30):
        lake.put(f"{number}.csv", str(number))
    with password_server(lake, monkeypatch, Counting):
        assert len(lake.ingest()) == 30
        asked.clear()
        assert lake.ingest() == {}
    assert asked == [bytes(lake.drop)]
