name: liftline
version: "1.0.0"
config-version: 2
require-dbt-version: [">=1.11.0", "<2.0.0"]
profile: liftline

test-paths: [tests/dbt]
clean-targets: [target, logs]

flags:
  send_anonymous_usage_stats: false

models:
  liftline:
    +materialized: table
    +file_format: parquet  # read by Spark only
    +schema: liftline_staging
    +tags: [liftline]
    ab:
      +tags: [liftline_ab]
    geo:
      +tags: [liftline_geo]
    planning:
      +tags: [liftline_planning]
    results:
      +schema: liftline
      +access: public
      +contract: {enforced: true}
