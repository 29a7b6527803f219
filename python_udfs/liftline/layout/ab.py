"""The A/B experiments that a run computes, as the macros see them.

Ids are numbered afresh on each run and never stored in a result. Each `has_` flag lets the SQL
leave out the work of a feature that no experiment uses.
"""

from itertools import count

from liftline.layout import ab_rows
from liftline.layout.ab_experiment import ExperimentLayout
from liftline.layout.ab_sources import Sources
from liftline.layout.clock import clock
from liftline.layout.expressions import Probes
from liftline.layout.filters import exactly_one
from liftline.layout.sums import LEVEL_TERMS, SECONDS_BEFORE
from liftline.settings.mistakes import LIMITS, Entry


class AbLayout:
    most_levels, level_terms, seconds_before = LIMITS["levels"], LEVEL_TERMS, SECONDS_BEFORE
    exactly_one = staticmethod(exactly_one)

    def __init__(self, settings: Entry, names: list[str]) -> None:
        entries = [
            *(settings["experiments"][name] for name in names),
            *settings["histories"].values(),
        ]
        metrics, sources, ids = settings["metrics"], Sources(settings), count(1)
        experiments = [ExperimentLayout(entry, metrics, sources, ids) for entry in entries]
        measures = [measure for each in experiments for measure in each.measures]
        used = [metrics[name] for name in dict.fromkeys(n for e in entries for n in e["metrics"])]
        funnels = [[metrics[name] for name in each["funnel"]] for each in used if each["funnel"]]

        self.assignment_sources, self.event_sources = sources.assignments, sources.events
        self.links, self.readings = list(sources.links.values()), len(sources.reading_ids)
        self.probes = Probes(
            (each for entry in entries for each in entry["inputs"]), "geo", funnels
        )
        first = min((entry["first_day"] for entry in entries), default=settings["as_of"])
        last = max((entry["last_look"] for entry in entries), default=settings["as_of"])
        self.clock = clock(settings["timezone"], first, last)

        self.slots = max((each.slots for each in experiments), default=0)
        self.samples = max((len(each.samples) for each in experiments), default=0)
        self.steps = max(map(len, funnels), default=0)
        self.covariates, self.dimensions = (
            max((len(each.assignments[key]) for each in experiments), default=0)
            for key in ("covariates", "dimensions")
        )
        self.has_spending = any(entry["inference"] == "group_sequential" for entry in entries)
        self.counts_distinct = any(
            metrics[name]["aggregation"] == "count_distinct"
            for entry in entries
            for name in entry["parts"]
        )
        self.has_ratios = any(each.products for each in experiments)
        self.has_clusters = any(each.size_id for each in experiments)
        self.has_activation, self.has_holdouts = (
            any(entry[key] for entry in entries) for key in ("activation", "measure_from")
        )
        self.has_percentiles, self.has_thresholds, self.has_quantiles = (
            any(measure[key] for measure in measures)
            for key in ("winsorize", "at_least", "quantile")
        )
        self.config_rows = {each.entry["name"]: ab_rows.experiment(each) for each in experiments}
        self.rows = ab_rows.tables(experiments)
