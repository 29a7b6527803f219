import sys
from types import SimpleNamespace

import pytest

from liftline.cli.app import main


@pytest.fixture
def liftline(monkeypatch, capsys):
    """Runs the command in this process; gives its exit code, `out` and `err`."""

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["liftline", *map(str, arguments)])
        with pytest.raises(SystemExit) as stopped:
            main()
        return SimpleNamespace(code=stopped.value.code, **capsys.readouterr()._asdict())

    return run
