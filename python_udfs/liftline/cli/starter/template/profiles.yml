# The warehouse is one DuckDB file in this folder, made by the first `dbt build`.
experiments:
  target: dev
  outputs:
    dev:
      type: duckdb
      path: warehouse.duckdb
      schema: dev                   # results land in the schema dev_liftline
      threads: 2
