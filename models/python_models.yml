version: 2

# dbt makes a Python model a `table` whatever dbt_project.yml says, unless a properties file differs.
models:
  - name: liftline__wheel_check
    config: &liftline_table
      materialized: "{{ 'liftline_table' if target.type == 'duckdb' else 'table' }}"
  - name: liftline__computed_variant_daily
    config: *liftline_table
  - name: liftline__computed_sample_size
    config: *liftline_table
  - name: liftline__computed_mde
    config: *liftline_table
  - name: liftline__computed_max_arms
    config: *liftline_table
  - name: liftline__computed_lift_daily
    config: *liftline_table
  - name: liftline__computed_lift_by_segment
    config: *liftline_table
  - name: liftline__computed_lift
    config: *liftline_table
  - name: liftline__computed_geo_experiments
    config: *liftline_table
  - name: liftline__computed_geo_designs
    config: *liftline_table
  - name: liftline__computed_decisions
    config: *liftline_table
  - name: liftline__computed_ab_health
    config: *liftline_table
