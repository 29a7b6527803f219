"""The user's tables that an A/B run scans, and what it reads from each.

A source is a relation read with one id and one time column. Its metrics are listed by the role
that they play, since each role has a model of its own.
"""

from datetime import date

from liftline.layout.clock import day_number
from liftline.settings import identities
from liftline.settings.mistakes import Entry
from liftline.settings.texts import relation_name

ROLES = ("summed", "activation", "funnel", "quantile")


class Sources:
    def __init__(self, settings: Entry) -> None:
        self._settings = settings
        self.assignments: dict[str, Entry] = {}
        self.events: dict[str, Entry] = {}
        self.links: dict[tuple[str, str], Entry] = {}
        self.reading_ids: dict[tuple[str, ...], int] = {}

    def of_assignments(self, entry: Entry, first: date, last: date) -> Entry:
        return _widened(self.assignments, entry["name"], entry, first, last)

    def of_events(self, metric: Entry, experiment: Entry) -> Entry:
        columns = ", ".join(filter(None, [metric["unit"], metric["time"]]))
        name = f"{relation_name(metric)} ({columns})"
        first, start, last = (experiment[key] for key in ("first_day", "start", "last_look"))
        source = _widened(self.events, name, metric, first, last)
        source["start"] = min(source.get("start", start), start)
        source["start_day"] = day_number(source["start"])
        return source

    def read(self, source: Entry, role: str, name: str, reading: object) -> int:
        """Has the source's rows read for a metric in this role, and returns their tag."""
        key = (name, source["name"])
        number = self.reading_ids.setdefault(key, len(self.reading_ids) + 1)
        source["readings"][role][number] = reading
        return number

    def id_space(self, assignments: Entry, metric: Entry) -> int:
        """The number of the links by which the metric's ids reach units; 0 if they are the same."""
        if not identities.is_linked(assignments, metric):
            return 0
        key = own, other = assignments["id_type"], metric["id_type"]
        entries = identities.linking(assignments, metric, self._settings)
        links = {"id_space": len(self.links) + 1, "own": own, "other": other, "entries": entries}
        return int(self.links.setdefault(key, links)["id_space"])


def _widened(sources: dict[str, Entry], name: str, entry: Entry, first: date, last: date) -> Entry:
    if name not in sources:
        sources[name] = {"name": name, "entry": entry, "first_date": first, "last_date": last}
        sources[name] |= {"entries": {}, "readings": {role: {} for role in ROLES}}
    source = sources[name]
    source["entries"][entry["name"]] = entry
    source["first_date"] = min(source["first_date"], first)
    source["last_date"] = max(source["last_date"], last)
    return source
