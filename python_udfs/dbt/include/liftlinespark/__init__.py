"""The macros of the adapter `liftlinespark`."""

from pathlib import Path

PACKAGE_PATH = str(Path(__file__).parent)
