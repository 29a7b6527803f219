"""Projects on a Spark session of their own."""

import os
from unittest import mock

import polars as pl

from tests.engines.servers.loopback import HOST
from tests.integration.project import Project

SETTINGS = {
    # For example local-cluster[2,1,2048], which runs two executors as separate processes.
    "spark.master": os.environ.get("LIFTLINE_SPARK_MASTER", "local[2]"),
    # Not UTC, to show that no result depends on it.
    "spark.sql.session.timeZone": "Asia/Kolkata",
    "spark.sql.shuffle.partitions": "2",
}


class SparkProject(Project):
    one_unit_in = one_seeded_unit_in = 1

    @staticmethod
    def server():
        """Each dbt command starts its own, too briefly for Java's optimising compiler to pay."""
        options = "-XX:TieredStopAtLevel=1 -XX:ReservedCodeCacheSize=240m -XX:+UseSerialGC"
        return mock.patch.dict(os.environ, JAVA_TOOL_OPTIONS=options, SPARK_LOCAL_IP=HOST)

    def output(self):
        return {
            "type": "liftlinespark",
            "path": "spark_warehouse",
            "schema": self.schema,
            "threads": 2,
            "server_side_parameters": SETTINGS,
        }

    def select_parquet(self, file):
        return f"select * from parquet.`{file}`"

    def invoke(self, *arguments):
        return self.invoke_command(*arguments)  # a process can hold only one session

    def public_table(self, name):
        schema = self.path / "spark_warehouse" / "tables" / f"{self.schema}_liftline.db"
        return pl.read_parquet(schema / name / "*.parquet")


class StockSparkProject(SparkProject):
    """On dbt-spark as it comes."""

    def output(self):
        local = {"spark.driver.bindAddress": HOST, "spark.driver.host": HOST}
        local |= {"spark.ui.enabled": "false"}
        return {
            "type": "spark",
            "method": "session",
            "host": HOST,
            "schema": self.schema,
            "threads": 2,
            "server_side_parameters": SETTINGS | local,
        }
