"""The dbt adapter `liftlinespark`: dbt-spark in a session of its own, with Python models.

dbt imports this package only for a profile of that type.
"""

from importlib.util import find_spec

from dbt.adapters.base.plugin import AdapterPlugin
from dbt_common.exceptions import DbtRuntimeError

if not (find_spec("dbt.adapters.spark") and find_spec("pyspark")):
    raise DbtRuntimeError(
        "A profile of type liftlinespark needs dbt-spark and pyspark. Install Liftline's extra "
        'where dbt runs: pip install "./dbt_packages/liftline[spark]"'
    )

from dbt.adapters.liftlinespark.adapter import LiftlineSparkAdapter
from dbt.adapters.liftlinespark.credentials import LiftlineSparkCredentials
from dbt.include.liftlinespark import PACKAGE_PATH

Plugin = AdapterPlugin(
    adapter=LiftlineSparkAdapter,  # type: ignore[arg-type]
    credentials=LiftlineSparkCredentials,
    include_path=PACKAGE_PATH,
    dependencies=["spark"],
)
