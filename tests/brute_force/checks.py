"""Holds result tables against the brute force."""

import pytest

from tests.brute_force.experiment import BruteForce


def compare_looks(rows, scenario, experiment):
    """Asserts that each row equals the brute force to 1e-6. Returns how many had an interval."""
    brute_force, with_interval = BruteForce(scenario, experiment), 0
    for row in rows.filter(experiment=experiment).iter_rows(named=True):
        segment = None
        if "segment" in row:
            segment = (row["dimension"], None if row["segment"] == "(null)" else row["segment"])
        expected = brute_force.look(row["metric"], row["variant"], row["date_day"], segment)
        if expected:
            for column, value in expected.items():
                wanted = pytest.approx(value, 1e-6, 1e-9) if isinstance(value, float) else value
                assert row[column] == wanted, (column, row)
            with_interval += expected.get("fixed_p_value") is not None
    return with_interval


def compare_totals(variant_daily, scenario, experiment):
    brute_force = BruteForce(scenario, experiment)
    rows = variant_daily.filter(experiment=experiment)
    assert rows.height
    for row in rows.iter_rows(named=True):
        joined, values = brute_force.sample(row["metric"], row["date_day"])
        own = values[brute_force.variants[joined] == row["variant"]]
        assert (row["units"], row["total"]) == pytest.approx((len(own), own[:, 0].sum())), row
