"""A/B speed and memory, as ratios measured in one run: `python -m benchmarks.ab_speed [PART …]`.

Every Liftline time is a whole `dbt run` of the A/B part, less that of the same settings on 1,000
units, which is dbt's fixed cost.
"""

import argparse
import json
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from statistics import median

import duckdb
import tea_tasting

from benchmarks.workload import LOOKBACK_DAYS, Workload
from tests.integration.project import REPOSITORY, Demo, Project, Scenario

STANDARD = Workload()
SMALL = replace(STANDARD, units=200_000)
SHAPES = {
    "100 metrics": replace(SMALL, metrics=100),
    "50 experiments": replace(SMALL, experiments=50),
    "a dimension of 5,000 levels": replace(SMALL, countries=5000),
    "365 looks": replace(SMALL, looks=365),
}

FLOOR = """
    select exposures.arm, sum(events.amount)
    from shop.events inner join shop.exposures using (user_id)
    where events.happened_at >= exposures.exposed_at
    group by exposures.arm"""


def seconds(work):
    began = time.perf_counter()
    work()
    return time.perf_counter() - began


@contextmanager
def loaded(workload, **profile):
    """A project whose DuckDB file holds the workload as ordinary tables."""
    with tempfile.TemporaryDirectory() as folder:
        project = Project.create(folder, Scenario(vars=workload.vars()), **profile)
        for name, sql in workload.tables().items():
            model = "{{ config(materialized='table') }}" + sql
            (project.path / "models" / f"{name}.sql").write_text(model)
        time_dbt(project, "run", "--select", "tag:input")
        yield project


def time_dbt(project, *arguments):
    began = time.perf_counter()
    has_succeeded, output = project.invoke_command(*arguments)
    assert has_succeeded, output
    return time.perf_counter() - began


def run_liftline(project):
    return time_dbt(project, "run", "--select", "tag:liftline_ab")


def fixed_cost(workload):
    with loaded(replace(workload, units=1000)) as project:
        return median(run_liftline(project) for _ in range(3))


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


def print_slowest_models(project):
    results = json.loads((project.path / "target" / "run_results.json").read_text())["results"]
    for result in sorted(results, key=lambda result: -result["execution_time"])[:7]:
        print(f"  {result['execution_time']:6.2f} s  {result['unique_id'].split('.')[-1]}")


def standard():
    fixed = fixed_cost(STANDARD)
    with loaded(STANDARD) as project:
        # Taking turns spreads the machine's moods over all three.
        rounds = [
            (
                run_liftline(project) - fixed,
                seconds(lambda: run_peer(project)),
                seconds(lambda: run_floor(project)),
            )
            for _ in range(3)
        ]
        ours, peer, floor = (median(times) for times in zip(*rounds, strict=True))
        print(f"dbt's fixed cost: {fixed:.1f} s")
        print(f"Liftline {ours:.1f} s, peer {peer:.1f} s, floor {floor:.1f} s")
        print(f"against the peer: {ours / peer:.2f}x (target 1.25x)")
        print(f"against the floor: {ours / floor:.1f}x (aim 3x)")
        print_slowest_models(project)


def tenfold():
    fixed, measured = fixed_cost(STANDARD), []
    for workload in (STANDARD, replace(STANDARD, units=10 * STANDARD.units)):
        with loaded(workload, settings={"memory_limit": "4GB"}) as project:
            measured.append((run_liftline(project) - fixed, python_memory(project)))
            time_taken, memory = measured[-1]
            print(f"{workload.units:,} units in 4 GB: {time_taken:.1f} s; Python {memory:.0f} MB")
            print_slowest_models(project)
    (once, small), (ten_times, large) = measured
    print(f"ten times the data: {ten_times / once:.1f}x the time (target 12x)")
    print(f"ten times the data: {large / small:.2f}x Python's memory")


def shapes():
    """Each shape at two sizes, and on 1,000 units for its fixed cost."""
    base = None
    for name, workload in ({"standard shape": SMALL} | SHAPES).items():
        times = []
        for units in (1000, SMALL.units, 4 * SMALL.units):
            with loaded(replace(workload, units=units)) as project:
                times.append(run_liftline(project))
        fixed, once, fourfold = times[0], times[1] - times[0], times[2] - times[0]
        base = base or once
        print(
            f"{name}: fixed {fixed:.1f} s; 200,000 units {once:.1f} s "
            f"({once / base:.1f}x the standard shape); four times the data {fourfold / once:.1f}x"
        )


def demo():
    with tempfile.TemporaryDirectory() as folder:
        project = Demo.copied_to(Path(folder) / "demo")
        time_dbt(project, "build")
        warm = median(time_dbt(project, "run") for _ in range(3))
        print(f"dbt run on the demo, warm: {warm:.1f} s (target 10 s)")


PARTS = {part.__name__: part for part in (standard, tenfold, shapes, demo)}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=list(PARTS), help=", ".join(PARTS))
    sys.stdout.reconfigure(line_buffering=True)
    for part in parser.parse_args().parts:
        PARTS[part]()
