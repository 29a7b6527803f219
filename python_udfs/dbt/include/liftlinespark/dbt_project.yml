name: dbt_liftlinespark
version: "1.0"
config-version: 2
