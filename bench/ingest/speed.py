"""Ingest from OpenSSH, beside rclone and paramiko. Each is timed as a whole process."""

import random
import shutil
import sys
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

import msgspec

from bench.ingest.distance import far_away
from bench.ingest.sshd import HOST, Server, sshd
from bench.measuring import Bench, Figures, Row, TimeLimit, bytes_in, compared, timed_command
from bench.settings import ROOT, settings_for

_MEGABYTE = 1_000_000
_PATIENCE = TimeLimit(30)
# How many files rclone fetches at once. Far away it gains from more; nearby, each costs it a login.
_RCLONE_DEFAULT, _AS_MANY_AS_OURS = 4, 32


def run(bench: Bench) -> Iterator[Row]:
    size, count = bench.sized(200), bench.sized(1000)
    sources = {
        f"2 x {size} MB": (_files(bench.folder / "large", 2, size * _MEGABYTE), "1.5"),
        f"{count:,} x 20 KB": (_files(bench.folder / "small", count, 20_000), "1"),
    }
    with sshd(bench.folder) as server, far_away(server.port, 0.04) as far_port:
        for label, (source, target) in sources.items():
            seconds = bench.medians(partial(_round, server, source, bench.peers, _RCLONE_DEFAULT))
            yield compared(f"Ingest {label}", seconds.pop("ours"), seconds, target)
        for label, (source, _) in sources.items():
            seconds = bench.medians(partial(_round, replace(server, port=far_port), source, None, _AS_MANY_AS_OURS))
            yield compared(f"Ingest {label}, 40 ms away", seconds.pop("ours"), seconds, "1.5")
        yield _memory(bench, server)
        yield _nothing_new(bench, server)


def _files(folder: Path, count: int, size: int) -> Path:
    chance = random.Random(0)
    for number in range(count):
        path = folder / f"{number // 1000 or ''}" / f"{number}.csv"
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("wb") as file:
            file.writelines(chance.randbytes(min(_MEGABYTE, size - done)) for done in range(0, size, _MEGABYTE))
    return folder


def _ours(server: Server, source: Path, folder: Path, *mode: str) -> float:
    settings = settings_for({"columns": {"n": "int"}}, folder / "lake", origin=server.origin(source))
    (folder / "settings.json").write_bytes(msgspec.json.encode(settings))
    seconds = timed_command([sys.executable, "-m", "bench.ingest.once", folder / "settings.json", *mode])
    assert bytes_in(folder / "lake" / "landing") == bytes_in(source)
    return seconds


def _round(server: Server, source: Path, peers: str | None, transfers: int, folder: Path) -> Figures:
    seconds = {"ours": _ours(server, source, folder)}
    shutil.rmtree(folder / "lake")
    if shutil.which("rclone"):
        (folder / "known_hosts").write_text(f"[{HOST}]:{server.port} {server.host_key}\n")
        login = f"host={HOST},port={server.port},user={server.user},key_file={server.identity}"
        remote = f":sftp,{login},known_hosts_file={folder / 'known_hosts'},disable_hashcheck:{source}"
        seconds["rclone"] = timed_command(
            ["rclone", "copy", "--quiet", "--config=", f"--transfers={transfers}", remote, folder / "rclone"]
        )
    for mode, name in {"prefetch": "paramiko", "plain": "without prefetch"}.items() if peers else ():
        login_words = [server.port, server.user, server.identity, server.host_key]
        script = ROOT / "bench/peers/with_paramiko.py"
        seconds[name] = _PATIENCE.timed(f"{source} {mode}", [peers, script, *login_words, source, folder / mode, mode])
    return seconds


def _memory(bench: Bench, server: Server) -> Row:
    size = bench.sized(2000)
    source = _files(bench.folder / "huge", 1, size * _MEGABYTE)

    def one_round(folder: Path) -> Figures:
        _ours(server, source, folder)
        return {"peak": float((folder / "settings.kilobytes").read_text()) / 1000}

    return Row(f"Memory to ingest {size:,} MB", f"{bench.medians(one_round)['peak']:.0f} MB", target="300 MB")


def _nothing_new(bench: Bench, server: Server) -> Row:
    count, known = bench.sized(100_000), bench.folder / "known"
    source = _files(bench.folder / "many", count, 16)
    known.mkdir()
    _ours(server, source, known)
    seconds = bench.medians(
        lambda _: {"ours": _ours(server, source, known), "listing them": _ours(server, source, known, "list")}
    )
    return compared(f"Nothing new among {count:,} files", seconds.pop("ours"), seconds, "2")
