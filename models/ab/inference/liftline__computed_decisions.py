from typing import Any

from liftline import warehouse
from liftline.tables.ab.decisions import decisions


def model(dbt: Any, session: Any) -> Any:
    config = dbt.ref("liftline", "liftline__config_experiments")
    lift = dbt.ref("liftline", "liftline__computed_lift")
    health = dbt.ref("liftline", "liftline__computed_ab_health")
    return warehouse.compute(session, decisions, config, lift, health)
