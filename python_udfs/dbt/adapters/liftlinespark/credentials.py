"""The profile's keys, and the Spark settings that they stand for."""

import os
from dataclasses import dataclass
from pathlib import Path

from dbt.adapters.spark.connections import SparkConnectionMethod, SparkCredentials
from dbt_common.exceptions import DbtRuntimeError

LOOPBACK = "127.0.0.1"

DEFAULTS = {
    # Without it an integer overflow wraps round and a bad cast gives NULL, both in silence.
    "spark.sql.ansi.enabled": "true",
    # Spark would take the machine's zone, and users' own SQL would mean different things on each.
    "spark.sql.session.timeZone": "UTC",
    "spark.sql.catalogImplementation": "hive",
    "spark.app.name": "liftline",
    # dbt reports each failure itself.
    "spark.log.level": "FATAL",
    "spark.ui.showConsoleProgress": "false",
}

ON_THIS_MACHINE = {
    "spark.master": "local[*]",
    "spark.driver.host": LOOPBACK,
    "spark.driver.bindAddress": LOOPBACK,
    "spark.driver.memory": "4g",
    "spark.ui.enabled": "false",
    "spark.sql.shuffle.partitions": str(4 * (os.cpu_count() or 1)),
}


@dataclass
class LiftlineSparkCredentials(SparkCredentials):
    method: SparkConnectionMethod = SparkConnectionMethod.SESSION
    host: str | None = "session"
    path: str | None = None

    def __post_init__(self) -> None:
        if self.method != SparkConnectionMethod.SESSION:
            raise DbtRuntimeError(
                f"liftlinespark cannot use `method: {self.method}`: Python models need a Spark "
                "session. Leave `method` out, and name the cluster in server_side_parameters, "
                "as spark.master."
            )
        given = {str(key): _as_text(value) for key, value in self.server_side_parameters.items()}
        super().__post_init__()
        self.server_side_parameters = given  # dbt-spark has just forced ANSI mode off in them

    @property
    def type(self) -> str:
        return "liftlinespark"

    def _connection_keys(self) -> tuple[str, ...]:
        return "schema", "path"

    def spark_settings(self) -> dict[str, str]:
        local = ON_THIS_MACHINE | _catalog_in(Path(self.path).resolve()) if self.path else {}
        return DEFAULTS | local | self.server_side_parameters


def _catalog_in(folder: Path) -> dict[str, str]:
    """Left alone, Spark would start a new catalog in each working directory."""
    return {
        "spark.sql.warehouse.dir": str(folder / "tables"),
        "spark.hadoop.javax.jdo.option.ConnectionURL": f"jdbc:derby:{folder}/catalog;create=true",
        "spark.driver.defaultJavaOptions": f'-Dderby.stream.error.file="{folder}/catalog.log"',
    }


def _as_text(value: object) -> str:
    return str(value).lower() if isinstance(value, bool) else str(value)
