"""The habits of a bridge's traffic, and simulated passages that follow them."""

from dataclasses import dataclass, fields, replace
from datetime import date, timedelta
from typing import Self

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from benchmarks.worlds.draws import chance, log_uniform, one_of, whole
from benchmarks.worlds.monitoring import Monitoring
from benchmarks.worlds.periods import YEAR_DAYS, Period
from benchmarks.worlds.sites import Site
from benchmarks.worlds.vehicles import Vehicles, draw_trains, draw_trucks

_CLEAR_GAP_M, _CLEAR_GAP_S = 6, 1
_MOST_TRUCKS = 50_000


@dataclass(frozen=True)
class Flow:
    """One type in one lane. `by_weekday` is in vehicles a day, and `by_hour` holds weights."""

    vehicles: Vehicles
    lane: int
    by_weekday: tuple[float, ...]
    by_hour: tuple[float, ...] = (1.0,) * 24


@dataclass(frozen=True)
class Change:
    """From this day on, there is `factor` times the freight."""

    day: date
    factor: float


@dataclass(frozen=True)
class Habits:
    flows: tuple[Flow, ...]
    timetabled: bool = False
    daily_scatter: float = 0.0
    platoon_share: float = 0.0
    season_amplitude: float = 0.0
    holidays: tuple[date, ...] = ()
    change: Change | None = None

    def level(self, flow: Flow, day: date) -> float:
        """Return the factor on a flow's volume on this day, after any lasting change."""
        changed = self.change and flow.vehicles.heavy and day >= self.change.day
        return self.change.factor if changed else 1.0

    def mean_per_day(self, flow: Flow, day: date) -> float:
        """Return a flow's mean over weekdays and seasons, for the traffic in force on that day."""
        return self.level(flow, day) * sum(flow.by_weekday) / 7

    def expected(self, flow: Flow, day: date) -> float:
        """Return a flow's expected number of vehicles on this day."""
        usual = flow.by_weekday[day.weekday()]
        if day in self.holidays:
            usual = min(flow.by_weekday[6], usual * (0.35 if flow.vehicles.heavy else 1))
        season = 1 - self.season_amplitude * np.cos(2 * np.pi * day.timetuple().tm_yday / YEAR_DAYS)
        return self.level(flow, day) * usual * season

    def __str__(self) -> str:
        volume = f"{sum(flow.by_weekday[0] for flow in self.flows):.0f} a day"
        change = self.change and f", freight ×{self.change.factor:.1f} from {self.change.day}"
        return volume + (change or "")


@dataclass(frozen=True)
class Rows:
    """Columns of equal length, in the order of their times."""

    time: NDArray[np.float64]

    def __len__(self) -> int:
        return len(self.time)

    def columns(self) -> dict[str, NDArray]:
        """Return the columns by name."""
        values = {field.name: getattr(self, field.name) for field in fields(self)}
        return {name: value for name, value in values.items() if isinstance(value, np.ndarray)}

    def take(self, rows: NDArray) -> Self:
        """Return these rows."""
        return replace(self, **{name: column[rows] for name, column in self.columns().items()})


@dataclass(frozen=True)
class Passages(Rows):
    """When each vehicle enters the span, the index of its flow, and its row among its type."""

    flow: NDArray[np.int64]
    vehicle: NDArray[np.int64]


def draw_habits(random: Generator, monitoring: Monitoring, site: Site) -> Habits:
    """Return random traffic that suits the site and its monitoring."""
    flows = (_train_flows if monitoring.rail else _truck_flows)(random, monitoring, site)
    holiday = monitoring.first + timedelta(whole(random, 0, monitoring.days - 1))
    return Habits(
        flows=tuple(flows),
        timetabled=monitoring.rail,
        daily_scatter=random.uniform(0.02, min(0.15, 0.02 * monitoring.days**0.5)),
        platoon_share=0 if monitoring.rail else one_of(random, (0, 0.15, 0.4)),
        season_amplitude=random.uniform(0, 0.12) if monitoring.days >= 365 else 0,
        holidays=(holiday,) if monitoring.days >= 28 and chance(random, 0.5) else (),
        change=_change(random, monitoring),
    )


def simulate(random: Generator, habits: Habits, site: Site, period: Period) -> Passages:
    """Return a period's passages. No two are on the span together, so each has its own damage."""
    busyness = random.normal(1, habits.daily_scatter, period.days)
    arrivals = [_arrivals(random, habits, flow, period, busyness) for flow in habits.flows]
    flow = np.repeat(np.arange(len(arrivals)), [len(times) for times in arrivals])
    type_sizes = np.array([len(each.vehicles.loads_kn) for each in habits.flows])
    wanted = Passages(np.concatenate(arrivals), flow, random.integers(type_sizes[flow]))
    wanted = wanted.take(np.argsort(wanted.time))
    crossing_s = np.array([site.crossing_s(each.vehicles) for each in habits.flows])[wanted.flow]
    headway_s = crossing_s + _CLEAR_GAP_M / site.speed_m_s + _CLEAR_GAP_S
    queued_s = np.cumsum(headway_s) - headway_s
    follows = random.random(len(wanted)) < habits.platoon_share
    earliest = np.where(follows, period.midnights[0], wanted.time)
    time = (np.maximum.accumulate(earliest - queued_s) + queued_s).round(2)
    return replace(wanted, time=time).take(time + headway_s < period.midnights[-1])


