"""`liftline__geo_designs` and `liftline__geo_design_markets`, with their health rows."""

from collections.abc import Iterator

import polars as pl

from liftline.stats.geo.power import detectable
from liftline.stats.geo.search.selection import Candidate
from liftline.stats.geo.search.space import CONTROL, TREATMENT, UNUSED
from liftline.tables.frames import Groups, Row, from_rows
from liftline.tables.geo import schema
from liftline.tables.geo.case import read_lists
from liftline.tables.geo.health.design import check_search
from liftline.tables.geo.market_search import MarketSearch
from liftline.tables.geo.mde import mde_columns
from liftline.tables.geo.panel import Cells
from liftline.tables.geo.settings import read_designs

GROUP_NAMES = {UNUSED: "unused", TREATMENT: "treatment", CONTROL: "control"}


def geo_designs(config: pl.DataFrame, cells: pl.DataFrame, lists: pl.DataFrame) -> pl.DataFrame:
    by_metric, by_design = Groups(cells, "metric"), Groups(lists, "experiment")
    rows: list[Row] = []
    for design in read_designs(config):
        metric_cells = Cells.of(by_metric[design.metric.name], design)
        search = MarketSearch(design, read_lists(by_design[design.name]), metric_cells)
        rows.extend(_results(search))
    return from_rows(rows, schema.DESIGNS)


def _results(search: MarketSearch) -> Iterator[Row]:
    design, selection = search.design, search.selection
    key = {"experiment": design.name, "design": design.name, "metric": design.metric.name}
    common = key | {
        "n_pre": len(search.panel.starts),
        "n_test": design.duration,
        "grain": design.grain,
    }
    if not selection.designs:
        row = {"design_rank": 1, "status": search.status, "binding_constraint": selection.binding}
        yield from schema.rows_of("geo_designs", common, [row])
    for rank, candidate in enumerate(selection.designs, 1):
        summary = _summary(search, candidate)
        markets = _markets(search, candidate, summary["budget"])
        yield from schema.rows_of("geo_designs", common | {"design_rank": rank}, [summary])
        yield from schema.rows_of("geo_design_markets", key | {"design_rank": rank}, markets)
    yield from schema.rows_of("health", key, map(vars, check_search(search)))


def _summary(search: MarketSearch, candidate: Candidate) -> Row:
    treated, control = candidate.members(TREATMENT), candidate.members(CONTROL)
    mde = detectable(search.panel.values, treated, control, search.outlook)
    return {
        "treatment_geos": int(treated.sum()),
        "control_geos": int(control.sum()),
        "treatment_share": treated @ search.panel_shares,
        "passes_diagnostics": candidate.passes_diagnostics,
        "is_exhaustive": search.selection.is_exhaustive,
        **mde_columns(mde, search.design.expected_iroas),
    }


def _markets(search: MarketSearch, candidate: Candidate, budget: float | None) -> Iterator[Row]:
    """The budget is split by volume, so that each treated market is pushed as hard."""
    volumes = abs(search.panel.values).sum(axis=1) * candidate.members(TREATMENT)
    parts = dict(zip(search.panel.geos, volumes / volumes.sum(), strict=True))
    roles = dict(zip(search.panel.geos, candidate.roles.tolist(), strict=True))
    for geo, share in search.shares.items():
        part = parts.get(geo, 0.0)
        yield {
            "geo": geo,
            "geo_group": GROUP_NAMES[roles.get(geo, UNUSED)],
            "share": share,
            "budget_share": part,
            "budget": None if budget is None else part * budget,
        }
