"""What the test projects on a server share."""

import re

from tests.integration.project import Project


class OnServer(Project):
    """Has a database of its own. Inputs are tables in the schema `raw`, behind views.

    Tests read and load through the warehouse's own client, and never through Liftline.
    """

    login = None  # set while the server runs
    one_unit_in = 1  # the share of a scenario's units that the engine is quick enough for
    one_seeded_unit_in = 1  # and of the demo's

    @property
    def database_name(self):
        return re.sub(r"\W", "_", f"{self.path.parent.name}_{self.path.name}").lower()[-60:]

    def select_parquet(self, file):
        return f"select * from {self.load(file.stem, file)}"

    def load(self, name, file):
        """Replaces the rows of the input table, and returns its name for SQL."""
        raise NotImplementedError
