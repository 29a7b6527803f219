from typing import Any

from liftline import warehouse
from liftline.tables.ab.lift import lift


def model(dbt: Any, session: Any) -> Any:
    config = dbt.ref("liftline", "liftline__config_experiments")
    lift_daily = dbt.ref("liftline", "liftline__computed_lift_daily")
    return warehouse.compute(session, lift, config, lift_daily)
