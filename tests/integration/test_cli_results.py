"""`show`, `report` and `export` on the demo's results."""

import html
import json
import os
import re
import shutil
import subprocess

import polars as pl
import polars.selectors as cs
import pytest
from polars.testing import assert_frame_equal

from liftline.cli.errors import UserError
from liftline.cli.export import export_tables
from liftline.cli.report.drawing import COLOURS
from liftline.cli.report.page import render_page
from liftline.cli.results.tables import Tables
from liftline.cli.scorecards.card import Kind, Tone
from liftline.cli.scorecards.collection import all_scorecards
from liftline.cli.show import show_scorecards
from tests.integration.command import liftline

LABELS = cs.by_name(
    *("experiment", "metric", "variant", "control", "dimension", "segment", "geo", "design"),
    *("plan", "reason", "message"),
    require_all=False,
)
AWKWARD = "<script>x()</script><img src=x>\"'&amp;[/b]:smile:{{ 7*7 }}\\%売上"
# Runs in a page that holds the report in one frame per width.
MEASURE = """
onload = () => document.body.textContent = JSON.stringify(
  [...document.querySelectorAll("iframe")].map(({contentDocument: page}) => ({
    overflow: page.documentElement.scrollWidth - page.documentElement.clientWidth,
    foreign: page.querySelectorAll("script, img, link").length,
    names: [...page.querySelectorAll("section h2")].map(name => name.textContent),
    charts: [...page.querySelectorAll("section > .figures [role=img] > svg")]
      .map(chart => chart.getBoundingClientRect().width),
  })))
"""


@pytest.fixture(scope="module")
def tables(demo):
    listing = (
        "select table_name from information_schema.tables where table_schema = 'demo_liftline'"
    )
    names = [name.removeprefix("liftline__") for name in demo.query(listing)["table_name"]]
    return Tables({name: demo.result(name) for name in names})


def changed(tables, change):
    return Tables({name: change(frame) for name, frame in tables.items()})


def only(tables, experiment):
    about = {name: frame for name, frame in tables.items() if "experiment" in frame.columns}
    return changed(about, lambda frame: frame.filter(experiment=experiment))


def signed(fraction):
    return f"{fraction:+.1%}".replace("-", "−")


@pytest.fixture(scope="module")
def awkward(tables):
    return changed(tables, lambda frame: frame.with_columns(LABELS + AWKWARD))


@pytest.fixture(scope="module")
def awkward_page(awkward):
    return render_page(awkward)


def test_the_report_has_every_experiment_with_its_numbers(demo, tables, tmp_path):
    liftline("report", "--project-dir", demo.path, cwd=tmp_path)
    page = (tmp_path / "liftline_report.html").read_text(encoding="utf-8")
    sections = {
        re.search("<h2>(.*)</h2>", section)[1]: html.unescape(section)
        for section in page.split("<section")[1:]
    }
    for row in tables.rows("lift", role="primary") + tables.rows("geo_lift"):
        interval = f"{signed(row['lift_lower'])} to {signed(row['lift_upper'])}"
        assert f">{signed(row['lift'])}</b><small>{interval}<" in sections[row["experiment"]]
    for row in tables.rows("sample_size", method="t_test", status="ok"):
        assert f"{row['total_units']:,}" in sections[row["plan"]]
    for row in tables.rows("geo_design_markets", design_rank=1, geo_group="treatment"):
        assert row["geo"] in sections[row["design"]]
    for title in ("Lift over time", "Segments", "Observed against expected", "Effect added up"):
        assert title in page
    assert not re.search(r"\b(None|nan|NaN|undefined)\b", page)
    assert not re.search(r'(src|href)="[^#]|url\([^#]|@import', page), "it must work offline"
    assert "<code>variants</code>" in page
    ids = re.findall(r' id="([^"]+)"', page)
    assert len(ids) == len(set(ids))


def test_show_prints_one_experiment(tables, capsys):
    show_scorecards(tables, "checkout")
    shown = capsys.readouterr().out
    [row] = tables.rows("lift", experiment="checkout", metric="revenue")
    assert all(signed(row[column]) in shown for column in ("lift", "lift_lower", "lift_upper"))
    assert "Ship" in shown
    assert "onboarding" not in shown
    with pytest.raises(UserError, match=r"no results for chekout.*checkout"):
        show_scorecards(tables, "chekout")


def test_a_broken_experiment_gets_no_verdict_and_says_why(tables, capsys):
    show_scorecards(tables, "banner")
    shown = capsys.readouterr().out
    assert all(text in shown for text in ("Invalid", "Not reliable", "Sample ratio:"))


