"""Sets the confidence and warnings of a latest assessment, whatever its records would earn."""

from tests.support.site import fleet

MARKUP = "<img src=x onerror=alert(1)>[bold]{{7*7}}"
STOPPED = (
    "stream_stopped",
    f"Lane {MARKUP} has had no vehicle since 2024-03-02, where 1,900 a day are usual. "
    "Check its sensor, or enter the closure in the fleet file.",
    True,
    None,
)
ACCEPTED = (
    "reference_disagrees",
    "The records do 0.2 times the damage of the reference. Check both.",
    True,
    f"=The reference is the design load. {MARKUP}",
)
NOTED = ("holiday_record", "Of 9 recorded days, 5 are holidays. Record more.", False, None)
MOVEMENT = f"The life rose from 7 to 152 years, because the records of {MARKUP} changed."


def rate(site, detail, confidence, *warnings, **columns):
    made_id = site.value("SELECT assessment_id FROM detail_status WHERE detail = %s", detail)
    columns = {"confidence": confidence, "movement": None} | columns
    settings = ", ".join(f"{name} = %s" for name in columns)
    site.rows(
        f"UPDATE spanlife.assessments SET {settings} WHERE id = %s", *columns.values(), made_id
    )
    site.rows("DELETE FROM spanlife.warnings WHERE assessment_id = %s", made_id)
    for warning in warnings:
        site.rows("INSERT INTO spanlife.warnings VALUES (%s, %s, %s, %s, %s)", made_id, *warning)


def railway(trains_per_day, detail=None, **limits):
    """At 200 trains a day the detail is used up 27.4 years after its opening in 2000."""
    reference = [{"from": "2000-01-01", "trains_per_day": {"unit": trains_per_day}}]
    bridge = {"carries": "rail", "reference": reference}
    return fleet(bridge=bridge, detail=detail) | {"alerts": limits}


def set_details(site, **details_by_bridge):
    settings = railway(20)
    [bridge] = settings["bridges"]
    [detail] = bridge["details"]
    settings["bridges"] = [
        bridge | {"id": name, "details": [detail | {"id": own} for own in details]}
        for name, details in details_by_bridge.items()
    ]
    site.set_fleet(settings)


# The details of `rate_a_fleet`, most urgent first.
RANKED = ["short", "long", "unknown", "endless", "sound", "accepted", "old"]


def rate_a_fleet(site):
    set_details(
        site,
        north=["short", "endless", "unknown"],
        east=["sound", "long"],
        west=["accepted", "old"],
    )
    # For today, so that a service's first run finds nothing changed and the ratings stay.
    site.run(None)
    no_life = {"remaining_years": None, "reason": "There is no life to give."}
    rate(site, "short", "good", remaining_years=4)
    rate(site, "long", "doubtful", NOTED, ACCEPTED, STOPPED, remaining_years=152, movement=MOVEMENT)
    rate(site, "unknown", "fair", status="insufficient data", **no_life)
    rate(site, "endless", "doubtful", STOPPED, status="unlimited", **no_life)
    rate(site, "sound", "good", remaining_years=12)
    rate(site, "accepted", "fair", ACCEPTED, remaining_years=30)
    rate(site, "old", None, remaining_years=40)
