"""Batching reaches into asyncssh, so an upgrade of that could undo it unnoticed."""

import asyncio
from unittest.mock import patch

import asyncssh
import pytest

from bench.ingest.sshd import HOST
from headwater.ingest.write_batching import batch_requests


def with_sftp(server, work):
    async def connected():
        known_hosts = asyncssh.import_known_hosts(f"* {server.host_key}")
        login = {"username": server.user, "client_keys": [server.identity], "agent_path": None, "config": None}
        async with asyncssh.connect(HOST, server.port, known_hosts=known_hosts, **login) as connection:
            sftp = await connection.start_sftp_client()
            batch_requests(sftp)
            await asyncio.wait_for(work(connection, sftp), 30)

    asyncio.run(connected())


def test_requests_of_one_turn_share_a_packet_and_each_gets_its_answer(sftp_server, tmp_path):
    files = [tmp_path / str(size) for size in range(20)]
    for size, file in enumerate(files):
        file.write_bytes(bytes(size))

    async def work(connection, sftp):
        with patch.object(connection, "_send", wraps=connection._send) as send:
            assert await asyncio.gather(*map(sftp.getsize, files)) == list(range(20))
        assert send.call_count <= 2  # asyncssh puts an empty packet before each.

    with_sftp(sftp_server, work)


def test_a_request_that_is_still_unsent_fails_with_its_connection(sftp_server, tmp_path, caplog):
    async def work(connection, sftp):
        asyncio.get_running_loop().call_soon(connection.abort)
        with pytest.raises(asyncssh.Error):
            await sftp.stat(tmp_path)

    with_sftp(sftp_server, work)
    assert not [record for record in caplog.records if record.name == "asyncio" and record.levelname == "ERROR"]