def test_a_geo_result_is_judged_by_its_direction_and_only_at_the_end(tables):
    name = tables.rows("geo_lift", period="test", is_significant=True)[0]["experiment"]

    def verdict(**columns):
        geo = only(tables, name)
        geo["geo_lift"] = geo["geo_lift"].with_columns(**columns)
        return all_scorecards(geo)[0].outcomes[0].badge.text, render_page(geo)

    good, bad = (f'stroke="{COLOURS[tone]}"' for tone in (Tone.GOOD, Tone.BAD))
    text, page = verdict()
    assert (text, good in page, bad in page) == ("Improved", True, False)
    text, page = verdict(direction=pl.lit("decrease"))
    assert (text, good in page, bad in page) == ("Worsened", False, True)
    assert verdict(has_ended=False)[0] == "Too early"
    assert verdict(is_significant=False, effect_upper=None)[0] == "No clear gain"


def test_a_running_fixed_test_judges_no_metric_and_no_segment(tables):
    fixed = only(tables, "checkout")
    fixed["lift"] = fixed["lift"].with_columns(inference=pl.lit("fixed"))
    fixed["decisions"] = fixed["decisions"].with_columns(decision=pl.lit("keep_running"))
    page = render_page(fixed)
    assert "Improved" not in page
    assert page.count("Too early") > fixed["lift"].height


@pytest.mark.parametrize(
    ("prefixes", "kinds"),
    [
        (("lift", "decisions"), {Kind.AB}),
        (("geo",), {Kind.GEO, Kind.DESIGN}),
        (("sample_size",), {Kind.PLAN}),
    ],
)
def test_one_part_built_alone(tables, prefixes, kinds):
    part = Tables({name: frame for name, frame in tables.items() if name.startswith(prefixes)})
    assert {card.kind for card in all_scorecards(part)} == kinds


def test_empty_tables(tables, capsys):
    empty = changed(tables, pl.DataFrame.clear)
    show_scorecards(empty, None)
    assert "No experiments yet" in capsys.readouterr().out
    assert "No experiments yet" in render_page(empty)


def test_undefined_numbers_show_their_status_and_never_a_zero(tables):
    estimates = cs.float() - cs.by_name("alpha", "power", require_all=False)

    def undefined(frame):
        frame = frame.with_columns(pl.when(False).then(estimates).name.keep())
        return frame.with_columns(
            status=pl.lit("no_data"), is_significant=False, verdict=pl.lit("inconclusive")
        )

    blank = changed(tables, undefined)
    shown = [each for card in all_scorecards(blank) for each in card.estimates]
    assert {(each.headline, each.interval) for each in shown} == {("–", "–")}
    assert {each.badge.text for each in shown} == {"No data", "Not reliable"}
    assert "None" not in render_page(blank)


def test_labels_stay_text_in_the_terminal(awkward, capsys, monkeypatch):
    monkeypatch.setenv("COLUMNS", "200")
    show_scorecards(changed(awkward, lambda frame: frame.with_columns(LABELS + "\x1b[2J")), None)
    shown = capsys.readouterr().out
    assert f"checkout{AWKWARD}" in shown
    assert "\x1b" not in shown


def test_labels_stay_text_in_the_page(awkward_page):
    assert f"checkout{AWKWARD}" in html.unescape(awkward_page)
    assert not re.search("<script|<img", awkward_page)


@pytest.mark.skipif(not shutil.which("chromium"), reason="chromium is not on the PATH")
def test_the_page_fits_a_phone_and_a_desktop_in_chromium(awkward, awkward_page, tmp_path):
    source = html.escape(awkward_page)
    frames = "".join(f'<iframe width={w} srcdoc="{source}"></iframe>' for w in (360, 768, 1280))
    file = tmp_path / "frames.html"
    file.write_text(f"<meta charset=utf-8><script>{MEASURE}</script>{frames}", encoding="utf-8")
    flags = ["--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"]
    flags += ["--disable-background-networking", "--disable-component-update"]
    flags += ["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []
    command = [
        "chromium",
        *flags,
        f"--user-data-dir={tmp_path}/profile",
        "--dump-dom",
        file.as_uri(),
    ]
    dom = subprocess.run(command, capture_output=True, encoding="utf-8", check=True).stdout
    pages = json.loads(html.unescape(re.search("<body>(.*)</body>", dom, re.DOTALL)[1]))
    assert len(pages) == 3
    for page in pages:
        assert (page["overflow"], page["foreign"]) == (0, 0)
        assert page["names"] == [card.name for card in all_scorecards(awkward)]
        assert len(page["charts"]) >= 10
        assert min(page["charts"]) >= 270


def test_export_writes_each_table_and_leaves_an_open_file_whole(tables, tmp_path, capsys):
    export_tables(changed(tables, pl.DataFrame.clear), tmp_path)
    (tmp_path / "liftline__gone.parquet").touch()
    with (tmp_path / "liftline__lift.parquet").open("rb") as being_read:
        export_tables(tables, tmp_path)
        assert pl.read_parquet(being_read.read()).is_empty()
    for name, frame in tables.items():
        assert_frame_equal(pl.read_parquet(tmp_path / f"liftline__{name}.parquet"), frame)
    assert len(list(tmp_path.iterdir())) == len(tables) + 1
    assert "liftline__gone.parquet is out of date" in capsys.readouterr().err
