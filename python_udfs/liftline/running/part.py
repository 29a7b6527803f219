"""What one run does in the A/B or the geo part. Its experiments follow from the settings and from
the results that earlier runs stored, and never from a table that this run builds."""

import json
from collections.abc import Mapping
from functools import cached_property

from liftline.errors import LiftlineError
from liftline.keeping.fingerprint import digest
from liftline.keeping.schedule import schedule
from liftline.layout.ab import AbLayout
from liftline.layout.expressions import Kinds
from liftline.layout.geo import GeoLayout
from liftline.running.builds import CONFIG_MODELS, SECTIONS, build_record
from liftline.running.kept_table import KeptTable
from liftline.running.project import Project, explained
from liftline.settings.mistakes import Entry


class Part:
    def __init__(self, project: Project, name: str) -> None:
        self._project, self._name, settings = project, name, project.settings
        experiments = settings[SECTIONS[name][0]]
        self._batches = KeptTable(project, name).batches(list(experiments))
        self._schedules = [
            schedule(
                entry,
                settings,
                self._batches.get(key, []),
                project.seeds_behind(entry.get("inputs", [])),
                project.run,
            )
            for key, entry in experiments.items()
        ]
        self._computed = [each.experiment for each in self._schedules if each.is_computed]
        self.layout = (AbLayout if name == "ab" else GeoLayout)(settings, self._computed)
        self._continues = False

    @property
    def config_rows(self) -> list[Entry]:
        """One row for the build, and one per experiment; those that are computed have an id."""
        rows = {each.experiment: {"schedule": each.to_json()} for each in self._schedules}
        for name, columns in self.layout.config_rows.items():
            rows[name] = rows.get(name, {}) | columns
        named = [{"experiment": name} | row for name, row in rows.items()]
        return [{"build": json.dumps(self._build)}, *([] if self._project.is_empty else named)]

    @property
    def compared_batches(self) -> list[Entry]:
        """The stored results that new ones will be held against."""
        return [
            {"experiment": name, "batch": self._batches[name][-1].number}
            for name in self._computed
            if name in self._batches
        ]

    @explained
    def check_columns(self, entry: Entry, columns: list[str]) -> None:
        self.layout.probes.check_columns(entry, columns)

    @explained
    def kinds(self, by_column: Mapping[str, str]) -> Kinds:
        return self.layout.probes.kinds(by_column)

    @explained
    def check_continues(self) -> None:
        """A run that starts midway, such as `dbt retry`, finishes the work of the one that wrote
        the part's settings table, on that run's day. So it must have the same settings."""
        table = self._project.built(self._project.node(CONFIG_MODELS[self._name]))
        if self._continues or not table:
            return
        rows = self._project.query(f"select * from {table} where experiment is null")
        built = json.loads(rows[0]["build"]) if rows else {"layout": None}
        if built["layout"] != self._build["layout"] or built["as_of"] > self._build["as_of"]:
            raise LiftlineError(
                "This run starts in the middle of Liftline's models, and the settings have changed "
                "since the earlier ones were built. Build the whole part: "
                f"dbt build --select tag:liftline_{self._name}"
            )
        self._continues = True

    @cached_property
    def _build(self) -> Entry:
        record = build_record(self._project, self._name)
        return record | {"layout": digest([record["settings"], self._computed])}
