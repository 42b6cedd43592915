"""Warnings on sources that disagree with each other, with their own past, or with the reference."""

from collections.abc import Callable, Iterator
from datetime import date

import numpy as np

from pipelines.assess.life.case import Case
from pipelines.assess.warnings.phrases import SOURCES
from pipelines.fleet.lanes import loaded_lanes
from pipelines.fleet.two_tracks import USUAL_KMH
from schemas.fleet.sources import TrainCountSource, WimSource
from spanlife.activity import SEVERITY_POWER
from spanlife.confidence import MATERIAL, NOTABLE, Caution, Code
from spanlife.ledger import Source
from spanlife.plurals import counted
from spanlife.trust import gauges, representative
from spanlife.trust.levels import ABRUPT, YEAR_DAYS, differ
from spanlife.trust.present import LONGEST_CLOSURE_DAYS, LONGEST_HOLIDAY_DAYS

# Ratios of damage beyond which two sources disagree, and records and a reference do.
SOURCES_APART, REFERENCE_APART = 1.25, 1.5
# A reference of other vehicles, such as a code's cautious load model, may do so much more.
CAUTIOUS_MODEL = 4.0
# No calibration should have to correct stresses by more than this ratio.
CALIBRATED_APART = 1.6
_WEIGHED_AND_COUNTED = (Source.WIM, Source.TRUCK_COUNTS)
_STEER_AXLES = """
    SELECT direction, lane, count(*) FILTER (WHERE warning) AS days, count(*) AS all_days,
           max(day) FILTER (WHERE warning) AS latest,
           avg(drift_percent) FILTER (WHERE warning) AS percent
    FROM results.steer_axles WHERE source = %(station)s AND day >= %(first)s AND day < %(end)s
    GROUP BY 1, 2 ORDER BY 1, 2
"""


def fall(case: Case) -> Iterator[Caution]:
    """Yield a warning for each fall of traffic that the forecast does not follow."""
    today, day = case.account.today, case.coverage.calendar.day
    if today is None or not case.ledger.rate_from_records:
        return
    if (step := today.withheld) and today.is_real:
        yield Caution(
            Code.TRAFFIC_FELL,
            f"Since {day(step.after)} traffic does {1 - step.ratio:.0%} less damage. The forecast "
            f"keeps the earlier rate until that has lasted {LONGEST_CLOSURE_DAYS} days.",
            False,
        )
    elif step:
        # With too few days before the fall, the rate is the lower one all the same.
        is_brief = step.last - step.after < LONGEST_HOLIDAY_DAYS - 1 and not today.days[step.last]
        yield Caution(
            Code.TRAFFIC_FELL,
            f"Since {day(step.after)} the records do {1 - step.ratio:.0%} less damage, and nothing "
            "confirms that traffic has fallen. The forecast keeps the earlier rate. Check the "
            "sensors; if the fall is real, enter a reference period from that date.",
            step.ratio * SOURCES_APART < 1 and not is_brief,
        )
    elif change := representative.unsettled_fall(case.account.hours, today.days):
        yield Caution(
            Code.TRAFFIC_FELL,
            f"Since {day(change[0])} the working days do {1 - change[1]:.0%} less damage. The "
            "record is too short to leave them out of the forecast. Check the sensors.",
            True,
        )
    for dip in (dip for dip in today.dips if case.account.window[dip.last]):
        yield Caution(
            Code.TRAFFIC_FELL,
            f"From {day(dip.after)} to {day(dip.last)} the records did {1 - dip.ratio:.0%} less "
            "damage, and nothing confirms that traffic fell. Those days are not in the forecast. "
            "If a sensor failed then, exclude that period.",
            False,
        )


def drift(case: Case) -> Iterator[Caution]:
    """Yield a warning if a gauge or a weighing station has drifted."""
    calibration, coverage = case.calibration, case.coverage
    if calibration and calibration.drifts:
        yield Caution(
            Code.SENSOR_DRIFT,
            f"The ratio of measured to modelled stress at {calibration.detail} has drifted by "
            f"{calibration.drift_percent:+.1f} %. A growing crack does that, as does a failing "
            "gauge or scale: inspect it.",
            True,
        )
    elif gauge := coverage.earned.get(Source.STRAIN):
        yield from _of_lone_gauge(case, gauges.drift(gauge, _since_last_change(case)))
    if Source.WIM in coverage.earned:
        yield from _of_scale(case)


def _since_last_change(case: Case) -> int:
    starts = [*case.coverage.works, *(period.since for period in case.inputs.begun[1:])]
    return max(map(case.coverage.calendar.index, starts), default=0)


