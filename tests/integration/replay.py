"""Runs a built project's own models again without dbt, which takes milliseconds and not seconds.

The SQL is what dbt compiled, so new inputs must keep the column types and have no more levels of a
dimension than those it was built on.
"""

import runpy
from graphlib import TopologicalSorter

import duckdb
import polars as pl

from tests.integration.project import REPOSITORY, Project


class Replay:
    def __init__(self, path, read_only=False):
        (database,) = path.glob("*.duckdb")
        manifest = Project(path).manifest()
        self.nodes = {
            node["name"]: node
            for node in manifest["nodes"].values()
            if node["resource_type"] == "model"
        }
        if read_only:
            self.connection = duckdb.connect(database, read_only=True)
        else:
            self.connection = duckdb.connect(f":memory:{path}", config={"threads": 1})
            name = database.stem
            self.connection.execute(f"""
                attach '{database}' as built (read_only);
                attach ':memory:' as {name};
                copy from database built to {name};
                detach built;
                set enable_progress_bar = false""")

    def run(self, inputs, *targets):
        """Replace input tables, rebuild all between them and the targets, and return the first."""
        for name, frame in inputs.items():
            self.connection.register(f"input_{name}", frame.to_arrow())
            self.connection.execute(f"drop view if exists {self.relation(name)}")
            self.connection.execute(f"create view {self.relation(name)} as from input_{name}")
        changed = set(inputs)
        for name in TopologicalSorter(self.ancestry(targets)).static_order():
            if changed & self.parents(name):
                changed.add(name)
                self.rebuild(name)
        return self.table(targets[0])

    def infer(self, target, inputs):
        """The result of a Python model, after replacing these of Liftline's own tables."""
        for name, frame in inputs.items():
            self.store(f"liftline__{name}", frame)
        for name in TopologicalSorter(self.ancestry([target])).static_order():
            if name.startswith("liftline__computed_"):
                self.rebuild(name)
        return self.table(target)

    def table(self, name):
        return pl.DataFrame(self.ref("liftline", f"liftline__{name}").to_arrow_table())

    def rebuild(self, name):
        node = self.nodes[name]
        # The record of column types feeds Jinja alone, and Jinja is not run again.
        if not node["config"]["materialized"].endswith("table") or name.endswith("column_types"):
            return
        if node["language"] == "python":
            self.store(name, self.compute(name))
        else:
            self.create(name, node["compiled_code"])

    def store(self, name, frame):
        self.connection.register("given", frame.to_arrow())
        self.create(name, "from given")

    def create(self, name, select):
        self.connection.execute(f"create or replace table {self.relation(name)} as {select}")

    def compute(self, name):
        file = REPOSITORY / self.nodes[name]["original_file_path"]
        return runpy.run_path(file)["model"](self, self.connection)

    def parents(self, name):
        return {key.split(".")[-1] for key in self.nodes[name]["depends_on"]["nodes"]}

    def ancestry(self, targets):
        found, waiting = {}, [f"liftline__{target}" for target in targets]
        while waiting:
            if (model := waiting.pop()) not in found:
                found[model] = self.parents(model)
                waiting += found[model]
        return found

    def relation(self, name):
        return self.nodes[name]["relation_name"]

    # What a Python model calls on its `dbt` argument.

    def ref(self, package, name):
        return self.connection.sql(f"from {self.relation(name)}")

    def config(self, **options):
        pass
