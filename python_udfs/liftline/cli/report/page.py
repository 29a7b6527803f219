"""Filling the page's template."""

import re
from datetime import date

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup, escape

import liftline
from liftline.cli.report.ab import ab_exhibits
from liftline.cli.report.exhibits import Exhibit
from liftline.cli.report.geo import design_exhibits, geo_exhibits
from liftline.cli.report.interval_plot import interval_plot
from liftline.cli.report.plans import plan_exhibits
from liftline.cli.results.tables import Tables
from liftline.cli.scorecards import formats
from liftline.cli.scorecards.card import Kind, Scorecard
from liftline.cli.scorecards.collection import NOTHING_YET, all_scorecards
from liftline.cli.scorecards.health import health_badge

_EXHIBITS = {
    Kind.AB: ab_exhibits,
    Kind.GEO: geo_exhibits,
    Kind.DESIGN: design_exhibits,
    Kind.PLAN: plan_exhibits,
}


def _prose(message: str) -> Markup:
    """A message from the tables, with its `settings` set as code."""
    return Markup(re.sub(r"`([\w .:-]+)`", r"<code>\1</code>", str(escape(message))))


def render_page(tables: Tables) -> str:
    def exhibits(card: Scorecard) -> list[Exhibit]:
        return [each for each in _EXHIBITS[card.kind](tables, card) if not each.is_empty]

    environment = Environment(
        loader=PackageLoader("liftline.cli.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["prose"] = _prose
    environment.globals |= {
        "exhibits": exhibits,
        "health_badge": health_badge,
        "interval_plot": interval_plot,
        "plural": formats.plural,
    }
    return environment.get_template("page.html").render(
        cards=all_scorecards(tables),
        nothing_yet=NOTHING_YET,
        today=formats.day(date.today()),
        version=liftline.__version__,
    )
