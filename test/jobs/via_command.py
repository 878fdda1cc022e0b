"""Runs a test's nights through `headwater` itself. Each command borrows one JVM, which it would otherwise start."""

import json
import os
import subprocess
import sys
from functools import cached_property

from headwater.errors import UsageError, VisibleError
from support import ROOT

# It ends with its standard input. Each line has it stop the Spark context that a command has left.
_JVM = """
import sys
from headwater.lake.session import local_session
gateway = local_session(little_data=True).sparkContext._gateway
contexts = getattr(getattr(gateway.jvm.org.apache.spark, "SparkContext$"), "MODULE$")
for _ in sys.stdin:
    if (context := contexts.getActive()).isDefined():
        context.get().stop()
    print("ready", gateway.gateway_parameters.port, gateway.gateway_parameters.auth_token, flush=True)
"""
_EXIT_STATUS = {"done": 0, "failed": 1, "usage": 2, "held": 3}


class Command:
    def run(self, lake, name, *arguments, needs_spark=True):
        """Gives the outcome that the command prints, or raises what its job raised."""
        feed = {"name": "f", **lake.feed, "source": {"path": "/", "settleSeconds": 0, **lake.feed.get("source", {})}}
        file = lake.drop.with_name("f.yaml")
        file.write_text(json.dumps(feed))
        ended = subprocess.run(
            ["node", ROOT / "bin/headwater.js", name, file, *arguments, "--lake", lake.folder, "--json"],
            env={**os.environ, **(self._free_jvm() if needs_spark else {})},
            capture_output=True,
            text=True,
        )
        print(ended.stderr)
        outcome = json.loads(ended.stdout)
        assert ended.returncode == _EXIT_STATUS[outcome["status"]]
        if outcome["errors"]:
            raise (UsageError if outcome["status"] == "usage" else VisibleError)(outcome["errors"][0]["message"])
        return outcome

    def close(self):
        if "_jvm" in vars(self):
            self._jvm.communicate()

    @cached_property
    def _jvm(self):
        pipe = subprocess.PIPE
        return subprocess.Popen([sys.executable, "-c", _JVM], stdin=pipe, stdout=pipe, text=True)

    def _free_jvm(self):
        print(file=self._jvm.stdin, flush=True)
        _, port, secret = next(line for line in self._jvm.stdout if line.startswith("ready")).split()
        return {"PYSPARK_GATEWAY_PORT": port, "PYSPARK_GATEWAY_SECRET": secret}


def arguments_for(request):
    """The command that asks for a replay or a retraction, without its feed."""
    if replay := request.replay:
        return ["replay", *_flag("--since", replay.since), *_flag("--rebuild", replay.rebuild)]
    retraction = request.retraction
    return ["retract", retraction.path, *_flag("--batch", retraction.batch), *_flag("--undo", retraction.undo)]


def _flag(name, value):
    return [name] if value is True else [name, value] if value else []
