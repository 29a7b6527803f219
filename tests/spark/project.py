"""The test projects, on a Spark session of their own."""

import os

import polars as pl
import yaml

from tests.integration.project import Demo, Project

# For example local-cluster[2,1,2048], which runs two executors as separate processes.
MASTER = os.environ.get("LIFTLINE_SPARK_MASTER", "local[2]")


class OnSpark:
    def output(self):
        return {
            "type": "liftlinespark",
            "path": "spark_warehouse",
            "schema": self.schema,
            "threads": 2,
            "server_side_parameters": {
                "spark.master": MASTER,
                # Not UTC, to show that no result depends on it.
                "spark.sql.session.timeZone": "Asia/Kolkata",
            },
        }

    def select_parquet(self, file):
        return f"select * from parquet.`{file}`"

    def invoke(self, *arguments):
        return self.invoke_command(*arguments)  # a process can hold only one session

    def public_table(self, name):
        schema = self.path / "spark_warehouse" / "tables" / f"{self.schema}_liftline.db"
        return pl.read_parquet(schema / name / "*.parquet")


class SparkProject(OnSpark, Project):
    pass


class SparkDemo(OnSpark, Demo):
    @classmethod
    def copied_to(cls, path):
        demo = super().copied_to(path)
        profile = {"liftline": {"target": "spark", "outputs": {"spark": demo.output()}}}
        (path / "profiles.yml").write_text(yaml.safe_dump(profile))
        return demo
