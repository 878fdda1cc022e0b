"""Starts a Trino server that listens on loopback, knows one catalog, and ends with this process."""

import os
import socket
import subprocess
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TypedDict

from headwater.errors import VisibleError
from headwater.query.trino.client import is_ready
from headwater.query.trino.glue import CATALOG

_START_SECONDS = 300

_JVM_OPTIONS = (
    "-XX:MaxRAMPercentage=50",
    "-XX:+ExitOnOutOfMemoryError",
    "-XX:TieredStopAtLevel=1",  # The server is short-lived, so a quick start matters more than its top speed.
    "-XX:ReservedCodeCacheSize=256M",
    "-XX:-UsePerfData",
    "-XX:+EnableDynamicAgentLoading",
    "-Djdk.attach.allowAttachSelf=true",
    "-Djava.net.preferIPv4Stack=true",
    "-Dfile.encoding=UTF-8",
    "-Duser.timezone=UTC",
    "-Duser.language=en",
    "-Duser.country=US",
)

# Runs the command after the folder, until either the command ends or standard input closes. The kernel closes that
# when this process ends, even if it is killed. The folder is removed last.
_SUPERVISOR = """folder=$1; shift; exec 3<&0
"$@" </dev/null & server=$!
{ read -r _ <&3; kill -9 $server; rm -rf "$folder"; } 2>/dev/null &
wait $server"""


class Installation(TypedDict):
    """As cli/toolchain/trino.ts sets it up."""

    java: str
    home: str


@contextmanager
def running(installation: Installation, glue_endpoint: str) -> Iterator[str]:
    """Yields the server's address, once it takes queries."""
    folder = Path(tempfile.mkdtemp(prefix="headwater-trino-"))
    port = _free_port()
    _configure(folder, installation["home"], port, glue_endpoint)
    java = [installation["java"], *_JVM_OPTIONS, f"-Djava.io.tmpdir={folder}", "-Dconfig=etc/config.properties"]
    java += ["-cp", f"{installation['home']}/lib/*", "io.trino.server.TrinoServer"]
    with (folder / "server.log").open("w") as log:
        supervisor = subprocess.Popen(
            ["sh", "-c", _SUPERVISOR, "sh", str(folder), *java],
            cwd=folder,
            env={"PATH": os.defpath, "LC_ALL": "C.UTF-8", "AWS_EC2_METADATA_DISABLED": "true"},
            stdin=subprocess.PIPE,
            stdout=log,
            stderr=log,
            start_new_session=True,  # Ctrl-C must not stop the supervisor before it has cleaned up.
        )
    with supervisor:  # Leaving closes its standard input, and waits for the server to end.
        address = f"http://127.0.0.1:{port}"
        _await_start(address, supervisor, folder / "server.log")
        yield address


def _free_port() -> int:
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return int(probe.getsockname()[1])


def _configure(folder: Path, home: str, port: int, glue_endpoint: str) -> None:
    server = {
        "node.environment": "headwater",
        "node.bind-ip": "127.0.0.1",
        "node.internal-address": "127.0.0.1",
        "http-server.http.port": port,
        "http-server.log.enabled": "false",
        "discovery.uri": f"http://127.0.0.1:{port}",
        "web-ui.enabled": "false",
        "plugin.dir": "plugin",
        "query.client.timeout": "1d",  # A pager may hold the rows back for long.
    }
    lake = {
        "connector.name": "iceberg",
        "iceberg.security": "READ_ONLY",
        "iceberg.catalog.type": "glue",
        "fs.hadoop.enabled": "true",
        "hive.metastore.glue.endpoint-url": glue_endpoint,
        "hive.metastore.glue.region": "us-east-1",
        "hive.metastore.glue.aws-access-key": "local",
        "hive.metastore.glue.aws-secret-key": "local",
    }
    (folder / "etc" / "catalog").mkdir(parents=True)
    (folder / "plugin").symlink_to(Path(home, "plugin"))
    for name, properties in (("config", server), (f"catalog/{CATALOG}", lake)):
        lines = [f"{key}={value}\n" for key, value in properties.items()]
        (folder / "etc" / f"{name}.properties").write_text("".join(lines))


def _await_start(address: str, supervisor: subprocess.Popen[bytes], log: Path) -> None:
    deadline = time.monotonic() + _START_SECONDS
    while not is_ready(address):
        if supervisor.poll() is not None or time.monotonic() > deadline:
            ending = "\n".join(log.read_text(errors="replace").splitlines()[-15:])
            raise VisibleError(f"{ending}\nTrino did not start. It needs Java 25 and about 2 GB of free memory.")
        time.sleep(0.25)
