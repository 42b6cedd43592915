"""Runs a site on simulated records, and reads the verdict on them."""

from datetime import date

from tests.support.simulated import FIRST, ONE, day
from tests.support.site import fleet

YEARLY = 365.25 * ONE
PAST_DAYS = (FIRST - date(2000, 1, 1)).days
TRIGGERED = {"triggered": True, "quality": {}}
HEADER = "date,train,count"


def trains(per_day):
    return {"reference": [{"from": "2000-01-01", "trains_per_day": {"unit": per_day}}]}


def assess(site, days, *kinds, **settings):
    site.set_fleet(fleet(*kinds, **({"strain": TRIGGERED} | settings)))
    site.run(day(days))
    return site.status


def doubts(site):
    return {row.code for row in site.rows("SELECT code FROM results.warnings WHERE casts_doubt")}


def rules(site):
    return {row.rule for row in site.rows("TABLE quality_findings")}
