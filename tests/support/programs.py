"""What some tests need from outside the project. Under CI none of it may be missing."""

import os
import shutil
from pathlib import Path

import pytest


def go_without(what):
    """Skips the test, or fails it under CI."""
    under_ci = os.environ.get("SPANLIFE_TEST_EVERYTHING") or os.environ.get("CI")
    (pytest.fail if under_ci else pytest.skip)(f"needs {what}")


def find(package, *names):
    return next(filter(None, map(shutil.which, names)), None) or go_without(
        f"Debian's package {package}"
    )


def debian_postgres():
    return Path(find("postgresql-15", "/usr/lib/postgresql/15/bin/initdb")).parent
