import json
import shlex

import pytest
from typer.testing import CliRunner

from service.cli import app


@pytest.fixture
def calc(tmp_path, monkeypatch):
    """Runs a line of `spanlife calc` in this process, in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def result(line, as_json=True):
        arguments = ["calc", *shlex.split(line), *["--json"] * as_json]
        done = CliRunner().invoke(app, arguments, catch_exceptions=False)
        assert done.exit_code == 0, done.output
        return json.loads(done.stdout) if as_json else done.stdout

    return result
