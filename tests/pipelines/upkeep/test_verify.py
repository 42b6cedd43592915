import json

import pytest

from tests.support import busy


@pytest.fixture
def site(site):
    busy.fill(site).run(busy.AS_OF)
    return site


def differences(site, *arguments, code=1):
    return json.loads(site.call("verify", "--json", *arguments, code=code)[0])


def test_sound_results_agree_and_stay_untouched(site):
    versions = (
        "SELECT xmin::text FROM spectra UNION ALL SELECT xmin::text FROM spanlife.assessments"
    )
    before = site.rows(versions)
    days = site.value("SELECT count(*) FROM coverage")
    assert f"Recomputed 2 details, with {days} daily spectra: no diff" in site.call("verify")[0]
    assert site.rows(versions) == before
    site.run(None)
    assert differences(site, code=0) == []


def test_the_demo_agrees(demo):
    for bridge in ("valley-viaduct", "harbour-ramp", "station-underpass"):
        assert differences(demo, bridge, code=0) == []


@pytest.mark.parametrize(
    ("statement", "table", "words"),
    [
        (
            "UPDATE spectra SET counts[1] = counts[1] + 1 WHERE source = 'wim'",
            "spectra",
            "counts[0]",
        ),
        ("DELETE FROM spectra WHERE source = 'strain'", "spectra", "not stored"),
        (
            "DELETE FROM spanlife.train_counts WHERE day = '2024-03-09'",
            "spectra",
            "no record gives it",
        ),
        (
            "UPDATE spanlife.vehicles SET axles_kn = '{201}' WHERE line = 190",
            "assessments",
            "damage is",
        ),
        ("UPDATE day_damage SET damage = damage * 1.0001", "day_damage", "damage is"),
        (
            "UPDATE spanlife.reference_spectra SET counts[1] = 9",
            "reference_spectra",
            "counts[0] is 9",
        ),
        (
            "UPDATE spanlife.assessments SET remaining_years = 7",
            "assessments",
            "remaining_years is 7",
        ),
        ("UPDATE spanlife.dynamic_checks SET frequency_hz = 6", "dynamic_checks", "is 6, not 5"),
    ],
)
def test_what_is_tampered_with_is_named_and_a_rebuild_mends_it(site, statement, table, words):
    site.rows(statement)
    assert any(own["table"] == table and words in own["difference"] for own in differences(site))
    site.call("run", "--rebuild", "--as-of", busy.AS_OF)
    assert differences(site, code=0) == []


def test_one_bridge_alone_and_a_fleet_file_that_is_ahead(site):
    site.rows("DELETE FROM spectra")
    assert differences(site, "road", code=0) == []
    assert "--rebuild" in site.call("verify", "b", code=1)[0]
    assert "no bridge 'c'" in site.call("verify", "c", code=2)[1]
    edited = busy.settings()
    edited["bridges"][0]["opened"] = "2001-01-01"
    site.set_fleet(edited)
    assert "run first" in site.call("verify", code=1)[1]
