from typing import Any

from liftline import warehouse
from liftline.tables.ab.health.table import health


def model(dbt: Any, session: Any) -> Any:
    dbt.config(tags=["liftline_ab"])
    config = dbt.ref("liftline", "liftline__config_experiments")
    covariate_sums = dbt.ref("liftline", "liftline__ab_covariate_sums")
    outcome_sums = dbt.ref("liftline", "liftline__ab_outcome_sums")
    levels = dbt.ref("liftline", "liftline__ab_levels")
    unit_counts = dbt.ref("liftline", "liftline__ab_unit_counts")
    source_days = dbt.ref("liftline", "liftline__stg_source_days")
    caps = dbt.ref("liftline", "liftline__ab_caps")
    return warehouse.compute(
        session,
        health,
        config,
        covariate_sums,
        outcome_sums,
        levels,
        unit_counts,
        source_days,
        caps,
    )
