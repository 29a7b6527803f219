from typing import Any

from liftline import warehouse
from liftline.tables.ab.mde import mde


def model(dbt: Any, session: Any) -> Any:
    config = dbt.ref("liftline", "liftline__config_experiments")
    lift_daily = dbt.ref("liftline", "liftline__computed_lift_daily")
    covariate_sums = dbt.ref("liftline", "liftline__ab_covariate_sums")
    outcome_sums = dbt.ref("liftline", "liftline__ab_outcome_sums")
    return warehouse.compute(session, mde, config, lift_daily, covariate_sums, outcome_sums)
