{{ config(tags=['liftline_ab', 'liftline_geo']) }}

{{ liftline.values_table(liftline.result_columns('health'), []) }}

{% for part, computed in {
    'ab': ref('liftline', 'liftline__computed_ab_health'),
    'geo': liftline.computed_geo('health', ['experiments', 'designs']),
}.items() %}
    {# A part that has never been built is passed over, so that the other can be built alone. #}
    {% if not execute or load_relation(ref('liftline', 'liftline__kept_' ~ part)) %}
        union all
        {{ liftline.select_served(part, 'health', computed) }}

        union all
        {{ liftline.select_keeping_findings(part) }}
    {% endif %}
{% endfor %}
