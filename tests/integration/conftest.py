import fcntl

import pytest

from tests.integration.project import Demo


@pytest.fixture(scope="session")
def demo(tmp_path_factory, worker_id):
    """The demo, built once per test run in a copy of the package. Tests only read it."""
    folder = tmp_path_factory.getbasetemp()
    folder = folder if worker_id == "master" else folder.parent
    built = Demo(folder / "demo")
    with (folder / "demo.lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not built.path.exists():
            Demo.copied_to(built.path).dbt("build")
    return built
