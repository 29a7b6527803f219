from typing import Any

from liftline import warehouse
from liftline.tables.ab.variant_daily import variant_daily


def model(dbt: Any, session: Any) -> Any:
    config = dbt.ref("liftline", "liftline__config_experiments")
    covariate_sums = dbt.ref("liftline", "liftline__ab_covariate_sums")
    outcome_sums = dbt.ref("liftline", "liftline__ab_outcome_sums")
    return warehouse.compute(session, variant_daily, config, covariate_sums, outcome_sums)
