"""A database of release 0.1.0 migrates, and is assessed again with nothing lost."""

import pytest

from tests.support import busy
from tests.support.folders import PROJECT
from tests.support.site import Site, approx

GAUGE = "SELECT day, damage FROM day_damage WHERE source = 'strain' ORDER BY day"


@pytest.fixture
def upgraded(tmp_path, empty_database):
    site = Site(tmp_path, empty_database)
    site.call("db", "restore", PROJECT / "tests/schemas/dumps/0001.zip")
    site.set_fleet(busy.settings())
    return site


def test_old_assessments_are_explained_before_and_after_the_new_ones(upgraded):
    old = upgraded.rows("SELECT * FROM results.assessments ORDER BY assessment_id")
    assert {(row.software_version, row.confidence) for row in old} == {("0.1.0", None)}
    assert "Spanlife 0.1.0" in upgraded.call("explain", "b/d")[0]
    assert upgraded.run("2024-03-13").assessments == 2
    assert (
        upgraded.rows("SELECT * FROM results.assessments ORDER BY assessment_id")[: len(old)] == old
    )
    assert "Spanlife 0.1.0" in upgraded.call("explain", "b/d", "--as-of", busy.AS_OF)[0]
    assert upgraded.value("SELECT count(confidence) FROM detail_status") == 2
    assert (
        upgraded.value("SELECT count(*) FROM spectra WHERE scope = 'observed' AND activity IS NULL")
        == 0
    )
    assert "no difference" in upgraded.call("verify")[0]


def test_days_whose_samples_were_dropped_keep_their_count(upgraded):
    before = upgraded.rows(GAUGE)
    upgraded.rows(
        """WITH gone AS (DELETE FROM strain_blocks RETURNING *)
           INSERT INTO dropped_blocks (source_id, file_id, channel, first_at, last_at, digest)
           SELECT source_id, file_id, channel, first_at, last_at, digest FROM gone"""
    )
    upgraded.run("2024-03-13")
    assert dict(upgraded.rows(GAUGE)) == approx(dict(before))
    assert (
        upgraded.value("SELECT count(*) FROM spectra WHERE source = 'strain' AND activity IS NULL")
        == len(before)
        > 0
    )
    assert upgraded.value("SELECT count(uncounted) FROM spanlife.details") == 0
    assert "no difference" in upgraded.call("verify")[0]
