{# A mistaken severity is reported by liftline__config_run; here it would stop the whole project. #}
{{ config(severity='error' if var('liftline_health_severity', 'warn') == 'error' else 'warn') }}

select
    experiment,
    check_name,
    subject,
    message
from {{ ref('liftline', 'liftline__health') }}
where severity = 'fail'
