"""The main job on real data: from OpenSSH to an answered question.

The quick tier goes the same way on synthetic data, in test/cli/end-to-end.test.ts.
"""

import csv
import json
import subprocess
from collections import Counter

import pytest

from bench.ingest.sshd import HOST, sshd
from headwater.curate import job as curate
from support import ROOT, real_data, settings_for

pytestmark = pytest.mark.slow


def headwater(*args):
    command = ["node", "bin/headwater.js", *map(str, args)]
    return json.loads(subprocess.run(command, cwd=ROOT, stdout=subprocess.PIPE, check=True).stdout)


def test_nine_years_of_crime_files_load_as_one_feed(spark, tmp_path):
    folder, lake, hosts = real_data("crimes"), tmp_path / "lake", tmp_path / "known_hosts"
    with sshd(tmp_path) as server:
        hosts.write_text(f"[{HOST}]:{server.port} {server.host_key}")
        source = ["--from", f"sftp://{server.user}@{HOST}:{server.port}{folder}", "--identity", server.identity]
        run = ["run", "crimes", *source, "--known-hosts", hosts, "--lake", lake, "--settle", 0, "--json"]
        assert headwater(*run, "--only", "ingest")["files_landed"] == 3
        curate.run(spark, settings_for("crimes", lake))  # In the session that all tests share.

        before = {path: path.stat().st_mtime_ns for path in lake.rglob("*")}
        assert headwater(*run)["rows_read"] == 0
        assert {path: path.stat().st_mtime_ns for path in lake.rglob("*")} == before

    expected = Counter()
    for path in folder.glob("*.csv"):
        with path.open(encoding="utf-8-sig", newline="") as file:
            for row in csv.DictReader(file):
                expected[int(row.get("Year") or row["year"]), row.get("Primary Type") or row["primary_type"]] += 1
    found = headwater("query", "--lake", lake, "--format", "json", "SELECT * FROM crimes_by_year_and_type")
    assert expected.total() == 21_000
    assert {(row["year"], row["primary_type"]): row["crimes"] for row in found} == expected
