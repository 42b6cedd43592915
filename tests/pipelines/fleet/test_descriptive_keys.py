from datetime import date

import pytest

from schemas.fleet.yaml_lines import FleetError
from tests.support.site import Site, fleet

REFERENCE = [{"from": "2000-01-01", "mix": "local", "lorries_per_year": 50_000}]
COLUMNS = "SELECT asset_id, latitude, longitude, tags FROM results.bridges"


def test_a_bridge_shows_its_asset_id_position_and_tags(site):
    site.set_fleet(fleet(bridge={"reference": REFERENCE}))
    site.run()
    assert site.rows(COLUMNS) == [(None, None, None, [])]
    described = {"asset_id": "007", "latitude": 47.07, "longitude": -15.44, "tags": ["A2", "south"]}
    site.set_fleet(fleet(bridge={"reference": REFERENCE, **described}))
    site.run()
    assert site.rows(COLUMNS) == [("007", 47.07, -15.44, ["A2", "south"])]


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"latitude": 47.07}, "give both latitude and longitude"),
        ({"latitude": 147.07, "longitude": 15}, "less than or equal to 90"),
    ],
)
def test_half_a_position_or_one_off_the_globe_is_a_fault(tmp_path, keys, cause):
    site = Site(tmp_path, None)
    site.set_fleet(fleet(bridge=keys))
    with pytest.raises(FleetError, match=cause):
        _ = site.workspace


def test_an_opening_year_is_its_first_day(tmp_path):
    site = Site(tmp_path, None)
    site.set_fleet(fleet(bridge={"opened": 1935}))
    assert site.workspace.fleet.bridges[0].opened == date(1935, 1, 1)
