"""Lines that break, and servers that limit what may be asked of them."""

import asyncio
import os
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


@pytest.mark.slow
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


def test_a_server_that_cannot_pipeline(lake, serve):
    class OneSmallReadAtATime(asyncssh.SFTPServer):
        def read(self, file, offset, size):
            if offset != file.tell() or size > 1 << 15:
                raise asyncssh.SFTPFailure("Reads must be small and in order")
            return file.read(min(size, 10_000))

    lake.put("a.bin", CONTENT)
    serve(OneSmallReadAtATime)
    assert lake.ingest() == {"a.bin": CONTENT}


def test_a_file_without_permission_lands_once_it_has_it(lake, serve):
    forbidden = {b"b.csv"}

    class Guarded(asyncssh.SFTPServer):
        def open(self, path, *rest):
            if path.rpartition(b"/")[2] in forbidden:
                raise asyncssh.SFTPPermissionDenied("Permission denied")
            return super().open(path, *rest)

    for name in ("a.csv", "b.csv", "c.csv"):
        lake.put(name, name)
    serve(Guarded)
    with pytest.raises(VisibleError, match=r"b\.csv: Permission denied"):
        lake.ingest()
    assert list(lake.landed()) == ["a.csv", "c.csv"]
    forbidden.clear()
    assert list(lake.ingest()) == ["b.csv"]


def test_known_files_cost_no_request_each(lake, serve):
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
    serve(Counting)
    assert len(lake.ingest()) == 30
    asked.clear()
    assert lake.ingest() == {}
    assert asked == [bytes(lake.drop)]


def limiting_handles(most, refusal):
    """A server that allows `most` open files and folders in all, and answers no stat while it is at that limit."""

    class Limited(asyncssh.SFTPServer):
        handles = 0

        def check(self):
            if self.handles >= most:
                raise refusal("Too many open files")

        def stat(self, path):
            self.check()
            return super().stat(path)

        def open(self, path, *rest):
            self.check()
            file = super().open(path, *rest)
            self.handles += 1
            return file

        def close(self, file):
            self.handles -= 1
            return super().close(file)

        async def scandir(self, path):
            self.check()
            self.handles += 1
            try:
                async for name in super().scandir(path):
                    yield name
                    await asyncio.sleep(0)
            finally:
                self.handles -= 1

    return Limited


def put_many(lake, count):
    files = {f"{number % 6}/{number}.csv": b"%d" % number for number in range(count)}
    for name, content in files.items():
        lake.put(name, content)
    return files


@pytest.mark.parametrize(
    ("most", "refusal"),
    [(1, asyncssh.SFTPFailure), (1, asyncssh.SFTPNoSuchFile), (3, asyncssh.SFTPPermissionDenied)],
)
def test_a_limit_on_open_files_costs_no_file(lake, serve, most, refusal):
    files = put_many(lake, 12)
    serve(limiting_handles(most, refusal))
    assert lake.ingest() == files


def test_a_server_that_hangs_up_at_a_second_open_file(lake, serve):
    class Abrupt(limiting_handles(1, asyncssh.SFTPFailure)):
        def open(self, path, *rest):
            if self.handles:
                self.connection.abort()
            return super().open(path, *rest)

    files = put_many(lake, 4)
    serve(Abrupt)
    assert lake.ingest() == files


@pytest.mark.slow
def test_openssh_with_few_file_descriptors(lake, serve_openssh):
    files = put_many(lake, 100)
    serve_openssh("ForceCommand ulimit -n 7; exec /usr/lib/openssh/sftp-server")
    assert lake.ingest() == files


@pytest.mark.slow
@pytest.mark.parametrize("refused", ["stat,lstat,fstat", "realpath"])
def test_openssh_that_refuses_some_requests(lake, serve_openssh, refused):
    lake.put("x/big.bin", CONTENT)
    lake.put("a.csv", "a")
    serve_openssh(f"Subsystem sftp internal-sftp -P {refused}")
    assert lake.ingest() == {"x/big.bin": CONTENT, "a.csv": b"a"}


@pytest.mark.parametrize("error", [asyncssh.SFTPFailure, asyncssh.SFTPPermissionDenied])
def test_a_server_that_marks_the_end_with_an_error(lake, serve, error):
    class Strict(asyncssh.SFTPServer):
        def read(self, file, offset, size):
            if offset + size > os.fstat(file.fileno()).st_size:
                raise error("Beyond the end")
            return super().read(file, offset, size)

    lake.put("a.csv", "abc")
    serve(Strict)
    assert lake.ingest() == {"a.csv": b"abc"}


def test_a_file_that_always_fails_midway_lands_no_part_and_stops_no_other(lake, serve):
    class BadSector(asyncssh.SFTPServer):
        def read(self, file, offset, size):
            if offset + size > 50_000 and file.name.endswith(b"bad.bin"):
                raise asyncssh.SFTPFailure("Input/output error")
            return super().read(file, offset, size)

    lake.put("bad.bin", CONTENT[:100_000])
    lake.put("good.csv", "a")
    serve(BadSector)
    with pytest.raises(VisibleError, match=r"bad\.bin: Input/output error"):
        lake.ingest()
    assert lake.landed() == {"good.csv": b"a"}
