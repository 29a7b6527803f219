from typing import Any

from liftline import warehouse
from liftline.tables.planning.sample_size import sample_size


def model(dbt: Any, session: Any) -> Any:
    plans = dbt.ref("liftline", "liftline__config_plans")
    return warehouse.compute(session, sample_size, plans)
