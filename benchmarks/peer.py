"""What Liftline is timed against: the last day alone, by hand-written SQL and tea-tasting."""

import tea_tasting

from benchmarks.workload import LOOKBACK_DAYS, STANDARD


def run_peer(project, schema, has_any_value=True):
    """SQL to one row per unit, then CUPED."""
    arm, keys = ("any_value(arm)", "") if has_any_value else ("arm", ", arm")
    sums = ", ".join(
        f"coalesce(sum(amount) filter (where kind = 'kind_{k}' and happened_at {side} exposed_at), "
        f"0) as {prefix}{k}"
        for k in range(STANDARD.metrics)
        for prefix, side in (("m", ">="), ("pre", "<"))
    )
    units = project.query(f"""
        select {arm} as arm, {sums}
        from {schema}.exposures
        left join {schema}.events
            on exposures.user_id = events.user_id
            and happened_at >= exposed_at - interval '{LOOKBACK_DAYS} days'
        group by exposures.user_id{keys}""")
    metrics = {f"m{k}": tea_tasting.Mean(f"m{k}", f"pre{k}") for k in range(STANDARD.metrics)}
    return tea_tasting.Experiment(metrics, variant="arm").analyze(units, control="old")
