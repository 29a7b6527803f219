"""The demo's geo results, and the walk-through that quotes them."""

import re

from tests.integration.project import REPOSITORY

WALK_THROUGH = (REPOSITORY / "docs" / "geo.md").read_text(encoding="utf-8")


def test_the_demo_recovers_its_true_return_as_the_walk_through_shows(demo):
    row = demo.row("geo_lift", experiment="spring_tv", period="test")
    assert row["iroas_lower"] < 3 < row["iroas_upper"]
    assert f"{row['effect_lower']:,.0f} to {row['effect_upper']:,.0f}" in WALK_THROUGH


def test_the_walk_throughs_queries_return_rows(demo):
    queries = re.findall(r"```sql\n(.*?)```", WALK_THROUGH, re.DOTALL)
    assert queries
    assert all(demo.query(query).height for query in queries)
