"""Programs of the system that some tests need. CI installs them, and there none may be missing."""

import os
import shutil
from pathlib import Path

import pytest


def find(package, *names):
    found = next(filter(None, map(shutil.which, names)), None)
    if not found:
        ending = pytest.fail if os.environ.get("SPANLIFE_TEST_EVERYTHING") else pytest.skip
        ending(f"needs Debian's package {package}")
    return found


def debian_postgres():
    return Path(find("postgresql-15", "/usr/lib/postgresql/15/bin/initdb")).parent
