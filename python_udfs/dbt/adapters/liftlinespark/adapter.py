"""What the adapter adds to dbt-spark's."""

from typing import Any

from dbt.adapters.base.impl import PythonJobHelper
from dbt.adapters.base.meta import available
from dbt.adapters.base.relation import BaseRelation
from dbt.adapters.liftlinespark import recovery, seeds
from dbt.adapters.liftlinespark.connections import LiftlineSparkConnectionManager
from dbt.adapters.liftlinespark.credentials import LiftlineSparkCredentials
from dbt.adapters.liftlinespark.session import spark_session
from dbt.adapters.spark.impl import SparkAdapter
from dbt_common.exceptions import DbtRuntimeError
from pyspark.sql import SparkSession

COMMANDS_THAT_WRITE = {"build", "retry", "run", "seed"}


class SessionPythonJob(PythonJobHelper):
    """Runs a compiled Python model in dbt's own process, on the shared session."""

    def __init__(self, parsed_model: dict[str, Any], credential: LiftlineSparkCredentials) -> None:
        self._file = parsed_model["original_file_path"]
        self._session = spark_session(credential)

    def submit(self, compiled_code: str) -> None:
        try:
            code = compile(compiled_code, f"<{self._file}>", "exec")
            recovery.despite_leftovers(self._session, lambda: exec(code, {"spark": self._session}))
        except Exception as error:
            raise DbtRuntimeError(
                f"Python model failed: {type(error).__name__}: {error}"
            ) from error


class LiftlineSparkAdapter(SparkAdapter):
    ConnectionManager = LiftlineSparkConnectionManager

    @property
    def default_python_submission_method(self) -> str:
        return "session"

    @property
    def python_submission_helpers(self) -> dict[str, type[PythonJobHelper]]:
        return {"session": SessionPythonJob}

    def list_relations_without_caching(self, schema_relation: BaseRelation) -> list[BaseRelation]:
        """dbt calls this for each schema before any model runs, so recovery happens here."""
        # dbt-spark knows a missing schema only by the wording of older Sparks.
        if not self._session.catalog.databaseExists(str(schema_relation.schema)):
            return []
        relations = super().list_relations_without_caching(schema_relation)
        if getattr(getattr(self.config, "args", None), "which", None) in COMMANDS_THAT_WRITE:
            names = {str(relation.identifier) for relation in relations}
            if recovery.restore_backups(self._session, str(schema_relation.schema), names):
                return super().list_relations_without_caching(schema_relation)
        return relations

    @available
    def seed_types(self, table: Any, declared: dict[str, str]) -> dict[str, str]:
        return {
            column.name: seeds.column_type(
                declared.get(column.name) or str(self.convert_type(table, index)), column.values()
            )
            for index, column in enumerate(table.columns)
        }

    @available
    def load_seed(self, relation: BaseRelation, table: Any, types: dict[str, str]) -> None:
        columns = [column.values() for column in table.columns]
        with self.connections.exception_handler(f"load {relation}"):
            frame = seeds.seed_frame(self._session, columns, list(types.values()))
            # By name, since a partitioned table moves its partition columns to the end.
            named = frame.toDF(*types).select(
                *map(self.quote, self._session.table(str(relation)).columns)
            )
            named.write.insertInto(str(relation))

    @property
    def _session(self) -> SparkSession:
        session: SparkSession = self.connections.get_thread_connection().handle.session
        return session
