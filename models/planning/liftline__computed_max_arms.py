from typing import Any

from liftline import warehouse
from liftline.tables.planning.max_arms import max_arms


def model(dbt: Any, session: Any) -> Any:
    plans = dbt.ref("liftline", "liftline__config_plans")
    return warehouse.compute(session, max_arms, plans)
