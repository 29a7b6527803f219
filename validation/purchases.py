"""Real purchase logs, cut into the units and orders of one simulated experiment."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from tests import public_data

LOOKBACK_DAYS, LOOKS = 30, 28


@dataclass(frozen=True)
class Log:
    name: str
    orders: pl.DataFrame  # customer (numbered from 0), day (since the log began), amount, lines
    customers: int

    def window(self, first_day):
        """The orders that an experiment reads, with days counted from its start."""
        shifted = self.orders.with_columns(pl.col("day") - first_day)
        return shifted.filter(pl.col("day").is_between(-LOOKBACK_DAYS, LOOKS, closed="left"))

    def random_window(self, random):
        return self.window(random.integers(LOOKBACK_DAYS, int(self.orders["day"].max()) - LOOKS))


def _log(name, orders):
    since_first = pl.col("time") - pl.col("time").min().dt.truncate("1d")
    numbered = orders.select(
        "amount",
        "lines",
        customer=pl.col("id").rank("dense").cast(pl.Int64) - 1,
        day=since_first.dt.total_seconds() / 86400,
    )
    return Log(name, numbered.sort(pl.all()), numbered["customer"].n_unique())


def groceries():
    baskets = public_data.read("complete_journey_baskets.csv.gz")
    return _log(
        "`complete_journey_baskets`",
        baskets.select(
            id="household_id", time="transaction_timestamp", amount="sales_value", lines="n_lines"
        ),
    )


def gifts():
    """One row per invoice. Refunds and outliers stay in."""
    lines = public_data.read("online_retail_events.csv.gz").drop_nulls("CustomerID")
    invoices = lines.group_by("InvoiceNo", id="CustomerID").agg(
        time=pl.col("InvoiceDate").min(),
        amount=(pl.col("Quantity") * pl.col("UnitPrice")).sum().round(2),
        lines=pl.len(),
    )
    return _log("`online_retail_events`", invoices)


def assign(random, customers, weights=(1, 1), days=None):
    """One unit per entry of `customers`, in a random arm, by default at a random moment."""
    size = len(customers)
    return pl.DataFrame(
        {
            "customer": customers,
            "arm": random.choice(len(weights), size, p=np.divide(weights, sum(weights))),
            "assigned": random.uniform(0, LOOKS, size) if days is None else days,
        }
    ).with_columns(unit=pl.int_range(size))


def orders_of(units, window):
    """Each unit's copy of its customer's orders."""
    is_after = pl.col("day") >= pl.col("assigned")
    joined = units.join(window, on="customer", maintain_order="left")
    return joined.with_columns(is_after=is_after, is_treated=is_after & (pl.col("arm") > 0))
