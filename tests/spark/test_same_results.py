"""Spark gives every result table as DuckDB does."""

import polars.selectors as cs
import pytest
from polars.testing import assert_frame_equal

from tests.integration.project import Demo, Project
from tests.integration.scenarios import ab, geo, small
from tests.spark.project import SparkDemo, SparkProject

SCENARIOS = {"ab": ab.scenario, "geo": geo.scenario}


def assert_same_tables(spark, duckdb):
    listing = f"from information_schema.tables where table_schema = '{duckdb.schema}_liftline'"
    names = duckdb.query(listing)["table_name"].str.strip_prefix("liftline__")
    assert any(duckdb.result(name).height for name in names)
    for name in names:
        found, expected = (
            project.result(name).sort(~cs.float(), cs.float()) for project in (spark, duckdb)
        )
        assert_frame_equal(found, expected, rel_tol=1e-8, abs_tol=1e-8)


def test_the_demo(tmp_path):
    both = SparkDemo.copied_to(tmp_path / "spark"), Demo.copied_to(tmp_path / "duckdb")
    for demo in both:
        demo.dbt("build")
    assert_same_tables(*both)


@pytest.mark.parametrize("part", SCENARIOS)
def test_the_awkward_cases(tmp_path, part):
    both = [
        kind.create(tmp_path / kind.__name__, SCENARIOS[part]()).build(f"liftline_{part}")
        for kind in (SparkProject, Project)
    ]
    assert_same_tables(*both)


def test_results_outlive_a_failure_a_kill_and_the_raw_rows(tmp_path):
    spark = SparkProject.create(tmp_path, small.scenario())
    spark.dbt("run", "--select", "tag:input")  # Liftline's schemas do not exist yet
    spark.dbt("run", "--select", "tag:liftline_ab")
    before = spark.result("lift_daily", experiment="finished").sort("date_day")
    assert before.height == 7

    spark.set_vars(small.settings(where="raise_error('broken') is null"))
    assert "broken" in spark.dbt("run", "--select", "tag:liftline_ab", succeeds=False)
    spark.set_vars(small.settings())
    spark.kill_at("liftline__lift_daily", "run", "--select", "tag:liftline_ab")

    spark.set_table("orders", small.tables()["orders"].clear())
    spark.build("liftline_ab", "--full-refresh", command="run")
    assert_frame_equal(spark.result("lift_daily", experiment="finished").sort("date_day"), before)
    kept = spark.row("health", experiment="finished", check_name="kept_results")
    assert kept["severity"] == "warn"
