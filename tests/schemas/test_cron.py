"""Cron schedules across changes of the clocks. The dates are those of the tz database."""

from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest

from schemas.fleet.schedule import Schedule


def fired(cron, zone, start, count):
    trigger, times = Schedule(cron=cron, timezone=zone).build(), []
    now, previous = datetime.fromisoformat(start), None
    for _ in range(count):
        now = previous = trigger.get_next_fire_time(previous, now)
        times.append(now)
    return times


@pytest.mark.parametrize(
    ("cron", "start", "expected"),
    [
        ("0 0 * * 1", "2027-03-22T12:00Z", ["03-29 00:00+0200", "04-05 00:00+0200"]),
        ("30 2 * * *", "2027-03-27T12:00Z", ["03-28 03:00+0200", "03-29 02:30+0200"]),
        ("0,30 2,3 * * *", "2027-03-27T12:00Z", ["03-28 03:00+0200", "03-28 03:30+0200"]),
        ("15 * * * *", "2027-03-28T00:00Z", ["03-28 01:15+0100", "03-28 03:15+0200"]),
        ("30 2 * * *", "2027-10-30T12:00Z", ["10-31 02:30+0200", "11-01 02:30+0100"]),
        ("30 2 * * *", "2027-10-31T01:10Z", ["11-01 02:30+0100"]),
        (
            "30 * * * *",
            "2027-10-31T00:00Z",
            ["10-31 02:30+0200", "10-31 02:30+0100", "10-31 03:30+0100"],
        ),
        ("0 0 last 2 *", "2027-03-01T00:00Z", ["02-29 00:00+0100"]),
        ("0 0 30 2 mon", "2027-01-01T00:00Z", ["02-01 00:00+0100"]),
    ],
)
def test_in_vienna(cron, start, expected):
    times = fired(cron, "Europe/Vienna", start, len(expected))
    assert [f"{time:%m-%d %H:%M%z}" for time in times] == expected


# Their clocks change at 02:00, at midnight, by half an hour and by two hours.
ZONES = ["Europe/Vienna", "America/Santiago", "America/Havana", "Australia/Lord_Howe"]
ZONES.append("Antarctica/Troll")


@pytest.mark.parametrize("zone", ZONES)
def test_no_day_of_a_year_is_lost_or_doubled(zone):
    year = [datetime(2027, 1, 1).date() + timedelta(days) for days in range(364)]  # noqa: DTZ001
    start = datetime(2027, 1, 1, tzinfo=ZoneInfo(zone)).isoformat()
    for time in ("0 0", "15 2", "30 23"):
        assert [at.date() for at in fired(f"{time} * * *", zone, start, 364)] == year
    weekly = [at.date() for day in range(7) for at in fired(f"0 0 * * {day}", zone, start, 52)]
    assert sorted(weekly) == year


@pytest.mark.parametrize("zone", ZONES)
def test_a_frequent_schedule_keeps_its_pace_through_both_changes(zone):
    days = [datetime(2027, 1, 1, tzinfo=UTC) + timedelta(days) for days in range(365)]
    offsets = [day.astimezone(ZoneInfo(zone)).utcoffset() for day in days]
    changes = [days[n] for n in range(364) if offsets[n] != offsets[n + 1]]
    assert len(changes) == 2
    for day in changes:
        expected = [day + timedelta(minutes=15 * n) for n in range(110)]
        assert fired("*/15 * * * *", zone, day.isoformat(), 110) == expected


@pytest.mark.parametrize("cron", ["0 0 30 2 *", "0 0 31 4,6,9,11 *", "* * 30-31 feb */2"])
def test_a_schedule_that_can_never_fire_is_refused(cron):
    with pytest.raises(ValueError, match="would never run"):
        Schedule(cron=cron)
