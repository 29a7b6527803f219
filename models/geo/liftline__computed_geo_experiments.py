from typing import Any

from liftline import warehouse
from liftline.tables.geo.experiments import geo_experiments


def model(dbt: Any, session: Any) -> Any:
    config = dbt.ref("liftline", "liftline__config_geo")
    cells = dbt.ref("liftline", "liftline__stg_geo_cells")
    lists = dbt.ref("liftline", "liftline__stg_geo_lists")
    return warehouse.compute(session, geo_experiments, config, cells, lists)
