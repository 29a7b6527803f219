"""A project on fakesnow, through the real adapter and connector."""

import contextlib

import polars as pl
import snowflake.connector

from tests.engines.projects.served import OnServer
from tests.engines.servers.loopback import HOST, emulator

TYPES = {
    pl.String: "varchar",
    pl.Int32: "number(10, 0)",
    pl.Int64: "number(19, 0)",
    pl.UInt32: "number(10, 0)",
    pl.Float64: "float",
    pl.Boolean: "boolean",
    pl.Date: "date",
    pl.Null: "varchar",
}
# What a result table may hold, by the connector's number for the type.
RESULT_TYPES = {0: pl.Int64, 1: pl.Float64, 2: pl.String, 3: pl.Date, 13: pl.Boolean}


def type_of(data_type):
    if data_type == pl.Datetime:
        return "timestamp_tz" if data_type.time_zone else "timestamp_ntz"
    return TYPES[data_type]


class SnowflakeProject(OnServer):
    one_seeded_unit_in = 25  # seeds travel as SQL, which is slow to translate

    @staticmethod
    @contextlib.contextmanager
    def server():
        with emulator("tests.engines.servers.snowflake") as port:
            yield dict.fromkeys(["account", "user", "password"], "fake") | {
                "host": HOST,
                "port": port,
                "protocol": "http",
                "platform_detection_timeout_seconds": 0.0,
            }

    def output(self):
        names = {"database": self.database_name, "schema": self.schema, "warehouse": "fake"}
        return self.login | names | {"type": "snowflake", "threads": 1}

    @contextlib.contextmanager
    def cursor(self):
        names = {"database": self.database_name, "schema": "raw"}
        with snowflake.connector.connect(**self.login, **names) as connection:
            yield connection.cursor()

    def load(self, name, file):
        schema = pl.read_parquet_schema(file)
        columns = ", ".join(f"{column} {type_of(kind)}" for column, kind in schema.items())
        with self.cursor() as cursor:
            cursor.execute(f"create or replace table {name} ({columns})")
            cursor.execute(f"create or replace stage {name}")
            cursor.execute(f"put 'file://{file}' @{name} auto_compress = false")
            cursor.execute(
                f"copy into {name} from @{name} file_format = (type = parquet) "
                "match_by_column_name = case_insensitive force = true purge = true"
            )
        return f"{self.database_name}.raw.{name}"

    def query(self, sql):
        with self.cursor() as cursor:
            rows = cursor.execute(sql).fetchall()
            schema = {
                item.name.lower(): RESULT_TYPES[item.type_code] for item in cursor.description
            }
            return pl.DataFrame(rows, schema, orient="row")
