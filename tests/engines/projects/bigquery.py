"""A project on the stand-in for BigQuery, through the real adapter and client."""

import contextlib

import polars as pl
from google.auth.credentials import AnonymousCredentials
from google.cloud import bigquery

from tests.engines.projects.served import OnServer
from tests.engines.servers.loopback import HOST, emulator

TYPES = {
    pl.String: "STRING",
    pl.Int32: "INT64",
    pl.Int64: "INT64",
    pl.UInt32: "INT64",
    pl.Float64: "FLOAT64",
    pl.Boolean: "BOOL",
    pl.Date: "DATE",
    pl.Null: "STRING",
}


def type_of(data_type):
    if data_type == pl.Datetime:
        return "TIMESTAMP" if data_type.time_zone else "DATETIME"
    return TYPES[data_type]


class BigQueryProject(OnServer):
    one_unit_in = one_seeded_unit_in = 25

    @staticmethod
    @contextlib.contextmanager
    def server():
        with emulator("tests.engines.servers.bigquery") as port:
            yield {"api_endpoint": f"http://{HOST}:{port}"}

    @property
    def database_name(self):
        return super().database_name.replace("_", "-")

    def output(self):
        return self.login | {
            "type": "bigquery",
            "method": "oauth-secrets",
            "token": "fake",
            "project": self.database_name,
            "dataset": self.schema,
            "job_retries": 0,
            "job_creation_timeout_seconds": 3600,  # the stand-in answers once the job is done
            "threads": 1,
        }

    @property
    def client(self):
        return bigquery.Client(
            self.database_name, AnonymousCredentials(), client_options=self.login
        )

    def load(self, name, file):
        schema = pl.read_parquet_schema(file)
        job = bigquery.LoadJobConfig(
            schema=[bigquery.SchemaField(column, type_of(kind)) for column, kind in schema.items()],
            source_format="PARQUET",
            write_disposition="WRITE_TRUNCATE",
        )
        self.client.create_dataset("raw", exists_ok=True)
        with file.open("rb") as content:
            self.client.load_table_from_file(content, f"raw.{name}", job_config=job).result()
        return f"`{self.database_name}`.`raw`.`{name}`"

    def query(self, sql):
        return pl.DataFrame(self.client.query(sql).to_arrow(create_bqstorage_client=False))

    def public_table(self, name):
        return self.query(f"select * from `{self.database_name}`.`{self.schema}_liftline`.`{name}`")
