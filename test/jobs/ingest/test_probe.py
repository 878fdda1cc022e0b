"""What `headwater doctor` is told about a server."""

import asyncio
import os

import asyncssh

from headwater.local.probe import probe


def test_a_usual_server_has_no_habits(lake, serve):
    lake.put("a.csv", "abc")
    server = serve(server_version="Usual_1.0")
    answer = asyncio.run(probe(lake.settings))
    assert answer["hostKey"] == f"[127.0.0.1]:{server.port} {server.host_key}"
    assert (answer["software"], answer["cipher"]) == ("SSH-2.0-Usual_1.0", "aes128-gcm@openssh.com")
    assert (answer["habits"], answer["ready"]) == ([], [{"path": "a.csv", "size": 3}])


def test_a_mailbox_is_described_and_keeps_its_files(lake, serve):
    class Mailbox(asyncssh.SFTPServer):
        async def scandir(self, path):
            async for name in super().scandir(path):
                yield asyncssh.SFTPName(name.filename, attrs=asyncssh.SFTPAttrs(permissions=name.attrs.permissions))

        def stat(self, path):
            raise asyncssh.SFTPPermissionDenied("Permission denied")

        def open(self, path, *rest):
            os.remove(path)

    path = lake.put("a.csv", "abc")
    serve(Mailbox)
    assert [habit.split(".")[0] for habit in asyncio.run(probe(lake.settings))["habits"]] == [
        "It gives no size, or 0, for 1 of 1 files",
        "It gives no time for 1 of 1 files",
        "It refuses stat on a file, as mailboxes do",
    ]
    assert path.exists()


def test_a_stat_that_contradicts_the_listing_is_reported(lake, serve):
    class Contradicting(asyncssh.SFTPServer):
        def stat(self, path):
            return asyncssh.SFTPAttrs(size=0)

    lake.put("a.csv", "abc")
    serve(Contradicting)
    [habit] = asyncio.run(probe(lake.settings))["habits"]
    assert habit.startswith("Its stat and its listing disagree about a.csv.")
    assert lake.ingest() == {"a.csv": b"abc"}
