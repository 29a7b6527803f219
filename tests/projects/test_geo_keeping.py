"""A finished geo experiment outlives its raw rows, and a night's run reads only what it needs."""

from datetime import time, timedelta

import polars as pl
from polars.testing import assert_frame_equal

from tests.integration.project import Project, Scenario
from tests.integration.scenarios import geo

TABLES = ("geo_lift", "geo_lift_daily", "geo_mde", "health")
ZONE = "America/New_York"


def settings(**changes):
    running = geo.experiment(pre_start=geo.day(80), start=geo.day(115), end=geo.day(140))
    return {
        "liftline_timezone": ZONE,
        "liftline_as_of": geo.AS_OF - timedelta(1),
        "liftline_metrics": {"sales": geo.metrics(["sales"])["sales"]},
        "liftline_geo_experiments": {
            "finished": geo.experiment(),
            "edited": geo.experiment(**changes),
            "running": running,
        },
    }


def late_in_the_day(days):
    """So late that it is the next day in UTC, in winter and summer time alike."""
    local = pl.col("sold_on").dt.combine(time(23, 30)).dt.replace_time_zone(ZONE)
    return days.with_columns(local.dt.convert_time_zone("UTC"), kind=pl.lit("sales"))


def rows(project, table, experiment):
    found = project.result(table, experiment=experiment)
    return found.remove(check_name="kept_results") if table == "health" else found


def test_kept_results_survive_the_expiry_of_raw_rows(tmp_path):
    days = geo.rows_of(geo.sales())
    sales = late_in_the_day(days)
    project = Project.create(tmp_path, Scenario({"geo_markets": sales}, settings()))
    project.build("liftline_geo", "--vars", f"liftline_as_of: {geo.day(110)}", command="run")
    project.build("liftline_geo", command="run")
    before = {(t, e): rows(project, t, e) for t in TABLES for e in ("finished", "edited")}
    cells = project.result("geo_daily")
    assert sorted(cells.drop("metric").rows()) == sorted(days.remove(sold_on=geo.AS_OF).rows())

    project.set_table("geo_markets", late_in_the_day(days.filter(pl.col("sold_on") >= geo.day(40))))
    project.set_vars(settings(pre_start=geo.day(30)) | {"liftline_as_of": geo.AS_OF})
    project.build("liftline_geo", command="run")

    for (table, experiment), expected in before.items():
        found = rows(project, table, experiment)
        assert_frame_equal(found, expected, check_row_order=False, check_exact=True)
    earlier_cells = project.result("geo_daily").filter(pl.col("date_day") < geo.AS_OF)
    assert_frame_equal(earlier_cells, cells, check_row_order=False)
    assert project.row("geo_lift", experiment="running")["n_test"] == 6

    kept = project.result("health", check_name="kept_results")
    assert dict(kept.select("experiment", "severity").rows()) == {
        "finished": "pass",
        "edited": "warn",
    }
    config = project.query("from shop_liftline_staging.liftline__config_geo")
    assert set(config.drop_nulls("settings")["experiment"]) == {"edited", "running"}
