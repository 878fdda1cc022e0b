"""Real Trino, on tables that the jobs wrote."""

import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

from headwater.errors import UsageError
from headwater.query.database import Database
from headwater.query.trino import glue, server
from headwater.query.trino.engine import Trino
from recorded_answers import (
    FOLDER,
    SETS,
    answer_of,
    ask_trino,
    difference,
    is_ordered,
    outcome,
    read_cases,
    table_of,
    write_cases,
)
from support import ROOT

pytestmark = pytest.mark.engine

HEADWATER = ["node", ROOT / "bin" / "headwater.js"]
EXAMPLES = sorted(path.stem for path in (ROOT / "feeds").glob("*.yaml"))

# Prints the lake's catalog, Trino's installation, and each view as the stack declares it to Glue.
DESCRIBE = """
const pulumi = require("@pulumi/pulumi"), lake = process.argv[1];
const feeds = require("./dist/cli/local-lake").feedsIn(lake);
const views = feeds.flatMap(require("./dist/spec/views/resolve").viewsOf);
const { catalogEntryOf } = require("./dist/infra/serving/athena-view");
pulumi.output({
  catalog: require("./dist/cli/query/catalog").catalogOf(feeds, lake),
  installation: require("./dist/cli/toolchain").localTrino(),
  views: views.map((view) => catalogEntryOf(view, "lake", "123456789012")),
}).apply((all) => console.log(JSON.stringify(all)));
"""


@pytest.fixture(scope="module")
def lake(tmp_path_factory):
    folder = tmp_path_factory.mktemp("trino")
    subprocess.run([sys.executable, "-m", "demo.samples", folder / "samples"], cwd=ROOT, check=True)
    (folder / "samples" / "sales").mkdir()
    for day, file in enumerate(sorted((FOLDER / "drop").iterdir()), 1):
        copy = folder / "samples" / "sales" / file.name
        copy.write_bytes(file.read_bytes())
        os.utime(copy, (day * 86400, day * 86400))
    for feed in [FOLDER / "sales.yaml", *(ROOT / "feeds" / f"{name}.yaml" for name in EXAMPLES)]:
        source = ["--from", folder / "samples" / feed.stem]
        subprocess.run([*HEADWATER, "run", feed, *source, "--lake", folder / "lake", "--settle", "0"], check=True)
    return folder / "lake"


@pytest.fixture(scope="module")
def described(lake):
    return json.loads(subprocess.check_output(["node", "-e", DESCRIBE, lake], cwd=ROOT))


@pytest.fixture(scope="module")
def local(described):
    with Database(described["catalog"]) as database:
        yield database


def processes_under(folder):
    """The ids of the processes whose command line names the folder."""
    lines = subprocess.check_output(["ps", "-axww", "-o", "pid=,args="], text=True).splitlines()
    return [int(line.split()[0]) for line in lines if f"{folder}/headwater-trino-" in line]


@pytest.fixture(scope="class")
def trino(described):
    """One server for the class below, stopped before the commands start their own."""
    sales = described["catalog"]["sales"]
    extras = {
        "outdated": {**sales, "columns": {**sales["columns"], "added": "bigint"}},
        "absent": {"columns": sales["columns"]},
    }
    tables = glue.glue_tables(described["catalog"] | extras)
    for view in described["views"]:
        declared = {name: view[name[0].lower() + name[1:]] for name in tables[glue.DATABASE, view["name"]]}
        tables[glue.DATABASE, view["name"]] = declared
    with glue.serving(tables) as endpoint, server.running(described["installation"], endpoint) as address:
        yield Trino(described["catalog"], address)


