"""A program written against a release keeps working: the surface in `surface.json` may only grow.

With SPANLIFE_TEST_WRITE_SURFACE set, what is new is added to that file. Nothing is taken out of it.
"""

import json
import os
from pathlib import Path

import pytest

from tests.promises import surface

SNAPSHOT = Path(__file__).with_name("surface.json")


def test_the_released_surface_stands_and_every_addition_is_recorded(site):
    present = surface.present(site)
    assert surface.breaks(json.loads(SNAPSHOT.read_text(encoding="utf-8")), present) == []
    if os.environ.get("SPANLIFE_TEST_WRITE_SURFACE"):
        lines = (
            f"{json.dumps(subject)}: {json.dumps(entry, ensure_ascii=False)}"
            for subject, entry in sorted(present.items())
        )
        SNAPSHOT.write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")
    recorded = json.loads(SNAPSHOT.read_text(encoding="utf-8"))
    unrecorded = [subject for subject in present if present[subject] != recorded.get(subject)]
    assert unrecorded == [], "if these are meant to be public, run `make surface`"


@pytest.mark.parametrize(
    ("now", "sentences"),
    [
        ({"run": {"offers": ["--a", "--b"], "requires": []}, "new": {}}, []),
        ({"run": {"offers": ["--b"], "requires": ["--a"]}}, ["run lost --a"]),
        ({"run": {"offers": ["--a", "--b"], "requires": ["--b"]}}, ["run now requires --b"]),
        ({}, ["run has gone"]),
    ],
)
def test_what_counts_as_a_break(now, sentences):
    assert surface.breaks({"run": {"offers": ["--a"], "requires": ["--a"]}}, now) == sentences
