from typing import Any

from liftline import warehouse
from liftline.tables.geo.designs import geo_designs


def model(dbt: Any, session: Any) -> Any:
    config = dbt.ref("liftline", "liftline__config_geo")
    cells = dbt.ref("liftline", "liftline__stg_geo_cells")
    lists = dbt.ref("liftline", "liftline__stg_geo_lists")
    return warehouse.compute(session, geo_designs, config, cells, lists)
