"""How DuckDB stores the internal tables: the `liftline_table` materialization."""

import duckdb
import yaml

from tests.integration.project import Project, Scenario

STAGING = "shop_liftline_staging"
SQL_AND_PYTHON = ("liftline__config_run", "liftline__config_plans", "liftline__computed_plans")


def rows(project, model):
    return project.query(f"from {STAGING}.{model}").rows()


def configure(project, **config):
    settings = yaml.safe_load((project.path / "dbt_project.yml").read_text())
    settings["models"]["liftline"] = {f"+{key}": value for key, value in config.items()}
    project.write_yaml("dbt_project.yml", settings)


def test_views_are_replaced_hooks_run_and_a_failure_leaves_the_table(tmp_path):
    project = Project.create(tmp_path, Scenario(vars={"liftline_timezone": "Asia/Tokyo"}))
    with duckdb.connect(project.database) as connection:
        connection.execute(f"create schema {STAGING}; create table hooks (note text)")
        for model in SQL_AND_PYTHON:
            connection.execute(f"create view {STAGING}.{model} as select 'stale'")
    configure(
        project,
        pre_hook="insert into main.hooks values ('before')",
        sql_header="insert into main.hooks values ('header');",
        post_hook="insert into main.hooks select 'after ' || count(*) from {{ this }}",
    )
    project.dbt("run", "--select", *SQL_AND_PYTHON)

    notes = project.query("from hooks")["note"].to_list()
    assert notes == ["before", "header", "after 1"] * 3
    built = rows(project, "liftline__config_run")
    assert "Asia/Tokyo" in built[0]
    assert rows(project, "liftline__computed_plans") != [("stale",)]

    project.set_vars({"liftline_timezone": "Europe/Oslo"})
    configure(project, post_hook="select error('broken')")
    assert "broken" in project.dbt("run", "--select", "liftline__config_run", succeeds=False)
    assert rows(project, "liftline__config_run") == built
