"""A view gives the same digits in whatever order its rows happen to be stored."""

from itertools import permutations

from tests.support.site import fleet


def test_the_shares_of_vehicles(site):
    site.set_fleet(fleet("wim"))
    site.run()
    percents = set()
    for damages in permutations([0.1, 0.2, 0.3]):
        site.rows("TRUNCATE damage_shares")
        site.rows(
            """INSERT INTO damage_shares (detail_id, source, vehicle, per_day, damage_per_year)
               SELECT id, 'wim', damage, 1, damage FROM spanlife.details, unnest(%s) AS damage""",
            list(damages),
        )
        percents |= {*site.rows("SELECT vehicle, damage_percent FROM damage_by_vehicle")}
    assert len(percents) == 3
