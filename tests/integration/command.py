"""The installed `liftline` command, run as a user would."""

import os
import subprocess

from tests.integration.project import DBT


def liftline(*arguments, cwd=None, env=None, exits=0):
    """Returns what it printed."""
    inherited = {name: value for name, value in os.environ.items() if name != "DBT_PROFILES_DIR"}
    done = subprocess.run(
        [DBT.with_name("liftline"), *arguments],
        cwd=cwd,
        env=inherited | (env or {}),
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        encoding="utf-8",
    )
    assert done.returncode == exits, done.stdout
    assert "Traceback" not in done.stdout
    return done.stdout
