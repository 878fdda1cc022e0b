"""A user's installation, seen from outside: feed files, a partner's SFTP folder, a lake, and the command."""

import fcntl
import hashlib
import json
import os
import shutil
import subprocess
from contextlib import contextmanager
from pathlib import Path

import pyarrow.dataset

from support import demo_server

ARCHIVES = Path(__file__).parent / "lakes"

# Iceberg's metadata holds absolute paths, so a lake has to be unpacked where it was made.
HOME = Path("/tmp/headwater-upgrade")


@contextmanager
def empty_home():
    """Gives this process sole use of HOME, and removes it afterwards. Another test run waits its turn."""
    with open(os.open(f"{HOME}.lock", os.O_CREAT | os.O_RDONLY, 0o644)) as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        shutil.rmtree(HOME, ignore_errors=True)
        (HOME / "drop").mkdir(parents=True)
        try:
            yield HOME
        finally:
            shutil.rmtree(HOME)


@contextmanager
def installation(checkout):
    """What is in HOME, operated with the command of a built checkout."""
    with demo_server(HOME / "drop") as source_flags:
        yield Installation(checkout, source_flags)


class Installation:
    def __init__(self, checkout, source_flags):
        self._command = ["node", str(Path(checkout, "bin/headwater.js").resolve())]
        self._source_flags = source_flags
        self.drop, self.lake = HOME / "drop", HOME / "lake"

    def write_feed(self, feed):
        (HOME / "feeds").mkdir(exist_ok=True)
        (HOME / "feeds" / f"{feed['name']}.yaml").write_text(json.dumps(feed, indent=2))

    def deliver(self, path, text):
        """Writes a file on the partner's server, an hour younger than all that are there."""
        times = [file.stat().st_mtime for file in self.drop.rglob("*.csv")]
        mtime = max(times, default=1_700_000_000) + 3600
        file = self.drop / path
        file.parent.mkdir(parents=True, exist_ok=True)
        file.write_text(text)
        os.utime(file, (mtime, mtime))

    def move(self, path, new_path):
        os.renames(self.drop / path, self.drop / new_path)

    def headwater(self, *args):
        """The command's standard output. Exit status 3 only says that a file was held."""
        done = subprocess.run([*self._command, *args, "--lake", "lake"], cwd=HOME, capture_output=True, text=True)
        assert done.returncode in (0, 3), f"headwater {' '.join(args)}\n{done.stdout}{done.stderr}"
        return done.stdout

    def run(self, feed):
        return json.loads(self.headwater("run", feed, *self._source_flags(feed), "--settle", "0", "--json"))

    def replay(self, feed):
        return json.loads(self.headwater("replay", feed, "--json"))

    def query(self, sql):
        return json.loads(self.headwater("query", "--format", "json", sql))

    def table(self, name):
        return self.query(f'SELECT * FROM "{name}"')

    def export(self, feed, name):
        return pyarrow.dataset.dataset(self.lake / "exports" / feed / name, partitioning="hive").to_table().to_pylist()

    def landed(self, feed):
        """The SHA-256 of each of a feed's files in landing/, by its path."""
        files = (path for path in (self.lake / "landing" / feed).rglob("*") if path.is_file())
        return {str(path): hashlib.sha256(path.read_bytes()).hexdigest() for path in files}

    def models(self, feed):
        """Which models a feed has, and when each was trained."""
        cards = {
            path.parent.name: json.loads(path.read_text()) for path in self.lake.glob(f"models/{feed}/*/model.json")
        }
        return {purpose: [card["id"], card["trainedAt"]] for purpose, card in cards.items()}
