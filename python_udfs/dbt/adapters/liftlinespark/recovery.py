"""Clearing up after a run that was killed while it replaced a table (see macros/table.sql).

Spark changes a table's folder and its catalog entry in two steps, so a kill can leave a folder
that no table owns, and Spark then refuses to use that name again.
"""

import re
from collections.abc import Callable
from typing import TypeVar
from uuid import uuid4

from pyspark.errors import PySparkException
from pyspark.sql import SparkSession

BUILDING, BACKUP = "__dbt_tmp", "__dbt_backup"

FOLDER_IN_THE_WAY = re.compile(
    r"\[LOCATION_ALREADY_EXISTS\].*? table as `[^`]+`\.(?P<schema>`[^`]+`)\.`(?P<table>[^`]+)`"
    r".*? location '(?P<folder>.+)' already exists"
)

Result = TypeVar("Result")


def despite_leftovers(
    session: SparkSession,
    action: Callable[[], Result],
    suffixes: tuple[str, ...] = (BUILDING, BACKUP),
) -> Result:
    """Run the action, deleting a folder in its way only if that table's name has such a suffix."""
    try:
        return action()
    except PySparkException as error:
        found = FOLDER_IN_THE_WAY.search(str(error))
        if not (found and found["table"].endswith(suffixes)):
            raise
    _delete_folder(session, found["schema"], found["folder"])
    return action()


def restore_backups(session: SparkSession, schema: str, tables: set[str]) -> bool:
    """Put back each table that was set aside and never replaced. True if there was one."""
    set_aside = {name.removesuffix(BACKUP) for name in tables if name.endswith(BACKUP)}
    for name in set_aside - tables:
        _restore(session, schema, name)
    return bool(set_aside - tables)


def _restore(session: SparkSession, schema: str, name: str) -> None:
    rename = f"alter table {schema}.`{name}{BACKUP}` rename to {schema}.`{name}`"
    # A folder under the table's own name is here the half-renamed replacement.
    despite_leftovers(session, lambda: session.sql(rename), suffixes=(name,))


def _delete_folder(session: SparkSession, schema: str, folder: str) -> None:
    """SQL has no word for this, but dropping a table deletes the folder that it points at."""
    table = f"{schema}.leftover_{uuid4().hex}"
    session.sql(f"create table {table} (unused int) using parquet")
    quoted = folder.replace("\\", "\\\\").replace("'", "\\'")
    session.sql(f"alter table {table} set location '{quoted}'")
    session.sql(f"drop table {table}")
