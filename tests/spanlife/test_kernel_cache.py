"""With no folder to which Numba can write, as for a system user with no home."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import spanlife


@pytest.fixture
def python(tmp_path):
    """Runs code on a copy of the package. A file stands where each cache folder would be made,
    which stops root too."""
    package = tmp_path / "installed" / "spanlife"
    ignore = shutil.ignore_patterns("__pycache__")
    shutil.copytree(Path(spanlife.__file__).parent, package, ignore=ignore)
    for module in [*package.rglob("__init__.py")]:
        module.with_name("__pycache__").touch()
    (tmp_path / "home").touch()
    (tmp_path / "temp").mkdir()
    folders = {"PYTHONPATH": "installed", "HOME": "home", "TMPDIR": "temp"}
    environment = {name: str(tmp_path / folder) for name, folder in folders.items()}
    environment["PATH"] = os.defpath

    def run(code):
        ended = subprocess.run(
            [sys.executable, "-c", code], cwd=tmp_path, env=environment, capture_output=True
        )
        assert ended.returncode == 0, ended.stderr.decode()
        assert ended.stderr.count(b"Set NUMBA_CACHE_DIR") == 1
        assert not [*(tmp_path / "temp").iterdir()]
        return ended.stdout.decode()

    return run


def test_the_library_still_counts(python):
    code = "from spanlife import rainflow; print(max(rainflow.count([0, 5, 1, 4, -2]).ranges))"
    assert float(python(code)) == 7


def test_the_command_still_checks_a_fleet_file(python, tmp_path):
    shutil.copytree(Path(__file__).parents[2] / "examples" / "rail", tmp_path, dirs_exist_ok=True)
    python("import sys; from service.cli import main; sys.argv[1:] = ['check']; main()")
