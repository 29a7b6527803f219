# For the demo only: a project that installs Liftline uses its own profile.
liftline:
  target: duckdb
  outputs:
    duckdb:
      type: duckdb
      path: "{{ env_var('LIFTLINE_DEMO_DATABASE', 'demo.duckdb') }}"
      schema: demo
      threads: 2
    spark:
      type: liftlinespark
      path: spark_warehouse
      schema: demo
      threads: 2
