select {{ liftline.contract_columns() }}
from {{ liftline.computed_geo('geo_design_markets', ['designs']) }} as computed
