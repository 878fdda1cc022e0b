"""The least that Spark can do with a CSV file: start with its defaults, and write the file to Iceberg as text."""

import os
import sys

from pyspark.sql import SparkSession

source, warehouse = sys.argv[1:]
settings = {
    "spark.driver.extraClassPath": os.environ["HEADWATER_JARS"],
    "spark.driver.host": "127.0.0.1",
    "spark.driver.bindAddress": "127.0.0.1",
    "spark.ui.enabled": "false",
    "spark.sql.catalog.lake": "org.apache.iceberg.spark.SparkCatalog",
    "spark.sql.catalog.lake.type": "hadoop",
    "spark.sql.catalog.lake.warehouse": warehouse,
}
spark = SparkSession.builder.master("local[*]").config(map=dict(settings)).getOrCreate()
spark.read.csv(source, header=True).writeTo("lake.bare.crimes").create()
spark.stop()
