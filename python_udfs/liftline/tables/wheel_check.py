"""The check that the wheel and the dbt package are the same release."""

import polars as pl

# dbt runs models in threads, and two threads importing scipy at once can see it half loaded.
import scipy.special  # noqa: F401

import liftline


def wheel_check(run: pl.DataFrame) -> pl.DataFrame:
    package_version = run["package_version"].item()
    if package_version != liftline.__version__:
        raise RuntimeError(
            f"The Liftline dbt package is version {package_version}, but the installed wheel "
            f"dbt-liftline is {liftline.__version__}. Install the matching one where dbt runs: "
            "pip install ./dbt_packages/liftline"
        )
    return pl.DataFrame({"wheel_version": [liftline.__version__]})
