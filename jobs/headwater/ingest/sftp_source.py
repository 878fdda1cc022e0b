"""An SFTP server as a source."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

import asyncssh

from headwater.ingest import ssh
from headwater.ingest.sftp_client import Client, Watchdog
from headwater.ingest.sftp_download import Downloader
from headwater.ingest.sftp_listing import list_tree
from headwater.ingest.source import Interrupted, Listing, RemoteFile, Sink, Unreadable
from headwater.ingest.ssh_login import credentials_of
from headwater.ingest.write_batching import batch_requests
from headwater.settings import SftpOrigin, SourceSettings


class SftpSession:
    def __init__(self, connection: asyncssh.SSHClientConnection, client: Client, path: str, settle: float) -> None:
        self.connection = connection
        self.client = client
        self._path = path
        self._downloader = Downloader(client, settle)

    async def list(self) -> Listing:
        return await list_tree(self.client, self._path.encode())

    async def copy(self, file: RemoteFile, sink: Sink) -> None:
        await self._downloader.copy(file, sink)


class SftpSource:
    def __init__(self, origin: SftpOrigin, rules: SourceSettings) -> None:
        self._origin = origin
        self._rules = rules
        self._credentials = credentials_of(origin)

    @asynccontextmanager
    async def connect(self, *, pipelined: bool) -> AsyncIterator[SftpSession]:
        connection = await ssh.connect(self._origin, self._credentials, self._rules)
        watchdog = Watchdog(connection, self._rules.timeout_seconds)
        try:
            try:
                sftp = await watchdog.ask(connection.start_sftp_client(path_encoding=None))
            except (Interrupted, Unreadable) as error:
                raise Interrupted(f"the login succeeded, but SFTP did not start ({error})") from error
            batch_requests(sftp)
            client = Client(sftp, watchdog, pipelined=pipelined)
            yield SftpSession(connection, client, self._origin.path, self._rules.settle_seconds)
        finally:
            watchdog.hang_up()
