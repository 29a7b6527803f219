-- Which series each sample sums. Only a ratio's product has a numerator and a denominator.
{% set layout = liftline.ab_layout() %}
{% set rows = [] %}
{% for sample in layout.samples %}
    {% for series_id in sample.series_ids %}
        {% do rows.append(dict(layout.series[series_id - 1], sample_id=sample.sample_id)) %}
    {% endfor %}
{% endfor %}

{{ liftline.values_table(
    {'sample_id': 'int', 'series_id': 'int', 'numerator_id': 'int', 'denominator_id': 'int'}, rows
) }}