def _arrivals(
    random: Generator, habits: Habits, flow: Flow, period: Period, busyness: NDArray[np.float64]
) -> NDArray[np.float64]:
    expected = busyness * [habits.expected(flow, day) for day in period.dates]
    if habits.timetabled:
        numbers = (expected + random.random(period.days)).astype(int)
    else:
        numbers = random.poisson(expected)
    day = np.repeat(np.arange(period.days), numbers)
    quantile = random.random(len(day))
    if habits.timetabled and not flow.vehicles.heavy:
        # Passenger trains are spread evenly over their hours.
        rank = np.arange(len(day)) - (np.cumsum(numbers) - numbers)[day]
        quantile = (rank + random.uniform(0, 0.8) + 0.2 * quantile) / numbers[day]
    passed = np.r_[0, np.cumsum(flow.by_hour)] / sum(flow.by_hour)
    return period.times(day + np.interp(quantile, passed, np.arange(25) / 24))


def _hours(start: int, end: int, otherwise: float) -> tuple[float, ...]:
    """Full traffic between two hours, which may lie either side of midnight."""
    busy = {hour % 24 for hour in range(start, end if end > start else end + 24)}
    return tuple(1.0 if hour in busy else otherwise for hour in range(24))


def _week(per_day: float, saturday: float, sunday: float) -> tuple[float, ...]:
    return (per_day,) * 5 + (per_day * saturday, per_day * sunday)


def _truck_flows(random: Generator, monitoring: Monitoring, site: Site) -> list[Flow]:
    most = {"continuous": 450, "triggered": 700, None: 4000}[monitoring.logger]
    per_day = log_uniform(random, 250, min(most, _MOST_TRUCKS / monitoring.days))
    weekend = one_of(random, ((0.8, 0.7), (0.55, 0.4), (0.35, 0.15), (0.3, 0.03)))
    steps = np.array(
        _hours(whole(random, 5, 7), whole(random, 17, 21), log_uniform(random, 0.02, 0.6))
    )
    by_hour = tuple((np.roll(steps, -1) + 2 * steps + np.roll(steps, 1)).tolist())
    lane_weights = np.r_[1, [log_uniform(random, 0.03, 1) for _ in site.lane_factors[1:]]]
    flows = []
    for trucks, share in draw_trucks(random).items():
        # Heavy trucks keep to the first lane more than light ones do.
        weights = lane_weights if trucks.heavy else lane_weights**0.5
        flows += [
            Flow(trucks, lane, _week(per_day * share * lane_share, *weekend), by_hour)
            for lane, lane_share in enumerate((weights / weights.sum()).tolist())
        ]
    return flows


def _train_flows(random: Generator, monitoring: Monitoring, site: Site) -> list[Flow]:
    freight_hours = one_of(random, (_hours(0, 24, 1), _hours(21, 5, 0), _hours(19, 7, 0.25)))
    freight_weekend = one_of(random, ((1, 1), (0.6, 0.3), (0.5, 0), (0, 0)))
    passenger_hours = _hours(whole(random, 5, 6), whole(random, 21, 24), 0)
    passenger_weekend = one_of(random, ((1, 1), (0.8, 0.6)))
    volume = 0.6 if monitoring.logger else 1
    flows = []
    for trains, per_day in draw_trains(random).items():
        weekend = freight_weekend if trains.heavy else passenger_weekend
        by_hour = freight_hours if trains.heavy else passenger_hours
        shares = random.dirichlet([12] * len(site.lane_factors)).tolist()
        flows += [
            Flow(trains, track, _week(volume * per_day * share, *weekend), by_hour)
            for track, share in enumerate(shares)
        ]
    return flows


def _change(random: Generator, monitoring: Monitoring) -> Change | None:
    """Only one that the records or the reference can tell of."""
    can_ban = monitoring.rail and (monitoring.explicit_zeros or monitoring.reference)
    factor = 0.0 if can_ban and chance(random, 0.45) else round(random.uniform(1.4, 3), 1)
    if monitoring.logger == "continuous" or not chance(random, 0.35):
        return None
    if monitoring.days >= 42 and chance(random, 0.8):
        return Change(monitoring.first + timedelta(whole(random, 21, monitoring.days - 21)), factor)
    if monitoring.reference:
        return Change(monitoring.first - timedelta(whole(random, 30, 4000)), factor)
    return None
