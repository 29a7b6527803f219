select {{ liftline.contract_columns() }}
from {{ liftline.computed_geo('geo_designs', ['designs']) }} as computed
