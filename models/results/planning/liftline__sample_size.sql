select {{ liftline.contract_columns() }}
from {{ ref('liftline', 'liftline__computed_sample_size') }}
