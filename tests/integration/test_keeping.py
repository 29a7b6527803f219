"""Scheduled runs: what is kept, what is computed again, and what a failure leaves."""

import shutil
from datetime import timedelta

import duckdb
import polars as pl
import pytest
from polars.testing import assert_frame_equal

from tests.integration.project import Project
from tests.integration.scenarios import small
from tests.integration.scenarios.small import AS_OF, END, START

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


def copy_of(project, folder):
    """Its warehouse, under the settings of the later day."""
    copy = Project.create(folder, small.scenario())
    shutil.copy(project.database, copy.database)
    return copy


def doubled_orders():
    return small.tables()["orders"].with_columns(pl.col("amount") * 2)


@pytest.fixture(scope="module")
def history(tmp_path_factory):
    """By day, a project as it stood in mid-experiment, and once `finished` was kept."""
    earlier = Project.create(tmp_path_factory.mktemp("earlier"), small.scenario())
    earlier.set_vars(small.settings(MID_RUN))
    assert run(earlier).query(f"from {KEPT}").is_empty()
    return {MID_RUN: earlier, AS_OF: run(copy_of(earlier, tmp_path_factory.mktemp("later")))}


@pytest.fixture
def project(history, tmp_path):
    return copy_of(history[AS_OF], tmp_path)


def test_a_killed_run_leaves_the_results_and_the_next_is_right(history, tmp_path):
    project = copy_of(history[MID_RUN], tmp_path)
    for model in ("liftline__ab_unit_days", "liftline__kept_ab"):
        project.kill_at(model, "run", "--select", "tag:liftline_ab")
        assert project.result("lift").height == 2

    assert_same(results(run(project)), results(history[AS_OF]))
    assert project.query(f"from {KEPT}").height == history[AS_OF].query(f"from {KEPT}").height


def test_running_twice_changes_nothing_and_computes_only_what_runs(project, history):
    kept = project.query(f"from {KEPT}")
    assert_same(results(run(project)), results(history[AS_OF]))
    assert computed(project) == {"running"}
    assert_frame_equal(project.query(f"from {KEPT}"), kept, check_row_order=False)


def test_a_failing_model_leaves_the_results(project, history):
    project.set_vars(small.settings(where="error('broken') is null"))
    assert "broken" in project.dbt("run", "--select", "tag:liftline_ab", succeeds=False)
    assert_same(results(project), results(history[AS_OF]))


def test_an_earlier_day_gives_that_days_results_and_destroys_nothing(project, history):
    kept = project.query(f"from {KEPT}")
    project.set_vars(small.settings(MID_RUN))
    assert_same(results(run(project)), results(history[MID_RUN]))
    assert_frame_equal(project.query(f"from {KEPT}"), kept, check_row_order=False)


@pytest.mark.parametrize("flags", [["--full-refresh"], ["--vars", "liftline_recompute: finished"]])
def test_corrected_data_is_taken_in_when_asked_for(project, flags):
    before = total(project, "finished")
    project.set_table("orders", doubled_orders())
    assert total(run(project, *flags), "finished") == 2 * before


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
