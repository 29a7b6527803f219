"""The best designs of a panel: those that pass the diagnostics first, then by MDE."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from liftline.stats.arrays import Flags, Floats
from liftline.stats.geo.arrays import Ints, seeded
from liftline.stats.geo.diagnostics import diagnose
from liftline.stats.geo.power import Outlook
from liftline.stats.geo.search.descent import Descent, ranked
from liftline.stats.geo.search.moments import Moments
from liftline.stats.geo.search.scoring import NO_FIT, Scorer, Scores
from liftline.stats.geo.search.space import (
    CONTROL,
    TREATMENT,
    Constraints,
    Roles,
    every_design,
    impossible_count,
)

BATCH = 4096
NEIGHBOURS = 20


@dataclass(frozen=True)
class Candidate:
    roles: Roles
    passes_diagnostics: bool

    def members(self, role: int) -> Floats:
        return np.asarray(self.roles == role, float)


@dataclass(frozen=True)
class Selection:
    """With no designs, `binding` names the setting in the way, and `nearest` its closest value.

    No designs and no `binding` means that no allowed split has a usable fit.
    """

    designs: list[Candidate]
    is_exhaustive: bool = True
    binding: str | None = None
    nearest: float = np.nan


def select_markets(
    pre: Floats, outlook: Outlook, constraints: Constraints, wanted: int, name: str
) -> Selection:
    if binding := impossible_count(constraints):
        return Selection([], binding=binding)

    moments = Moments.of(pre, outlook, constraints.shares)
    scorer = Scorer(constraints, outlook, resolution=1e-22 * abs(moments.products[0]).sum())
    judge = Judge(pre, moments, scorer)
    candidates = every_design(constraints)
    is_exhaustive = candidates is not None
    if candidates is None:
        candidates = _search(judge, wanted, name)
    if designs := judge.best(candidates, wanted):
        return Selection(designs, is_exhaustive)
    return Selection([], is_exhaustive, *judge.obstacle(candidates))


@dataclass(frozen=True)
class Judge:
    pre: Floats
    moments: Moments
    scorer: Scorer

    def best(self, candidates: Roles, wanted: int) -> list[Candidate]:
        columns = [
            (scores.objective, scores.is_feasible, scores.misfit == 0)
            for scores in self._scores(candidates)
        ]
        objective, is_feasible, may_pass = map(np.concatenate, zip(*columns, strict=True))
        order = ranked(objective)
        order = order[is_feasible[order]]
        passing = self._first_passing(candidates, order[may_pass[order]], wanted)
        failing = [index for index in order[: 2 * wanted] if index not in passing]
        return [Candidate(candidates[i], i in passing) for i in (passing + failing)[:wanted]]

    def obstacle(self, candidates: Roles) -> tuple[str | None, float]:
        """The setting that the least offending design breaks most, and that design's value."""
        distances = np.concatenate(
            [
                np.where(scores.objective < NO_FIT, scores.violation, NO_FIT)
                for scores in self._scores(candidates)
            ]
        )
        if distances.min() == NO_FIT:
            return None, np.nan
        (scores,) = self._scores(candidates[ranked(distances)[:1]])
        binding = max(scores.violations, key=lambda name: scores.violations[name][0])
        return binding, float(scores.values[binding][0])

    def _scores(self, candidates: Roles) -> Iterator[Scores]:
        for start in range(0, len(candidates), BATCH):
            yield self.scorer.score(self.moments.sums(candidates[start : start + BATCH]))

    def _first_passing(self, candidates: Roles, order: Ints, wanted: int) -> list[int]:
        passing: list[int] = []
        for start in range(0, len(order), BATCH):
            batch = order[start : start + BATCH]
            passing += batch[self._passes(candidates[batch])].tolist()
            if len(passing) >= wanted:
                break
        return passing[:wanted]

    def _passes(self, designs: Roles) -> Flags:
        y, x = ((designs == role).astype(float) @ self.pre for role in (TREATMENT, CONTROL))
        outlook = self.scorer.outlook
        return diagnose(y, x, outlook.n_test, outlook.level.alpha).passes


def _search(judge: Judge, wanted: int, name: str) -> Roles:
    """The best design at or beside each local optimum, so that the ranks are real alternatives."""
    descent = Descent(judge.moments, judge.scorer)
    optima = _distinct(list(descent.local_optima(wanted, seeded(name))))
    families = [descent.neighbours(optimum, max(NEIGHBOURS, wanted)) for optimum in optima]
    leaders = _distinct([best.roles for family in families for best in judge.best(family, 1)])
    return leaders if len(leaders) >= wanted else _distinct(list(np.concatenate(families)))


def _distinct(designs: list[Roles]) -> Roles:
    return np.array(list({design.tobytes(): design for design in designs}.values()), np.int8)
