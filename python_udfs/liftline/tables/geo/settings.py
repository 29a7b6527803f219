"""Geo experiments and designs, as `liftline__config_geo` holds them. Days count from 1970."""

import json
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Any, Literal

import polars as pl

from liftline.stats.geo.level import Level


@dataclass(frozen=True)
class Metric:
    name: str
    direction: str
    is_capped: bool


@dataclass(frozen=True)
class Study:
    """What experiments and designs share. `last_day` is the last that this run may read."""

    name: str
    first_day: int
    last_day: int
    start_day: int
    period_days: int
    duration: int
    max_geos: int
    alpha: float
    tails: int
    power: float
    flevel: float
    expected_iroas: float | None

    @property
    def grain(self) -> str:
        return "day" if self.period_days == 1 else "week"

    def level(self, metric: Metric) -> Level:
        side = 1 if metric.direction == "increase" else -1
        return Level(self.alpha, self.tails, side, self.power, self.flevel)


@dataclass(frozen=True)
class Experiment(Study):
    """`final_day` ends the cooldown, or the test if there is none."""

    metrics: list[Metric]
    cost: Metric | None
    lists_control: bool
    end_day: int
    final_day: int
    durations: list[int]

    @property
    def has_started(self) -> bool:
        return self.last_day >= self.start_day

    @property
    def has_cooldown(self) -> bool:
        return self.last_day > self.end_day


@dataclass(frozen=True)
class Design(Study):
    metric: Metric
    treatment_geos: tuple[int, int] | None
    control_geos: tuple[int, int] | None
    treatment_share: tuple[float, float] | None
    budget: tuple[float, float] | None
    minimize: Literal["mde_percent", "mde"]
    designs: int


def read_experiments(config: pl.DataFrame) -> list[Experiment]:
    experiments = []
    for fields in _entries(config, "experiment"):
        metrics = [Metric(**metric) for metric in fields["metrics"]]
        cost = fields["cost"] and Metric(**fields["cost"])
        experiments.append(Experiment(**fields | {"metrics": metrics, "cost": cost}))
    return experiments


def read_designs(config: pl.DataFrame) -> list[Design]:
    return [
        Design(**fields | {"metric": Metric(**fields["metric"])})
        for fields in _entries(config, "design")
    ]


def to_date(day: int) -> date:
    return date(1970, 1, 1) + timedelta(int(day))


def _entries(config: pl.DataFrame, kind: str) -> list[dict[str, Any]]:
    return [json.loads(text) for text in config.filter(kind=kind).sort("experiment")["settings"]]
