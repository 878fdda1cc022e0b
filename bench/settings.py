"""Job settings for benchmarks and tests, resolved by spec/ as they are for a real run."""

import json
import subprocess
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any

from headwater.settings import Settings, parse_settings

ROOT = Path(__file__).parents[1]

_RESOLVE = """
const { loadFeeds } = require("./dist/spec/feed/load"), { jobSettings } = require("./dist/spec/jobs/settings");
require("node:readline").createInterface(process.stdin).on("line", (line) => {
  try {
    const [{ feed }] = loadFeeds([JSON.parse(line)]);
    console.log(JSON.stringify(jobSettings(feed, { lake: "", engine: { name: feed.text?.engine ?? "local" } })));
  } catch (error) {
    console.log(JSON.stringify(error.message));
  }
});
"""


@cache
def _resolver() -> subprocess.Popen[str]:
    """One Node process for all feeds. It ends when its input closes."""
    pipe = subprocess.PIPE
    return subprocess.Popen(["node", "-e", _RESOLVE], cwd=ROOT, stdin=pipe, stdout=pipe, encoding="utf-8")


@cache
def _resolved(source: str) -> str:
    node = _resolver()
    print(source, file=node.stdin, flush=True)
    answer = node.stdout.readline() if node.stdout else ""
    assert answer.startswith("{"), answer
    return answer


@cache
def local_encoder() -> dict[str, str]:
    """The neural engine's default model, which is downloaded and converted on first use."""
    script = 'console.log(JSON.stringify(require("./dist/cli/local/encoder").localEncoder()))'
    return dict(json.loads(subprocess.check_output(["node", "-e", script], cwd=ROOT)))


def settings_for(feed: str | Mapping[str, Any], lake: str | Path = "", **environment: object) -> Settings:
    """Job settings as spec/ writes them, for an example feed's name or for a dict that needs only `columns`."""
    source: object
    if isinstance(feed, str):
        source = f"feeds/{feed}.yaml"
    else:
        given = feed.get("source", {})
        rules = given if "stream" in given else {"path": "/", "settleSeconds": 0, **given}
        source = {"name": "f", **feed, "source": rules}
    document = {**json.loads(_resolved(json.dumps(source))), "lake": str(lake), **environment}
    if isinstance(feed, str):
        document["feed"]["source"]["settleSeconds"] = 0
    return parse_settings(json.dumps(document).encode())
