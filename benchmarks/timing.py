"""Timing dbt on a workload, on a machine whose speed may wander."""

import argparse
import json
import os
import sys
import tempfile
import time
from contextlib import contextmanager
from dataclasses import replace
from statistics import median

import numpy as np

from tests.integration.project import Project, Scenario

FEW_UNITS = 1000
ROUNDS = int(os.environ.get("ROUNDS", "3"))


def seconds(work, *arguments):
    began = time.perf_counter()
    work(*arguments)
    return time.perf_counter() - began


def time_dbt(project, *arguments):
    def run():
        has_succeeded, output = project.invoke_command(*arguments)
        assert has_succeeded, output

    return seconds(run)


def run_liftline(project):
    return time_dbt(project, "run", "--select", "tag:liftline_ab")


def time_rounds(projects, run=run_liftline):
    """Per project, its time in each round."""
    return np.transpose([[run(project) for project in projects] for _ in range(ROUNDS)])


@contextmanager
def loaded(workload, units, **profile):
    """A project whose DuckDB file holds the workload, at this size, as ordinary tables."""
    with tempfile.TemporaryDirectory() as folder:
        project = Project.create(folder, Scenario(vars=workload.vars()), **profile)
        for name, sql in replace(workload, units=units).tables().items():
            model = "{{ config(materialized='table') }}" + sql
            (project.path / "models" / f"{name}.sql").write_text(model)
        time_dbt(project, "run", "--select", "tag:input")
        yield project


def spread(values, unit):
    """The median, with the least and the greatest."""
    return f"{median(values):.2f}{unit} ({min(values):.2f} to {max(values):.2f})"


def print_slowest_models(project):
    results = json.loads((project.path / "target" / "run_results.json").read_text())["results"]
    for result in sorted(results, key=lambda result: -result["execution_time"])[:7]:
        print(f"  {result['execution_time']:6.2f} s  {result['unique_id'].split('.')[-1]}")


def run_parts(description, *functions):
    """Those named on the command line, or all."""
    parts = {function.__name__: function for function in functions}
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("parts", nargs="*", default=list(parts), help=", ".join(parts))
    sys.stdout.reconfigure(line_buffering=True)
    for name in parser.parse_args().parts:
        parts[name]()
