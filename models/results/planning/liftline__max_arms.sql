select {{ liftline.contract_columns() }}
from {{ ref('liftline', 'liftline__computed_max_arms') }}
