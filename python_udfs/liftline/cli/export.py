"""`liftline export`: the result tables as Parquet files."""

import io
from pathlib import Path

from liftline.cli.files import write_atomically
from liftline.cli.results.tables import Tables
from liftline.cli.terminal import say


def export_tables(tables: Tables, folder: Path) -> None:
    files = {folder / f"liftline__{name}.parquet": frame for name, frame in sorted(tables.items())}
    for path, frame in files.items():
        content = io.BytesIO()
        frame.write_parquet(content, compression="snappy")  # the codec every BI tool reads
        write_atomically(path, content.getvalue())
        say(f"{frame.height:>9,} rows  {path}")
    for path in sorted(set(folder.glob("liftline__*.parquet")) - set(files)):
        say(
            f"Note: {path} is out of date: its table is not in the warehouse.",
            "yellow",
            stderr=True,
        )