def _of_lone_gauge(case: Case, change: tuple[int, float] | None) -> Iterator[Caution]:
    if change is None:
        return
    day, ratio = change
    paired, today = case.coverage.pairs.ratios >= 0, case.account.today
    in_forecast = case.account.hours.days_worth * (today.days if today else 0)
    missing_days = in_forecast[:day].sum() * (1 - ratio**-SEVERITY_POWER if ratio > 1 else 0)
    if min(np.count_nonzero(paired[:day]), np.count_nonzero(paired[day:])) < 3:
        yield Caution(
            Code.SENSOR_DRIFT,
            f"The gauge's largest stresses have changed by {ratio - 1:+.0%} since "
            f"{case.coverage.calendar.day(day)}, and no traffic records show why. Check the "
            "gauge, and inspect the detail. If loads have changed, enter a reference period from "
            "that date.",
            ratio < 1
            or Source.EXTRAPOLATED in case.ledger.by_source()
            or missing_days > MATERIAL * in_forecast.sum(),
        )


def _of_scale(case: Case) -> Iterator[Caution]:
    source, calendar = case.detail.sources["wim"].settings, case.coverage.calendar
    assert isinstance(source, WimSource)
    used = case.account.hours.layers[Source.WIM].seconds.any(axis=1) & case.account.window
    if not used.any():
        return
    lanes = {label[:2] for label in case.coverage.earned[Source.WIM].records.streams}
    first = calendar.day(np.flatnonzero(used)[0])
    yield from scale_drift(case, source.id, first, case.moment.day, lambda way: way in lanes)


def scale_drift(
    case: Case, station: str, first: date, end: date, is_used: Callable[[tuple[str, str]], bool]
) -> Iterator[Caution]:
    """Yield a warning for each used direction and lane whose steer axles drifted in those days."""
    for row in case.shared.rows(_STEER_AXLES, station=station, first=first, end=end):
        if row.days and is_used((row.direction, row.lane)):
            effect = abs((1 + row.percent / 100) ** SEVERITY_POWER - 1)
            yield Caution(
                Code.SENSOR_DRIFT,
                f"In source {station}, the steer axles of lane '{row.lane}' were "
                f"{row.percent:+.1f} % off their baseline on {counted(row.days, 'day')} of "
                f"{row.all_days}, last on {row.latest}. That moves their damage by about "
                f"{effect:.0%}. Have the scale calibrated; see results.steer_axles.",
                row.days >= LONGEST_HOLIDAY_DAYS or effect * row.days > NOTABLE * row.all_days,
            )


def sources(case: Case) -> Iterator[Caution]:
    """Yield a warning if the gauge, the weighed vehicles and the counts disagree."""
    measured = None if case.lender else case.calibration
    if measured and measured.low and measured.high and measured.applied:
        limit = CALIBRATED_APART if case.applied else SOURCES_APART ** (1 / SEVERITY_POWER)
        if differ(measured.factor, 1, limit) and not measured.low <= 1 <= measured.high:
            yield Caution(
                Code.SOURCES_DISAGREE,
                f"The gauge reads {measured.factor:.2f} times the stress that follows from "
                f"{SOURCES[Source(measured.source)]}, over {counted(measured.days, 'day')}. Check "
                "its unit and the influence line"
                + ("." if case.applied else "; if both are right, set calibrate: true."),
                measured.factor > 1 or measured.factor * limit * _dynamic_margin(case) < 1,
            )
    yield from _weighed_against_counted(case)


def _dynamic_margin(case: Case) -> float:
    """A dynamic factor is cautious, so a working gauge may read as little as the static stress."""
    lanes = loaded_lanes(case.detail.bridge, case.detail.settings)
    return max(lane.dynamic_factor(USUAL_KMH, 5) for lane in lanes)


def _weighed_against_counted(case: Case) -> Iterator[Caution]:
    """By their number, since a train type's loads need not be those that are weighed."""
    wim, counts = case.coverage.earned.get(Source.WIM), case.coverage.counts
    if not (wim and counts):
        return
    whole_s = 0.98 * case.coverage.calendar.day_seconds
    shared = (np.minimum(wim.seconds, counts.seconds).sum(axis=1) > whole_s) & case.account.window
    weighed, listed = (
        sum(
            float(stream.arrivals.events[shared].sum())
            for stream in earned.records.streams.values()
        )
        for earned in (wim, counts)
    )
    noun = "truck" if case.trucks else "train"
    if (
        differ(weighed, listed, 1 + MATERIAL)
        and abs(weighed - listed) > 3 * max(weighed, listed) ** 0.5
        # A station on a road may weigh cars too.
        and (weighed < listed or not case.trucks)
    ):
        yield Caution(
            Code.SOURCES_DISAGREE,
            f"On {counted(int(shared.sum()), 'day')} the station weighed "
            f"{counted(weighed, noun)}, and the counts have {listed:,.0f}. Find which of them "
            f"misses {noun}s.",
            weighed < listed,
        )
    if case.trucks and shared.any():
        offers = case.stored_days.offers()
        seen, stood_for = (offers[kind].observed[shared, -1].sum() for kind in _WEIGHED_AND_COUNTED)
        if seen > REFERENCE_APART * stood_for:
            rests_on_counts = case.ledger.by_source().get(Source.TRUCK_COUNTS, (0.0, 0.0))
            more = rests_on_counts[1] * (seen / stood_for - 1) if stood_for else rests_on_counts[0]
            yield Caution(
                Code.SOURCES_DISAGREE,
                f"On {counted(int(shared.sum()), 'day')} the weighed vehicles did a damage of "
                f"{seen:.3g}, and the counted trucks {stood_for:.3g}. Check the classes and "
                "their categories.",
                more > MATERIAL * case.ledger.damage,
            )


