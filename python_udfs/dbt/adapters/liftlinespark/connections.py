"""dbt's connections, as views of the shared session."""

from multiprocessing.context import SpawnContext
from pathlib import Path
from typing import Any, Self

from dbt.adapters.contracts.connection import Connection, ConnectionState
from dbt.adapters.liftlinespark.recovery import despite_leftovers
from dbt.adapters.liftlinespark.session import spark_session
from dbt.adapters.spark.connections import SparkConnectionManager
from dbt_common.exceptions import DbtRuntimeError
from pyspark.sql import DataFrame, Row, SparkSession


class SessionHandle:
    """The part of a database connection and its cursor that dbt uses."""

    _frame: DataFrame

    def __init__(self, session: SparkSession) -> None:
        self.session = session

    def cursor(self) -> Self:
        return type(self)(self.session)

    def execute(self, sql: str, bindings: object = None) -> None:
        if bindings:
            raise DbtRuntimeError("liftlinespark takes no bindings: write the values into the SQL.")
        self._frame = despite_leftovers(self.session, lambda: self.session.sql(sql))

    @property
    def description(self) -> list[tuple[str, str]]:
        return self._frame.dtypes

    def fetchall(self) -> list[Row]:
        return self._frame.collect()

    def fetchmany(self, size: int) -> list[Row]:
        return self._frame.take(size)

    def cancel(self) -> None:
        self.session.interruptAll()

    def rollback(self) -> None:
        """Spark has no transactions."""

    def close(self) -> None:
        """The session outlives its connections."""


class LiftlineSparkConnectionManager(SparkConnectionManager):
    TYPE = "liftlinespark"

    def __init__(self, profile: Any, mp_context: SpawnContext) -> None:
        super().__init__(profile, mp_context)
        credentials = profile.credentials
        if credentials.path:
            # From the project, so that kept results are found from any working directory.
            project = Path(getattr(profile, "project_root", "."))
            credentials.path = str((project / Path(credentials.path).expanduser()).resolve())

    @classmethod
    def open(cls, connection: Connection) -> Connection:
        connection.handle = SessionHandle(spark_session(connection.credentials))
        connection.state = ConnectionState(ConnectionState.OPEN)
        return connection
