"""OpenSSH on loopback, for the benchmarks and the tests."""

import getpass
import os
import socket
import subprocess
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

HOST = "127.0.0.1"


@dataclass(frozen=True)
class Server:
    port: int
    user: str
    identity: Path
    host_key: str

    def origin(self, folder: Path | str) -> dict[str, object]:
        """As a job's settings have it."""
        credential = {"store": "file", "name": str(self.identity)}
        address = {"host": HOST, "port": self.port, "user": self.user, "path": str(folder)}
        return {"kind": "sftp", **address, "knownHosts": self.host_key, "credential": credential}


@contextmanager
def listening(serve: Callable[[socket.socket], object]) -> Iterator[int]:
    """A free port, whose connections are each served on a thread."""

    def accept(listener: socket.socket) -> None:
        with suppress(OSError):
            while True:
                connection = listener.accept()[0]
                connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                threading.Thread(target=serve, args=[connection], daemon=True).start()

    with socket.create_server((HOST, 0)) as listener:
        threading.Thread(target=accept, args=[listener], daemon=True).start()
        try:
            yield listener.getsockname()[1]
        finally:
            listener.shutdown(socket.SHUT_RDWR)


@contextmanager
def sshd(folder: Path, *settings: str) -> Iterator[Server]:
    """`settings` are lines of sshd_config, and win over the usual ones."""
    host, client, config = folder / "host_key", folder / "client_key", folder / "sshd_config"
    for key in (host, client):
        subprocess.run(["ssh-keygen", "-q", "-t", "ed25519", "-N", "", "-f", key], check=True)
    rules = [f"HostKey {host}", f"AuthorizedKeysFile {client}.pub", "StrictModes no", "UsePAM no"]
    rules += ["PasswordAuthentication no", "Subsystem sftp internal-sftp"]
    replaced = {line.split()[0] for line in settings}
    config.write_text("\n".join([*settings, *(rule for rule in rules if rule.split()[0] not in replaced)]))
    if os.getuid() == 0:
        Path("/run/sshd").mkdir(exist_ok=True)

    def serve(connection: socket.socket) -> None:
        with connection:
            line = connection.fileno()
            subprocess.run(["/usr/sbin/sshd", "-i", "-f", config], stdin=line, stdout=line, check=False)

    with listening(serve) as port:
        yield Server(port, getpass.getuser(), client, Path(f"{host}.pub").read_text().strip())
