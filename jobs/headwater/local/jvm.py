"""Starts the JVM of a local run as quickly as it can be started.

Much of a small run goes into loading and verifying Spark's classes. So the first run saves them as an archive for
Java's class-data sharing, which later runs map into memory. Java ignores an archive that does not fit it.
"""

import os
import sys
import traceback
from itertools import accumulate, chain
from pathlib import Path
from typing import TYPE_CHECKING, Any

from headwater.values import Value

if TYPE_CHECKING:
    from pyspark.sql import SparkSession

_LITTLE_BYTES = 50_000_000
_FEW_FILES = 20_000
_OPEN_TO_DIAGNOSTIC_COMMANDS = "--add-opens=java.management/com.sun.jmx.mbeanserver=ALL-UNNAMED"


class StartSpark(Value, tag="startSpark"):
    log: str
    landing_folders: list[str]
    incoming_bytes: int = 0
    """What ingest is about to add to those folders."""
    stays_up: bool = False
    class_archive: str | None = None


class SaveClasses(Value, tag="saveClasses"):
    archive: str


def start_spark(order: StartSpark) -> "SparkSession":
    from headwater.lake.session import local_session

    Path(order.log).parent.mkdir(parents=True, exist_ok=True)
    with open(order.log, "w") as file:
        os.dup2(file.fileno(), sys.stderr.fileno())  # The JVM and its workers inherit it.
    sharing = _sharing_options(Path(order.class_archive)) if order.class_archive else []
    return local_session(little_data=not order.stays_up and _is_little(order), jvm_options=sharing)


def save_classes(spark: "SparkSession", archive: Path) -> None:
    """Where that fails, an empty archive keeps later runs from trying again."""
    unfinished = archive.with_suffix(f".{os.getpid()}")
    try:
        _diagnostic_command(spark, "vmCds", "dynamic_dump", f'"{unfinished}"')
        unfinished.replace(archive)
    except Exception:
        traceback.print_exc()
        archive.touch()


def _sharing_options(archive: Path) -> list[str]:
    quiet = "-Xlog:cds*=off"
    if not archive.exists():
        return ["-XX:+RecordDynamicDumpInfo", _OPEN_TO_DIAGNOSTIC_COMMANDS, quiet]
    return [f"-XX:SharedArchiveFile={archive}", quiet] if archive.stat().st_size else []


def _is_little(order: StartSpark) -> bool:
    """Whether the feeds have so little data that the JVM should favour a quick start."""
    landed = (path.stat().st_size for folder in order.landing_folders for path in Path(folder).rglob("[!.]*"))
    totals = accumulate(chain([order.incoming_bytes], landed))
    return all(total < _LITTLE_BYTES and count < _FEW_FILES for count, total in enumerate(totals))


def _diagnostic_command(spark: "SparkSession", name: str, *arguments: str) -> None:
    """Does what `jcmd` would, which a Java runtime without the JDK lacks."""
    gateway: Any = spark.sparkContext._gateway
    jvm = gateway.jvm

    def array(kind: Any, *values: object) -> Any:
        made = gateway.new_array(kind, len(values))
        for at, value in enumerate(values):
            made[at] = value
        return made

    server = jvm.java.lang.management.ManagementFactory.getPlatformMBeanServer()
    bean = jvm.javax.management.ObjectName("com.sun.management:type=DiagnosticCommand")
    parameters = array(jvm.java.lang.Object, array(jvm.java.lang.String, *arguments))
    signature = array(jvm.java.lang.String, "[Ljava.lang.String;")
    server.invoke(bean, name, parameters, signature)
