"""A real SFTP server on loopback, which a test can give the habits that OpenSSH cannot be made to have."""

import asyncio
import threading
from contextlib import contextmanager

import asyncssh

from bench.ingest.sshd import HOST, Server


@contextmanager
def serving(folder, files=asyncssh.SFTPServer, login=asyncssh.SSHServer, **options):
    """Serves this machine's files to the holder of a key that it writes to `folder`.

    `files` answers the SFTP requests, `login` decides who else may log in, and `options` go to `asyncssh.listen`.
    """
    host_key, client_key = (asyncssh.generate_private_key("ssh-ed25519") for _ in range(2))
    identity = folder / "client_key"
    client_key.write_private_key(identity)
    options = {
        "server_host_keys": [host_key],
        "authorized_client_keys": asyncssh.import_authorized_keys(client_key.export_public_key().decode()),
        "gss_host": None,
        **options,
    }

    async def start():
        return await asyncssh.listen(HOST, 0, server_factory=login, sftp_factory=files, **options)

    async def stop():
        listener.close()
        sessions = asyncio.all_tasks() - {asyncio.current_task()}
        for session in sessions:
            session.cancel()
        await asyncio.gather(*sessions, return_exceptions=True)

    loop = asyncio.new_event_loop()
    listener = loop.run_until_complete(start())
    thread = threading.Thread(target=loop.run_forever, daemon=True)
    thread.start()
    try:
        public_key = options["server_host_keys"][0].export_public_key().decode().strip()
        yield Server(listener.get_port(), "partner", identity, public_key)
    finally:
        asyncio.run_coroutine_threadsafe(stop(), loop).result()
        loop.call_soon_threadsafe(loop.stop)
        thread.join()
        loop.close()
