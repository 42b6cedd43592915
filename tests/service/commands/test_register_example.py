"""The example register, against damage sums that are computed here with the `rainflow` package."""

import calendar
import csv
import json
import shutil

import numpy as np
import rainflow

from tests.support.folders import EXAMPLES
from tests.support.site import approx
from tests.support.transcripts import follow

# EN 1991-2, Table 4.7: axle loads in kN, spacings in m, and the long-distance share.
LORRIES = [
    ([70, 130], [4.5], 0.20),
    ([70, 120, 120], [4.2, 1.3], 0.05),
    ([70, 150, 90, 90, 90], [3.2, 5.2, 1.3, 1.3], 0.50),
    ([70, 140, 90, 90], [3.4, 6.0, 1.8], 0.15),
    ([70, 130, 90, 80, 80], [4.8, 3.6, 4.4, 1.3], 0.10),
]
FIRST_COUNT, REPLACED = 1995, {("ferry-lane", "splice"): 2015}


def rows(name, delimiter=";"):
    lines = (EXAMPLES / "register" / name).read_text().splitlines()
    return [*csv.DictReader(lines, delimiter=delimiter)]


def damage_of_a_passage(detail, axles_kn, spacings_m):
    span, modulus_cm3, category, gamma = (
        float((detail[key] or "1.15").replace(",", "."))
        for key in (
            "influence.span_m",
            "influence.section_modulus_cm3",
            "resistance.category",
            "gamma_mf",
        )
    )
    places = np.arange(-1, span + 20, 0.05)[:, None] - np.cumsum([0, *spacings_m])
    moments = np.interp(places, [0, span / 2, span], [0, span / 4, 0]) @ axles_kn
    knee = category / gamma * (2 / 5) ** (1 / 3)
    return sum(
        count * (size / knee) ** (3 if size > knee else 5) / 5e6
        for size, count in rainflow.count_cycles(moments * 1000 / modulus_cm3)
        if size > knee * (5 / 100) ** (1 / 5)
    )


def damage_by_2025(detail):
    [bridge] = (row for row in rows("bridges.csv") if row["bridge"] == detail["bridge"])
    since = REPLACED.get((detail["bridge"], detail["detail"]), int(bridge["opened"]))
    each = [damage_of_a_passage(detail, axles, spacings) for axles, spacings, _ in LORRIES]
    damage = sum(
        (365 + calendar.isleap(int(row["year"])))
        * (int(row["rigid"]) * each[0] + int(row["articulated"]) * each[2])
        for row in rows("inbox/counts.csv", ",")
        if row["section"] == bridge["section"] and int(row["year"]) >= since
    )
    for period in rows("reference.csv"):
        if period["bridge"] == bridge["bridge"]:
            lorries = max(FIRST_COUNT - since, 0) * int(period["lorries_per_year"])
            damage += lorries * np.dot(each, [share for *_, share in LORRIES])
    return damage


def test_the_example_register_and_the_page_that_goes_on_from_it(site):
    shutil.copytree(EXAMPLES / "register", site.folder, dirs_exist_ok=True)
    site.call("run", "--as-of", "2025-01-01")
    status = json.loads(site.call("status", "--json")[0])
    expected = {(row["bridge"], row["detail"]): damage_by_2025(row) for row in rows("details.csv")}
    assert {(row["bridge"], row["detail"]): row["damage"] for row in status} == approx(
        expected, rel=0.001
    )
    assert "doubtful" not in {row["confidence"] for row in status}
    assert follow(site, "how-to/spreadsheet.md") > 0
