"""Checking what a report needs, then writing it."""

from importlib.util import find_spec
from pathlib import Path

from liftline.cli.errors import UserError
from liftline.cli.files import write_atomically
from liftline.cli.results.loading import load_tables
from liftline.cli.results.manifest import Location
from liftline.cli.terminal import say, working


def write_report(location: Location, output: Path) -> None:
    if not all(map(find_spec, ("altair", "jinja2", "vl_convert"))):
        raise UserError(
            "The report needs the libraries of Liftline's `report` extra. Add them: "
            "pip install altair jinja2 vl-convert-python"
        )
    # The page replaces whatever is there, so a slip must not be able to name a data file.
    if output.suffix.lower() not in (".html", ".htm"):
        raise UserError(f"--output must name a file that ends in .html, not {output}.")
    tables = load_tables(location)
    with working("Drawing the charts"):
        from liftline.cli.report.page import render_page

        write_atomically(output, render_page(tables).encode())
    say(f"Wrote {output}. Open it in a browser, or send it on: it needs no other file.")
