"""Installing the lowest versions needs the network, so the bounds are held to a tried list."""

import tomllib
from pathlib import Path

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name
from packaging.version import Version

ROOT = Path(__file__).parents[2]


def versions(lines, operator):
    requirements = (Requirement(line) for line in lines if not line.startswith("#"))
    return {
        canonicalize_name(requirement.name): Version(clause.version)
        for requirement in requirements
        for clause in requirement.specifier
        if clause.operator == operator
    }


def test_the_lower_bounds_are_those_that_were_tried():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    extras = (line for lines in project["optional-dependencies"].values() for line in lines)
    tried = Path(__file__).with_name("lowest.txt").read_text().splitlines()
    assert versions([*project["dependencies"], *extras], ">=") == versions(tried, "==")
