"""A folder because dbt lists each `__version__.py` in everyone's `dbt init` and `dbt --version`."""

from liftline import __version__

version = __version__
