"""A/B speed and memory, as ratios measured in one run: `python -m benchmarks.ab_speed [PART …]`.

Every Liftline time is a whole `dbt run` of the A/B part, less that of the same settings on 1,000
units, which is dbt's fixed cost. What a ratio compares is timed in turns, so that a slow spell of
the machine falls on both sides. A figure is the median of the rounds, with their range.
"""

import argparse
import subprocess
import sys
import tempfile
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

import duckdb
import numpy as np
import tea_tasting

from benchmarks.timing import loaded, print_slowest_models, run_liftline, seconds, spread, time_dbt
from benchmarks.workload import LOOKBACK_DAYS, STANDARD
from tests.integration.project import REPOSITORY, Demo

FEW_UNITS = 1000
SHAPE_UNITS = 200_000
SHAPES = {
    "standard shape": STANDARD,
    "100 metrics": replace(STANDARD, metrics=100),
    "50 experiments": replace(STANDARD, experiments=50),
    "a dimension of 5,000 levels": replace(STANDARD, countries=5000),
    "365 looks": replace(STANDARD, looks=365),
}

FLOOR = """
    select exposures.arm, sum(events.amount)
    from shop.events inner join shop.exposures using (user_id)
    where events.happened_at >= exposures.exposed_at
    group by exposures.arm"""


def run_floor(project):
    with duckdb.connect(project.database, read_only=True) as connection:
        connection.sql(FLOOR).fetchall()


def run_peer(project):
    """One look: hand-written SQL to one row per unit, then tea-tasting with CUPED."""
    sums = ", ".join(
        f"coalesce(sum(amount) filter (kind = 'kind_{k}' and happened_at {side} exposed_at), 0) "
        f"as {prefix}{k}"
        for k in range(STANDARD.metrics)
        for prefix, side in (("m", ">="), ("pre", "<"))
    )
    with duckdb.connect(project.database, read_only=True) as connection:
        units = connection.sql(f"""
            select any_value(arm) as arm, {sums}
            from shop.exposures
            left join shop.events
                on exposures.user_id = events.user_id
                and happened_at >= exposed_at - interval {LOOKBACK_DAYS} days
            group by exposures.user_id""").pl()
    metrics = {f"m{k}": tea_tasting.Mean(f"m{k}", f"pre{k}") for k in range(STANDARD.metrics)}
    return tea_tasting.Experiment(metrics, variant="arm").analyze(units, control="old")


def python_memory(project):
    command = [sys.executable, "-m", "benchmarks.python_memory", project.path]
    return float(subprocess.check_output(command, cwd=REPOSITORY))


def time_rounds(projects, rounds):
    """Per project, its time in each round."""
    return np.transpose([[run_liftline(project) for project in projects] for _ in range(rounds)])


def standard():
    with loaded(STANDARD, FEW_UNITS) as tiny, loaded(STANDARD, STANDARD.units) as project:
        rounds = [
            (
                run_liftline(tiny),
                run_liftline(project),
                seconds(run_peer, project),
                seconds(run_floor, project),
            )
            for _ in range(7)
        ]
        fixed, whole, peer, floor = np.transpose(rounds)
        ours = whole - fixed
        for name, times in (("dbt's fixed cost", fixed), ("Liftline", ours)):
            print(f"{name}: {spread(times, ' s')}")
        print(f"peer: {spread(peer, ' s')}; Liftline {spread(ours / peer, 'x')}, target 1.25x")
        print(f"floor: {spread(floor, ' s')}; Liftline {spread(ours / floor, 'x')}, aim 3x")
        print_slowest_models(project)


def tenfold():
    sizes = (FEW_UNITS, STANDARD.units, 10 * STANDARD.units)
    with ExitStack() as stack:
        limit = {"memory_limit": "4GB"}
        projects = [stack.enter_context(loaded(STANDARD, units, settings=limit)) for units in sizes]
        fixed, once, ten_times = time_rounds(projects, 3)
        memory = [python_memory(project) for project in projects[1:]]
        for project, times, megabytes in zip(projects[1:], (once, ten_times), memory, strict=True):
            print(f"in 4 GB: {spread(times - fixed, ' s')}; Python {megabytes:.0f} MB")
            print_slowest_models(project)
    print(f"ten times the data: {spread((ten_times - fixed) / (once - fixed), 'x')}, target 12x")
    print(f"ten times the data: {memory[1] / memory[0]:.2f}x Python's memory")


def shapes():
    sizes = (FEW_UNITS, SHAPE_UNITS, 4 * SHAPE_UNITS)
    for name, workload in SHAPES.items():
        with ExitStack() as stack:
            projects = [stack.enter_context(loaded(workload, units)) for units in sizes]
            fixed, once, fourfold = time_rounds(projects, 5)
        print(
            f"{name}: fixed {spread(fixed, ' s')}; beyond it {spread(once - fixed, ' s')}; "
            f"four times the data {spread((fourfold - fixed) / (once - fixed), 'x')}"
        )


def demo():
    with tempfile.TemporaryDirectory() as folder:
        project = Demo.copied_to(Path(folder) / "demo")
        time_dbt(project, "build")
        rounds = [
            (time_dbt(project, "run"), time_dbt(project, "run", "--select", "liftline__config_run"))
            for _ in range(5)
        ]
    whole, one_model = np.transpose(rounds)
    print(f"dbt run on the demo, warm: {spread(whole, ' s')}, target 10 s")
    print(f"dbt run of one trivial model: {spread(one_model, ' s')}")


PARTS = {part.__name__: part for part in (standard, tenfold, shapes, demo)}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=list(PARTS), help=", ".join(PARTS))
    sys.stdout.reconfigure(line_buffering=True)
    for part in parser.parse_args().parts:
        PARTS[part]()
