"""The scorecard of a market selection."""

from liftline.cli.results.tables import Row, Tables
from liftline.cli.scorecards import formats
from liftline.cli.scorecards.card import Grid, Kind, Scorecard
from liftline.cli.scorecards.geo import detectable_lift, length
from liftline.cli.scorecards.health import health_checks

_NAMED_MARKETS = 20


def design_scorecard(tables: Tables, name: str) -> Scorecard:
    designs = tables.rows("geo_designs", "design_rank", design=name)
    best, checks = designs[0], health_checks(tables, name)
    if best["treatment_geos"] is None:
        binding = f": loosen {best['binding_constraint']}" if best["binding_constraint"] else ""
        return Scorecard(name, Kind.DESIGN, formats.status(best["status"]) + binding, checks=checks)
    summary = (
        f"Treating {formats.plural(best['treatment_geos'], 'market')} for {length(best)} can "
        f"detect a lift of {formats.percent(detectable_lift(best))} in {best['metric']}"
    )
    grid = Grid(
        "Designs, best first",
        ["Rank", "Fit checks", "Share treated", "Smallest lift", "Budget"],
        [_cells(design) for design in designs],
        text_columns=2,
        row_notes=[_groups(tables, design) for design in designs],
    )
    return Scorecard(name, Kind.DESIGN, summary, [], [grid.without_empty_columns()], checks)


def markets(tables: Tables, design: Row, group: str) -> list[Row]:
    key = {"design": design["design"], "design_rank": design["design_rank"], "geo_group": group}
    return tables.rows("geo_design_markets", "geo", **key)


def _groups(tables: Tables, design: Row) -> str:
    treated = [row["geo"] for row in markets(tables, design, "treatment")]
    more = f" and {len(treated) - _NAMED_MARKETS} more" if len(treated) > _NAMED_MARKETS else ""
    controls = formats.plural(design["control_geos"], "control")
    return f"Treat {', '.join(treated[:_NAMED_MARKETS])}{more}, against {controls}."


def _cells(design: Row) -> list[str]:
    return [
        str(design["design_rank"]),
        "Passed" if design["passes_diagnostics"] else "Failed",
        formats.percent(design["treatment_share"]),
        formats.percent(detectable_lift(design)),
        formats.number(design["budget"]),
    ]