class TestOneServer:
    def test_every_example_view_runs_as_declared_and_gives_the_local_answer(self, described, trino, local):
        names = [view["name"] for view in described["views"]]
        assert {name.split("_")[0] for name in names} == {*EXAMPLES, "sales"}
        for name in names:
            theirs, _ = answer_of(trino, f"SELECT * FROM {name}")
            ours, warnings = answer_of(local, f"SELECT * FROM {name}")
            assert theirs.rows, name
            assert (difference(ours, theirs, in_order=False), warnings) == (None, []), name

    @pytest.mark.parametrize("name", SETS)
    def test_the_recorded_answers_are_still_trinos(self, trino, name):
        recorded = read_cases(name)
        fresh = [ask_trino(trino.address, case["sql"]) for case in recorded]
        if os.environ.get("HEADWATER_RECORD"):
            write_cases(name, fresh)
            pytest.skip("recorded anew")
        for old, new in zip(recorded, fresh, strict=True):
            assert (old.get("error"), old.get("columns")) == (new.get("error"), new.get("columns")), old["sql"]
            if "rows" in old:
                assert difference(table_of(old), table_of(new), is_ordered(old["sql"])) is None, old["sql"]

    def test_a_column_or_table_that_no_job_has_made_yet_is_empty(self, trino):
        sql = "SELECT count(*), count(added), (SELECT count(sold_at) FROM absent) FROM outdated; -- Done."
        assert answer_of(trino, sql)[0].rows == [["72", "0", "0"]]

    @pytest.mark.parametrize("sql", ["DELETE FROM sales", "SELECT 1; DROP TABLE sales", "SELECT nothing FROM sales"])
    def test_a_mistake_or_a_write_is_refused(self, trino, sql):
        with pytest.raises(UsageError):
            answer_of(trino, sql)

    def test_the_catalog_itself_is_read_only(self, trino):
        assert ask_trino(trino.address, "DELETE FROM sales")["error"] == "PERMISSION_DENIED"

    def test_it_warns_where_trino_is_known_to_differ_from_athena(self, trino):
        table, [warning] = answer_of(trino, "SELECT 1.0 / 3")
        assert table.rows == [["0.3"]]
        assert "1.5e0" in warning


def test_the_local_engine_gives_the_recorded_answers_on_the_iceberg_table(local):
    outcomes = {case["sql"]: outcome(local, case) for name in SETS for case in read_cases(name)}
    assert {sql: each for sql, each in outcomes.items() if each[0] in ("silently different", "wrongly refused")} == {}


def test_check_passes_the_examples_and_finds_what_only_trino_can(tmp_path):
    views = "views: { stems: { columns: { stem: string }, sql: SELECT word_stem(id) AS stem FROM words } }"
    (tmp_path / "words.yaml").write_text(f"name: words\nsource: {{ path: /in }}\ncolumns: {{ id: int }}\n{views}")
    command = [*HEADWATER, "check", ROOT / "feeds", "words.yaml", "--engine", "trino"]
    done = subprocess.run(command, cwd=tmp_path, env={**os.environ, "TMPDIR": tmp_path}, capture_output=True, text=True)
    [fault] = done.stderr.splitlines()
    assert done.returncode == 2
    assert fault.startswith("words.yaml:4: views.stems.sql: Trino: line 1:8: Unexpected parameters (integer)")
    assert processes_under(tmp_path) == []


def sockets_of(process_ids):
    """The local and remote address of each of their TCP and UDP sockets, in the kernel's hexadecimal."""
    links = {os.readlink(fd) for each in process_ids for fd in Path(f"/proc/{each}/fd").iterdir() if fd.is_symlink()}
    tables = [Path("/proc/net", name) for name in ("tcp", "tcp6", "udp", "udp6")]
    rows = [line.split() for table in tables if table.exists() for line in table.read_text().splitlines()[1:]]
    return [(row[1].split(":")[0], row[2].split(":")[0]) for row in rows if f"socket:[{row[9]}]" in links]


@pytest.mark.skipif(sys.platform != "linux", reason="it reads /proc")
def test_query_stays_on_loopback_and_leaves_nothing_behind_when_killed(lake, tmp_path):
    loopback, nobody = "0100007F", "00000000"
    sql = "SELECT a.order_id, a.payload FROM sales a, sales b, sales c WHERE a.order_id = 7"
    command = [*HEADWATER, "query", "--lake", lake, "--engine", "trino", "--format", "csv", sql]
    environment = {**os.environ, "TMPDIR": tmp_path}
    with subprocess.Popen(command, env=environment, stdout=subprocess.PIPE, start_new_session=True) as query:
        try:
            assert query.stdout.readline() == b"order_id,payload\n"
            assert query.stdout.readline().startswith(b"7,")
            sockets = sockets_of(processes_under(tmp_path))
        finally:
            os.killpg(query.pid, signal.SIGKILL)
    assert (loopback, nobody) in sockets
    assert set(sockets) <= {(loopback, nobody), (loopback, loopback)}
    deadline = time.monotonic() + 30
    while processes_under(tmp_path) and time.monotonic() < deadline:
        time.sleep(0.1)
    assert (processes_under(tmp_path), list(tmp_path.glob("headwater-trino-*"))) == ([], [])
