"""Measured against modelled stress, from the days on which a gauge and traffic records overlap."""

from datetime import date
from itertools import pairwise

import numpy as np

from pipelines.assess.life.coverage import Coverage
from pipelines.fleet.stored import StoredDetail
from schemas.assessment import Calibration
from spanlife import calibration
from spanlife._arrays import Flags, Ints
from spanlife.calibration import Factor
from spanlife.ledger import Source
from spanlife.trust.earning import Rule
from spanlife.trust.week import on_days

WINDOW_DAYS, EARLY_DAYS, LATE_DAYS = 365, 14, 7


def calibrations_of(detail: StoredDetail, coverage: Coverage) -> list[Calibration]:
    """Return a calibration for each time between works that has paired days, in order."""
    if coverage.paired_with is None:
        return []
    calendar, gauge = coverage.calendar, coverage.earned[Source.STRAIN]
    weak, faded = (
        on_days(calendar.seconds(gauge.failed(rule))) for rule in (Rule.NO_TRAFFIC, Rule.FADED)
    )
    paired = np.flatnonzero(coverage.pairs.modelled > 0)
    bounds = [0, *np.searchsorted(paired, [*map(calendar.index, coverage.works)]), len(paired)]
    calibrations = (
        _of_days(detail, coverage, paired[a:b], weak, faded) for a, b in pairwise(bounds)
    )
    return list(filter(None, calibrations))


def _of_days(
    detail: StoredDetail, coverage: Coverage, paired: Ints, weak: Flags, faded: Flags
) -> Calibration | None:
    """`applied` is the factor that it offers, to this detail and to those that borrow it."""

    def factor(days: Ints) -> Factor | None:
        return calibration.estimate(coverage.pairs.measured[days], coverage.pairs.modelled[days])

    alive = paired[~weak[paired]]
    valid = alive[~faded[alive]]
    # A gauge that was weak throughout offers no factor, but what it read is still shown.
    days = (valid if len(valid) else paired)[-WINDOW_DAYS:]
    if (whole := factor(days)) is None:
        return None
    early, late = factor(alive[:-LATE_DAYS][:EARLY_DAYS]), factor(alive[-LATE_DAYS:])
    threshold = detail.settings.drift_percent / 100
    value, change, drifts = calibration.to_apply(whole, early, late, threshold)
    return Calibration(
        detail=detail.settings.id,
        source=str(coverage.paired_with),
        days=whole.days,
        factor=whole.value,
        low=whole.low,
        high=whole.high,
        log_error=whole.log_error,
        drift_percent=None if change is None else 100 * change,
        drifts=drifts,
        # Rounded, so that one more day seldom has the damage of every past day computed again.
        applied=round(value, 3) if value and len(valid) else None,
        since=coverage.calendar.day(paired[0]),
    )


def factors_of(
    measured: list[Calibration], works: list[date], lowers_past: bool
) -> list[tuple[date, float]]:
    """Return the factor on modelled stress from each date on.

    Against counted trains a gauge also measures the day's payloads, which say nothing of the past.
    """
    return calibration.over_time(
        [
            (entry.since, entry.applied, lowers_past or entry.source == Source.WIM)
            for entry in measured
            if entry.since and entry.applied
        ],
        works,
    )
