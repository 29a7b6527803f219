"""Do geo intervals keep their stated error rate?

Each trial cuts a window from a panel with no treatment, splits its geos at random or by Liftline's
search, and reads the periods that follow: as they are, and with the MDE added or taken away.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from liftline.stats.arrays import Floats
from liftline.stats.geo.level import Level
from liftline.stats.geo.noise import measure_noise
from liftline.stats.geo.power import detectable, look_ahead
from liftline.stats.geo.readout import Split, read_out
from liftline.stats.geo.search.selection import select_markets
from liftline.stats.geo.search.space import CONTROL, TREATMENT, Constraints
from liftline.stats.geo.tbr import Spans
from tests import public_data
from tests.geo_panels import public_panel, simulate
from validation.figures import Rate

LEVEL = Level(alpha=0.1, tails=2, power=0.8)
FALSE_ALARM_TARGETS = {"random": (0.07, 0.14), "searched": (0, 0.15)}
POWER_TARGET = (0.7, 0.9)
TRIALS = {"random": (1000, 150), "searched": (200, 15)}  # in full, and quick
SIMULATED = {
    "independent noise": {},
    "two big drifters": {"big_drifters": 2},
    "five drifting regions": {"regions": 5},
}


@dataclass(frozen=True)
class Source:
    name: str
    draw: Callable[[np.random.Generator], Floats]
    pre_lengths: tuple[int, ...]
    test_lengths: tuple[int, ...]


def sources() -> list[Source]:
    simulated = [
        Source(name, partial(simulate, geos=40, periods=118, **options), (60, 90), (14, 28))
        for name, options in SIMULATED.items()
    ]
    if not public_data.FOLDER.exists():
        return simulated
    walmart, geolift = public_panel("walmart_weekly")[1], public_panel("geolift_test")[1][:, :90]
    return [
        Source("`walmart_weekly`", lambda _: walmart, (26, 52, 78), (4, 8, 12)),
        Source("`geolift_test`, first 90 days", lambda _: geolift, (45, 60, 69), (7, 14, 21)),
        *simulated,
    ]


def cut_window(source: Source, random: np.random.Generator) -> tuple[Floats, int]:
    panel = source.draw(random)
    n_pre = int(random.choice(source.pre_lengths))
    length = n_pre + int(random.choice(source.test_lengths))
    first = random.integers(panel.shape[1] - length + 1)
    return random.permutation(panel[:, first : first + length]), n_pre


def random_split(panel: Floats, n_pre: int, random: np.random.Generator) -> Split:
    return Split(panel, int(random.integers(1, len(panel) // 2 + 1)), n_pre)


def searched_split(panel: Floats, n_pre: int, random: np.random.Generator) -> Split:
    """The top design, half the time with at most five treated geos.

    Four geos are left out, so that searches of one real window do not all end in one design.
    """
    panel = panel[4:]
    pre = panel[:, :n_pre]
    outlook = look_ahead(pre, measure_noise(pre), panel.shape[1] - n_pre, LEVEL)
    treated = (2, 5) if random.random() < 0.5 else (1, np.inf)
    constraints = Constraints(np.ones((len(panel), 3), bool), treatment_geos=treated)
    roles = select_markets(pre, outlook, constraints, 1, str(random.random())).designs[0].roles
    groups = panel[roles == TREATMENT], panel[roles == CONTROL]
    return Split(np.vstack(groups), len(groups[0]), n_pre)


def trial(split: Split, name: str) -> list[bool]:
    """For the classic method and then the headline: a false alarm, a rise found, a fall found.

    An effect on the treated geos moves the estimate by as much and leaves the half-width alone.
    """
    outlook = look_ahead(split.pre, split.noise, split.n_test, LEVEL)
    mde = detectable(split.pre, split.treated, 1 - split.treated, outlook)
    readout = read_out(split, Spans.first(split.n_test), LEVEL, name)
    error, outcomes = readout.effects.effect[0], []
    for method, effect in ((readout.classic, mde.mde), (readout.headline, mde.to_fund)):
        outcomes.append(method.p_value[0] <= LEVEL.alpha)
        outcomes += [effect + sign * error > method.half_width[0] for sign in (1, -1)]
    return outcomes


def geo(effort):
    table = effort.table(
        *("Panel", "Split", "Trials", "Classic: false alarms", "power, rise", "power, fall"),
        *("Calibrated: false alarms", "power, rise", "power, fall"),
    )
    for source in sources():
        for kind, choose in {"random": random_split, "searched": searched_split}.items():
            trials, random = effort.trials(*TRIALS[kind]), effort.random(f"{source.name} {kind}")
            outcomes = [
                trial(choose(*cut_window(source, random), random), str(n)) for n in range(trials)
            ]
            targets = [None] * 3 + [FALSE_ALARM_TARGETS[kind], POWER_TARGET, POWER_TARGET]
            table.add(source.name, kind, trials, *map(Rate.of, np.transpose(outcomes), targets))
    return table
