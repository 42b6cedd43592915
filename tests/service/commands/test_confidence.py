"""Confidence and warnings at the terminal."""

import csv
import json
import re

from service.commands.status import MOST_DOUBTS
from tests.support import ratings
from tests.support.ratings import ACCEPTED, MOVEMENT, NOTED, RANKED, STOPPED, railway, rate
from tests.support.site import approx


def test_status_has_the_confidence_and_spells_out_only_what_casts_doubt(site):
    ratings.rate_a_fleet(site)
    printed = site.call("status")[0]
    assert re.search(r"east +long +about 150 years \* +doubtful", printed)
    assert "* This life rests on the reference traffic" in printed
    assert re.search(r"west +old +about 40 years \* +–", printed)
    assert f"east/long is doubtful:\n- stream_stopped: {STOPPED[1]}\n\n" in printed
    assert "Warnings that cast no doubt stand on 1 detail." in printed
    rows = json.loads(site.call("status", "--json")[0])
    assert [row["detail"] for row in rows] == RANKED
    assert rows[1]["remaining_years"] == 152
    assert "life_5_years" in rows[1]
    assert "5 %" not in printed
    keys = ["code", "message", "casts_doubt", "accepted_reason"]
    expected = [dict(zip(keys, warning, strict=True)) for warning in (STOPPED, NOTED, ACCEPTED)]
    assert [row["warnings"] for row in rows[:3]] == [[], expected, []]


def test_status_stays_short_when_many_details_are_doubtful(site):
    names = [f"d{number}" for number in range(MOST_DOUBTS + 2)]
    ratings.set_details(site, b=names)
    site.run()
    for name in names:
        rate(site, name, "doubtful", STOPPED)
    printed = site.call("status")[0]
    assert printed.count(STOPPED[1]) == MOST_DOUBTS
    assert "Warnings cast doubt on 2 more details." in printed


def test_explain_opens_with_the_warnings_of_the_assessment_that_is_asked_for(site):
    site.set_fleet(railway(20))
    site.run("2022-01-01")
    rate(site, "d", None, software_version="0.1.0")
    site.run("2023-01-01")
    rate(site, "d", "doubtful", STOPPED, ACCEPTED, movement=MOVEMENT)
    site.run("2024-01-01")
    rate(site, "d", "good")
    released, doubtful, latest = (
        site.call("explain", "d", "--as-of", f"{year}-01-01")[0].split("\n1. ")[0]
        for year in (2022, 2023, 2024)
    )
    assert "Confidence: not rated" in released
    assert f"- Warning stream_stopped (casts doubt): {STOPPED[1]}" in doubtful
    assert f"(accepted): {ACCEPTED[1]}\n  Reason for accepting it: {ACCEPTED[3]}" in doubtful
    assert MOVEMENT in doubtful
    assert "Confidence: good" in latest
    assert "Warning" not in latest


def test_the_ledger_adds_up_when_the_reference_also_fills_a_gap(site):
    site.set_fleet(railway(100))
    site.run()
    assert "long gaps" not in site.call("explain", "d")[0]
    rate(site, "d", "fair", damage=site.status.damage + 0.12)
    site.rows("UPDATE assessed_sources SET seconds = seconds + 90 * 86400, damage = damage + 0.1")
    site.rows(
        "INSERT INTO assessed_sources SELECT id, 'estimated', 0, 0.02 FROM spanlife.assessments"
    )
    table = site.call("explain", "d")[0].split("5. Damage ledger")[1].split("Equivalent")[0]
    assert re.search(r"reference +long gaps in the records +90 days +0.1 ", table)
    *parts, total = (float(line.split()[-1]) for line in table.strip().splitlines()[2:])
    assert (len(parts), sum(parts)) == (3, approx(total, rel=1e-3))


def test_an_exported_reason_is_no_formula(site):
    ratings.rate_a_fleet(site)
    printed = site.call("export", "warnings", "--bridge", "east")[0]
    rows = list(csv.DictReader(printed.splitlines()))
    assert [row["code"] for row in rows] == [STOPPED[0], NOTED[0], ACCEPTED[0]]
    assert rows[-1]["accepted_reason"] == f"'{ACCEPTED[3]}"
