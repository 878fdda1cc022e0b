"""Starts local Spark's Python workers from the installed PySpark, and not from the archives that Spark puts first.

A worker would compile each module anew from those, and read their tables of contents again before every task.
"""

import runpy
import sys

if __name__ == "__main__":
    archives = (".zip", ".jar")
    sys.path[:] = [entry for entry in sys.path if not entry.endswith(archives)]
    sys.path_importer_cache.clear()
    runpy.run_module("pyspark.daemon", run_name="__main__", alter_sys=True)
