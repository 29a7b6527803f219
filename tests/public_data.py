"""Public data sets, read where they lie. A test that needs one skips when they are absent."""

import os
from pathlib import Path

import polars as pl
import pytest

FOLDER = Path(
    os.environ.get("LIFTLINE_DATA", Path(__file__).resolve().parents[2] / "shared" / "data")
)


def read(name, **options):
    if not (FOLDER / name).exists():
        pytest.skip(f"{name} is not in {FOLDER}; set LIFTLINE_DATA to the folder that holds it")
    return pl.read_csv(FOLDER / name, try_parse_dates=True, infer_schema_length=10_000, **options)


needed = pytest.mark.skipif(not FOLDER.exists(), reason=f"{FOLDER} is absent; set LIFTLINE_DATA")
