"""Scheduled runs: what is kept, what is computed again, and what a failure leaves."""

import shutil
from datetime import timedelta

import duckdb
import polars as pl
import pytest
from polars.testing import assert_frame_equal

from tests.integration.project import Project
from tests.integration.scenarios import small
from tests.integration.scenarios.small import END, START

TABLES = ("variant_daily", "lift_daily", "lift", "lift_by_segment", "mde", "decisions", "health")
KEPT = "shop_liftline_staging.liftline__kept_ab"
MID_RUN = START + timedelta(4)


def run(project, *arguments):
    return project.build("liftline_ab", *arguments, command="run")


def results(project, **key):
    found = {table: project.result(table, **key) for table in TABLES}
    return found | {"health": found["health"].remove(check_name="kept_results")}


def assert_same(found, expected):
    for table, frame in expected.items():
        assert_frame_equal(found[table], frame, check_row_order=False, rel_tol=1e-10, abs_tol=1e-12)


def computed(project):
    config = project.query("from shop_liftline_staging.liftline__config_experiments")
    return set(config["experiment"])


def total(project, experiment):
    return project.result("variant_daily", experiment=experiment, date_day=END)["total"].sum()


def kept_finding(project):
    return project.row("health", experiment="finished", check_name="kept_results")


def doubled_orders():
    return small.tables()["orders"].with_columns(pl.col("amount") * 2)


@pytest.fixture(scope="module")
def history(tmp_path_factory):
    """A project run in mid-experiment and again once `finished` is kept, with both results."""
    project = Project.create(tmp_path_factory.mktemp("history"), small.scenario())
    project.set_vars(small.settings(MID_RUN))
    earlier = results(run(project))
    assert project.query(f"from {KEPT}").is_empty()
    project.set_vars(small.settings())
    return run(project), earlier, results(project)


@pytest.fixture
def project(history, tmp_path):
    copy = Project.create(tmp_path, small.scenario())
    shutil.copy(history[0].database, copy.database)
    return copy


def test_a_killed_run_leaves_the_results_and_the_next_changes_nothing(project, history):
    kept = project.query(f"from {KEPT}")
    for model in ("liftline__ab_unit_days", "liftline__kept_ab", "liftline__lift_daily"):
        with project.start("run", "--select", "tag:liftline_ab") as process:
            next(line for line in process.stdout if "START" in line and model in line)
            process.kill()
        assert_same(results(project), history[2])

    assert_same(results(run(project)), history[2])
    assert computed(project) == {"running"}
    assert_frame_equal(project.query(f"from {KEPT}"), kept, check_row_order=False)


def test_a_failing_model_leaves_the_results(project, history):
    project.set_vars(small.settings(where="error('broken') is null"))
    assert "broken" in project.dbt("run", "--select", "tag:liftline_ab", succeeds=False)
    assert_same(results(project), history[2])


def test_an_earlier_day_gives_that_days_results_and_destroys_nothing(project, history):
    kept = project.query(f"from {KEPT}")
    project.set_vars(small.settings(MID_RUN))
    assert_same(results(run(project)), history[1])
    assert_frame_equal(project.query(f"from {KEPT}"), kept, check_row_order=False)


def test_late_corrections_count_only_when_asked_for(project):
    before = total(project, "finished")
    project.set_table("orders", doubled_orders())
    run(project)
    assert (total(project, "finished"), total(project, "running")) == (before, 2 * before)
    assert "liftline_recompute" in kept_finding(project)["message"]

    run(project, "--vars", "{liftline_recompute: finished}")
    assert total(project, "finished") == 2 * before

    project.set_table("orders", small.tables()["orders"])
    assert total(run(project, "--full-refresh"), "finished") == before


def test_a_changed_metric_is_computed_again(project):
    before = total(project, "finished")
    project.set_vars(small.settings(value="amount * 3"))
    assert total(run(project), "finished") == 3 * before


def test_results_outlive_the_raw_rows_through_changed_settings_and_a_full_refresh(project):
    before = results(project, experiment="finished")
    project.set_table("orders", small.tables()["orders"].filter(pl.col("ordered_at") > MID_RUN))
    project.set_vars(small.settings(value="amount * 3"))

    assert_same(results(run(project, "--full-refresh"), experiment="finished"), before)
    finding = kept_finding(project)
    assert finding["severity"] == "warn"
    assert "under earlier settings" in finding["message"]
    assert "gone from orders" in finding["message"]


def test_a_later_format_is_refused(project):
    with duckdb.connect(project.database) as connection:
        connection.execute(f"update {KEPT} set format_version = 99")
    output = project.dbt("run", "--select", "liftline__ab_schedule", succeeds=False)
    assert "format 99, from a later release" in output