def _describes_other_vehicles(case: Case, start: date) -> bool:
    """Whether the reference from that date is a published model, or of other train types."""
    periods = [period for period in case.detail.bridge.reference if period.start == start]
    if not any(period.trains_per_day or period.station for period in periods):
        return True
    if (counts := case.coverage.earned.get(Source.TRAIN_COUNTS)) is None:
        return False
    source = case.detail.sources["train_counts"].settings
    assert isinstance(source, TrainCountSource)
    names = {label.train for label in counts.records.streams}
    recorded = {train for name in names for train in source.categories.get(name, [name])}
    return not any(recorded & (period.trains_per_day or {}).keys() for period in periods)


def _first_records(case: Case, start: date, end: date) -> Iterator[tuple[date, float]]:
    """The first day and the yearly damage of the first daily records, and of monthly or yearly."""
    filler, calendar, trucks = case.account.filler, case.coverage.calendar, case.trucks
    index = np.arange(len(calendar))
    days = filler.nearest((index >= calendar.index(start)) & (index < calendar.index(end)))
    if days is not None:
        first = np.flatnonzero(days & (filler.hours.days_worth > 0))[0]
        yield calendar.day(first), filler.rate(days, int(filler.hours.eras[first]))
    if trucks and trucks.spans:
        counts = trucks.table.counts
        for day in counts.starts[counts.starts >= start.toordinal()][:1].tolist():
            if (since := date.fromordinal(day)) < end:
                per_day = counts.mean(day, min(day + YEAR_DAYS, end.toordinal())).per_day
                yield since, trucks.damage_per_year(per_day, since.year, case.history.on(since))


def reference(case: Case) -> Iterator[Caution]:
    """Yield a warning for each reference period that disagrees with its first records."""
    calendar, begun = case.coverage.calendar, case.terms.periods[: len(case.inputs.begun)]
    ends = [*(calendar.index(period.start) for period in begun[1:]), len(calendar)]
    simulated_damage = case.ledger.by_source().get(Source.REFERENCE, (0.0, 0.0))[1]
    for period, end in zip(begun, ends, strict=False):
        if not (first := min(_first_records(case, period.start, calendar.day(end)), default=None)):
            continue
        recorded, simulated = first[1], period.by_era(case.terms)[case.history.index_on(first[0])]
        if not differ(recorded, simulated, REFERENCE_APART):
            continue
        figures = (
            f"The records do a damage of {recorded:.3g} a year as they begin, on {first[0]}, and "
            f"the reference from {period.start} does {simulated:.3g}."
        )
        if recorded > simulated:
            rests_on_it = Source.REFERENCE in case.ledger.by_source()
            understated = simulated_damage * (recorded / simulated - 1) if simulated else np.inf
            yield Caution(
                Code.REFERENCE_DISAGREES,
                f"{figures} The past rests on the reference, and may be understated. Check its "
                "traffic and the influence line, or add a period for the heavier traffic.",
                rests_on_it and understated > MATERIAL * case.ledger.damage,
            )
        else:
            has_traffic = bool(case.coverage.earned.keys() - {Source.STRAIN} or case.truck_streams)
            is_cautious = has_traffic and _describes_other_vehicles(case, period.start)
            is_seconded = case.gauge_ratio is not None and not differ(case.gauge_ratio, 1, ABRUPT)
            yield Caution(
                Code.REFERENCE_DISAGREES,
                f"{figures} The forecast rests on the records, which may miss traffic. Check the "
                "sensors, or add a period for the lighter traffic.",
                end == len(calendar)
                and case.ledger.rate_from_records
                and not is_seconded
                and not (is_cautious and recorded * CAUTIOUS_MODEL > simulated),
            )
