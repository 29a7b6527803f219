"""A/B speed on Postgres, beside hand-written SQL and tea-tasting: `make bench-postgres`.

Both sides use one server and are timed in turns. Liftline's time is a whole `dbt run` of the A/B
part, less that of the same settings on 1,000 units, which is dbt's fixed cost.
"""

import argparse
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

import duckdb
import numpy as np

from benchmarks.peer import run_peer
from benchmarks.timing import (
    FEW_UNITS,
    ROUNDS,
    print_slowest_models,
    run_liftline,
    seconds,
    spread,
    time_dbt,
)
from benchmarks.workload import STANDARD
from tests.engines.projects.postgres import PostgresProject
from tests.engines.servers import postgres
from tests.integration.project import Scenario

# Liftline asks for this much `work_mem`, and for no JIT, so the other side has the same.
SETTINGS = {"shared_buffers": "2GB", "work_mem": "64MB", "jit": "off", "max_wal_size": "8GB"}


def loaded(folder, units):
    workload = replace(STANDARD, units=units)
    tables = {name: duckdb.sql(sql).pl() for name, sql in workload.tables().items()}
    project = PostgresProject.create(folder / f"units_{units}", Scenario(tables, workload.vars()))
    project.execute("vacuum analyze")
    time_dbt(project, "run", "--select", "tag:input")
    return project


def peak_memory(project):
    """Of dbt's process, in MB. It is read as dbt prints, since it is gone once dbt ends."""
    with project.start("run", "--select", "liftline__computed_ab") as process:
        peak = 0
        for _ in process.stdout:
            status = Path(f"/proc/{process.pid}/status").read_text().split()
            peak = int(status[status.index("VmHWM:") + 1]) if "VmHWM:" in status else peak
    return peak / 1024


def main(units):
    with postgres.server(**SETTINGS) as PostgresProject.login, tempfile.TemporaryDirectory() as tmp:
        tiny, *projects = (loaded(Path(tmp), size) for size in (FEW_UNITS, units, 4 * units))
        times = [
            [
                run_liftline(tiny),
                *map(run_liftline, projects),
                *(seconds(run_peer, project, "raw", False) for project in projects),
            ]
            for _ in range(ROUNDS)
        ]
        fixed, *measured = np.transpose(times)
        ours, theirs = measured[:2] - fixed, measured[2:]
        print(f"dbt's fixed cost: {spread(fixed, ' s')}")
        for project, own, other in zip(projects, ours, theirs, strict=True):
            print(
                f"{project.path.name}: Liftline {spread(own, ' s')}, by hand {spread(other, ' s')}"
            )
            print(f"  {spread(own / other, 'x')}, target 2x")
            print_slowest_models(project)
            print(f"  dbt's process peaks at {peak_memory(project):.0f} MB")
        print(f"four times the data: {spread(ours[1] / ours[0], 'x')}, target 5x")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--units", type=int, default=200_000)
    sys.stdout.reconfigure(line_buffering=True)
    main(**vars(parser.parse_args()))
