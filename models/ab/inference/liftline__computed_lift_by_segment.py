from typing import Any

from liftline import warehouse
from liftline.tables.ab.lift_by_segment import lift_by_segment


def model(dbt: Any, session: Any) -> Any:
    config = dbt.ref("liftline", "liftline__config_experiments")
    covariate_sums = dbt.ref("liftline", "liftline__ab_covariate_sums")
    outcome_sums = dbt.ref("liftline", "liftline__ab_outcome_sums")
    levels = dbt.ref("liftline", "liftline__ab_levels")
    return warehouse.compute(session, lift_by_segment, config, covariate_sums, outcome_sums, levels)
