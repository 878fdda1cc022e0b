"""The Spark session: the one that Glue provides, or a local one."""

import os
import shlex
import sys
import tempfile
from collections.abc import Sequence

from pyspark.sql import SparkSession

# What the jobs' results depend on, set in code so that Glue and the laptop cannot differ.
_SQL_SETTINGS = {
    "spark.sql.session.timeZone": "UTC",
    "spark.sql.ansi.enabled": "true",
    "spark.sql.variable.substitute": "false",
    "spark.sql.execution.arrow.pyspark.enabled": "true",
    # Compressing what is cached takes longer than all its uses.
    "spark.sql.inMemoryColumnarStorage.compressed": "false",
    # Lets a small cached result have few partitions. Each costs a Python task.
    "spark.sql.optimizer.canChangeCachedPlanOutputPartitioning": "true",
}

_LOCAL_SETTINGS = {
    "spark.sql.extensions": "org.apache.iceberg.spark.extensions.IcebergSparkSessionExtensions",
    "spark.driver.host": "127.0.0.1",
    "spark.driver.bindAddress": "127.0.0.1",
    # One run generates more classes than the default 100, so the next would compile them all again.
    "spark.sql.codegen.cache.maxEntries": "2000",
    "spark.python.daemon.module": "headwater.local.spark_daemon",
    "spark.ui.enabled": "false",
    # Spark describes each plan for its web page again and again, even where there is none.
    "spark.sql.ui.explainMode": "simple",
    "spark.ui.showConsoleProgress": "false",
    "spark.sql.shuffle.partitions": str(4 * (os.cpu_count() or 2)),
    "spark.sql.warehouse.dir": tempfile.gettempdir(),
    "spark.hadoop.fs.file.impl": "org.apache.hadoop.fs.LocalFileSystem",
    # Saves a stack inspection on every DataFrame call.
    "spark.python.sql.dataFrameDebugging.enabled": "false",
}

_JVM_OPTIONS = ["-XX:+UseParallelGC", "-XX:ReservedCodeCacheSize=256m"]
# On little data, the JVM's optimising compiler takes more time than it saves.
_QUICK_START = "-XX:TieredStopAtLevel=1"


def configured(spark: SparkSession) -> SparkSession:
    for name, value in _SQL_SETTINGS.items():
        spark.conf.set(name, value)
    return spark


def local_session(*, little_data: bool = False, jvm_options: Sequence[str] = ()) -> SparkSession:
    """Spark on every core of this machine, with the jars that HEADWATER_JARS lists."""
    os.environ.update(PYSPARK_PYTHON=sys.executable, SPARK_LOCAL_IP="127.0.0.1")
    builder = SparkSession.builder.appName("headwater").master("local[*]")
    builder.config("spark.driver.extraClassPath", os.environ["HEADWATER_JARS"])
    builder.config("spark.driver.memory", os.environ.get("HEADWATER_MEMORY", "3g"))
    options = [*_JVM_OPTIONS, *jvm_options, *([_QUICK_START] if little_data else [])]
    builder.config("spark.driver.extraJavaOptions", shlex.join(options))
    return configured(builder.config(map=dict(_LOCAL_SETTINGS)).getOrCreate())
