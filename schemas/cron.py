"""A crontab line as an APScheduler trigger that loses no run to a change of the clocks.

APScheduler 3 steps through local days as if each had 24 hours, and so passes over the midnight
after a short one. Here it only matches readings of the clock, and this module turns those into
instants.
"""

import re
from datetime import UTC, datetime, timedelta, timezone, tzinfo

from apscheduler.triggers.base import BaseTrigger
from apscheduler.triggers.cron import CronTrigger

WEEKDAYS = ("sun", "mon", "tue", "wed", "thu", "fri", "sat")
# Within these years, every date falls on every weekday.
_CALENDAR_CYCLE = datetime(2001, 1, 1, tzinfo=UTC), datetime(2029, 1, 1, tzinfo=UTC)
_INSTANT, _MINUTE, _DAY = timedelta(microseconds=1), timedelta(minutes=1), timedelta(days=1)


class Cron(BaseTrigger):  # type: ignore[misc]
    """A time that the clocks skip is due when they have changed, and one that they repeat is due
    once. As in a crontab, a line whose minute or hour starts with `*` runs in both repeated hours.
    """

    def __init__(self, line: str, zone: tzinfo) -> None:
        if len(line.split()) != 5:
            raise ValueError("cron has five fields: minute, hour, day, month and weekday")
        minute, hour, day, month, weekday = line.split()
        self._zone, self._is_hourly = zone, hour == "*"
        self._repeats = minute.startswith("*") or hour.startswith("*")
        # Where both are restricted, cron fires on the day or the weekday; APScheduler 3 wants both.
        either = not day.startswith("*") and not weekday.startswith("*")
        self._matchers = []
        for days, weekdays in [(day, "*"), ("*", weekday)] if either else [(day, weekday)]:
            fields = {"minute": minute, "hour": hour, "day": days, "month": month}
            fields["day_of_week"] = _weekday_names(weekdays)
            start, end = _CALENDAR_CYCLE
            if CronTrigger(**fields, end_date=end, timezone=UTC).get_next_fire_time(None, start):
                self._matchers.append(CronTrigger(**fields, timezone=UTC))
        if not self._matchers:
            raise ValueError(f"'{line}' would never run, since month {month} has no day {day}")

    def get_next_fire_time(self, previous_fire_time: datetime | None, now: datetime) -> datetime:
        earliest = now.astimezone(UTC)
        if previous_fire_time:
            earliest = previous_fire_time.astimezone(UTC) + _INSTANT
        # Around a change, a reading that lies behind the clock can still be to come.
        offsets = {self._offset(earliest + days * _DAY) for days in (-1, 0, 1)}
        due = min(self._first_due(earliest + offset, earliest) for offset in offsets)
        # With a fixed offset, since Python takes the two passes of a repeated hour for equal.
        return due.astimezone(timezone(self._offset(due)))

    def _first_due(self, reading: datetime, earliest: datetime) -> datetime:
        """The first instant from `earliest` on, of the matching readings from this one on."""
        while True:
            reading = min(matcher.get_next_fire_time(None, reading) for matcher in self._matchers)
            for instant in self._due_at(reading):
                if instant >= earliest:
                    return instant
            reading += _MINUTE

    def _due_at(self, reading: datetime) -> list[datetime]:
        instants = self._instants(reading)
        while not instants and not self._is_hourly:
            reading += _MINUTE
            instants = self._instants(reading)
        return instants if self._repeats else instants[:1]

    def _instants(self, reading: datetime) -> list[datetime]:
        """When the clock shows this: never, once or twice. A reading is labelled as UTC."""
        candidates = {reading.replace(tzinfo=self._zone, fold=n).astimezone(UTC) for n in (0, 1)}
        return sorted(at for at in candidates if at + self._offset(at) == reading)

    def _offset(self, instant: datetime) -> timedelta:
        return instant.astimezone(self._zone).utcoffset() or timedelta()


def _weekday_names(field: str) -> str:
    """Cron counts weekdays from Sunday and APScheduler 3 from Monday, so hand over names."""
    numbered = field.lower().replace("*", "0-6")
    for number, name in enumerate(WEEKDAYS):
        numbered = numbered.replace(name, str(number))
    names: list[str] = []
    for part in numbered.split(","):
        match = re.fullmatch(r"([0-7])(?:-([0-7]))?(?:/([1-7]))?", part)
        if not match:
            raise ValueError(f"'{field}' is not a weekday field such as 1-5 or mon,thu")
        first = int(match[1])
        last = int(match[2]) if match[2] else (6 if match[3] else first)
        days = range(first, last + (8 if last < first else 1), int(match[3] or 1))
        names += [WEEKDAYS[number % 7] for number in days]
    return ",".join(names)
