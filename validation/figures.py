"""Simulated rates with their Monte Carlo errors, in tables that say whether targets are met."""

from dataclasses import dataclass, field

import numpy as np

from liftline.stats.geo.arrays import seeded

QUICK_SLACK = 3


@dataclass(frozen=True)
class Rate:
    value: float
    trials: int
    target: tuple[float, float] | None = None

    @classmethod
    def of(cls, outcomes, target=None):
        return cls(float(np.mean(np.asarray(outcomes))), len(outcomes), target)

    def error_at(self, rate):
        return np.sqrt(rate * (1 - rate) / self.trials)

    def misses(self, slack):
        """Whether it lies outside its target by more than `slack` Monte Carlo errors."""
        nearest = np.clip(self.value, *(self.target or (0, 1)))
        return not abs(self.value - nearest) <= slack * self.error_at(nearest)

    def __str__(self):
        digits = 3 if self.trials > 50_000 else 1
        return f"{self.value:.{digits}%} ± {100 * self.error_at(self.value):.{digits}f}"


@dataclass
class Table:
    header: tuple[str, ...]
    slack: float
    rows: list = field(default_factory=list)
    has_missed: bool = False

    def add(self, *cells, is_met=True):
        is_met &= not any(cell.misses(self.slack) for cell in cells if isinstance(cell, Rate))
        self.has_missed |= not is_met
        self.rows.append([*cells, "met" if is_met else "**missed**"])

    def __str__(self):
        header = [*self.header, "Target"]
        lines = [header, ["---"] * len(header), *self.rows]
        return "\n".join(f"| {' | '.join(map(str, line))} |" for line in lines)


@dataclass(frozen=True)
class Effort:
    is_quick: bool
    seed: int

    def trials(self, full, quick):
        return quick if self.is_quick else full

    def random(self, name):
        return seeded(f"{name} {self.seed}")

    def table(self, *header):
        return Table(header, QUICK_SLACK if self.is_quick else 0)
