"""The result tables that have been built, as polars frames."""

from contextlib import chdir
from pathlib import Path
from typing import Any

import polars as pl

from liftline.cli.errors import UserError
from liftline.cli.results.manifest import Location, ParsedProject, parse_project
from liftline.cli.results.tables import Tables
from liftline.cli.terminal import working

_CONTRACT_TYPES: dict[str, pl.DataType] = {
    "string": pl.String(),
    "double": pl.Float64(),
    "bigint": pl.Int64(),
    "int": pl.Int32(),
    "integer": pl.Int32(),
    "boolean": pl.Boolean(),
    "date": pl.Date(),
}


def load_tables(location: Location) -> Tables:
    """By name without the prefix. A table that was never built is left out."""
    with working("Reading the results"):
        project = parse_project(location)
        file = _duckdb_file(project)
        tables = _read_duckdb_file(file, project) if file else _read_through_adapter(project)
    if not tables:
        example = next(iter(project.models.values()))
        raise UserError(
            f"There are no results in the schema {example.schema}. Run `dbt build` first, or pass "
            "the --target that it was run with."
        )
    for name, frame in tables.items():
        if set(project.models[name].columns) - set(frame.columns):
            raise UserError(
                f"liftline__{name} was built by another version of Liftline. Run `dbt build`."
            )
    return Tables(tables)


def _duckdb_file(project: ParsedProject) -> Path | None:
    """The local file that holds the results, which can then be opened without writing to it."""
    if project.adapter.type() != "duckdb":
        return None
    given = project.adapter.config.credentials.path
    path = Path(given).expanduser()
    database = next(iter(project.models.values())).database
    if ":" in given[2:] or database != path.stem:  # in memory, at a URL, or attached
        return None
    # dbt reads a relative path from wherever it was run.
    for file in (project.folder / path, path):
        if file.is_file():
            return file
    raise UserError(f"There is no warehouse at {project.folder / path}. Run `dbt build` first.")


def _read_duckdb_file(file: Path, project: ParsedProject) -> dict[str, pl.DataFrame]:
    import duckdb

    try:
        with duckdb.connect(file, read_only=True) as connection:
            listing = "select lower(table_schema), lower(table_name) from information_schema.tables"
            built = set(connection.sql(listing).fetchall())
            return {
                name: pl.DataFrame(connection.sql(f"from {model.relation_name}").to_arrow_table())
                for name, model in project.models.items()
                if (model.schema.lower(), model.alias.lower()) in built
            }
    except duckdb.Error as error:
        raise UserError(_explain(error, str(file))) from error


def _read_through_adapter(project: ParsedProject) -> dict[str, pl.DataFrame]:
    adapter = project.adapter
    try:
        with chdir(project.folder), adapter.connection_named("liftline"):
            return {
                name: _fetch(adapter, model)
                for name, model in project.models.items()
                if adapter.get_relation(model.database, model.schema, model.alias) is not None
            }
    except Exception as error:  # each adapter lets its own driver's errors through
        raise UserError(_explain(error, f"the {adapter.type()} warehouse")) from error
    finally:
        adapter.cleanup_connections()


def _fetch(adapter: Any, model: Any) -> pl.DataFrame:
    """Types come from the contract: dbt's own fetch would guess them from the values."""
    schema = {name: _CONTRACT_TYPES[column.data_type] for name, column in model.columns.items()}
    sql = f"select {', '.join(schema)} from {model.relation_name}"
    _, cursor = adapter.connections.add_select_query(sql)
    return pl.DataFrame([tuple(row) for row in cursor.fetchall()], schema, orient="row")


def _explain(error: Exception, warehouse: str) -> str:
    if any(sign in str(error) for sign in ("Could not set lock", "used by another process")):
        return (
            f"Another program has {warehouse} open, and DuckDB lets nobody read a file while one "
            "program may write to it. Wait for dbt to finish, or close the other program. BI "
            f"tools can read the files of `liftline export` instead.\n{error}"
        )
    return f"Cannot read the results from {warehouse}. Check it with `dbt debug`.\n{error}"
