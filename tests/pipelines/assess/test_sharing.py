"""The details of a bridge share what they have in common, and nothing else."""

from tests.support.site import approx, fleet

TRACKS = {"north": {}, "south": {"reversed": True}}
FACTORS = {"a": (1, 0), "b": (0, 1), "c": (1, 0.5), "d": (0.5, 1), "e": (1, 0.25)}
SHARES = """
    SELECT d.name, sum(damage_per_year) FROM spanlife.damage_shares
    JOIN spanlife.details d ON d.id = detail_id GROUP BY 1
"""


def test_each_detail_has_the_trains_of_its_own_tracks(site):
    days = [f"2024-03-{day:02}" for day in range(1, 11)]
    rows = (f"{day},{row}" for day in days for row in ("north,unit,3", "south,unit,5"))
    site.write("counts/a.csv", ["date,track,train,count", *rows])
    # Trains with no track go where they do most.
    site.write("counts/b.csv", ["date,train,count", *(f"{day},other,2" for day in days)])
    settings = fleet("train_counts", bridge={"tracks": TRACKS})
    settings["trains"]["other"] = settings["trains"]["unit"]
    [bridge] = settings["bridges"]
    bridge["details"] = [
        bridge["details"][0] | {"id": name, "lane_factors": dict(zip(TRACKS, own, strict=True))}
        for name, own in FACTORS.items()
    ]
    site.set_fleet(settings)
    site.run("2024-03-11")
    assert dict(site.rows(SHARES)) == approx(
        {
            name: (3 * north**3 + 5 * south**3 + 2) * 365.25 * 5e-7
            for name, (north, south) in FACTORS.items()
        }
    )
