"""The Great Expectations suites that decide which records are accepted.

Importing this module takes seconds, so only a run with new records does it.
"""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from great_expectations import expectations as gxe
from numpy.typing import NDArray

from schemas.fleet.sources import StrainSource, TrainCountSource, TruckCountSource, WimSource
from schemas.frames import ClockFault


@dataclass(frozen=True)
class Rule:
    """An expectation with the name and the words, `{}` for the value, that a bad row gets.

    `looks_met` is a glance at a column, which decides only how soon the expectation is run on it.
    """

    name: str
    reason: str | Mapping[Any, str]
    expectation: Any
    looks_met: Callable[[NDArray[Any]], bool | np.bool_]
    rejects: bool = True

    def reason_for(self, value: Any) -> str:
        """Return the reason that a row with this value gets in quarantine."""
        return self.reason.format(value) if isinstance(self.reason, str) else self.reason[value]


@dataclass(frozen=True, eq=False)
class Suite:
    name: str
    rules: tuple[Rule, ...]


def _holds(name: str, reason: str) -> Rule:
    expectation = gxe.ExpectColumnValuesToBeInSet(column=name, value_set=[True])
    return Rule(name, reason, expectation, np.all)


def _within(name: str, what: str, limits: tuple[float, float], rejects: bool = True) -> Rule:
    """Missing values pass: other rules deal with them."""
    low, high = limits
    expectation = gxe.ExpectColumnValuesToBeBetween(column=name, min_value=low, max_value=high)
    reason = f"{what} is outside {low:g} to {high:g}"
    return Rule(name, reason, expectation, lambda x: not ((x < low) | (x > high)).any(), rejects)


def _of_every_row() -> tuple[Rule, ...]:
    return (
        _holds("row_is_whole", "the row has too few or too many cells"),
        _holds("time_is_readable", "the date or time cannot be read"),
        _holds(
            "time_is_settled",
            "the source's timezone skips or repeats this time; "
            "for a clock that ignores daylight saving, give an offset such as UTC+01:00",
        ),
    )


def _of_the_clock() -> Rule:
    remedy = "; an offset under the source's clock puts it right"
    reasons = {
        ClockFault.RESET: f"the clock was reset: its date is soon after a reset date{remedy}",
        ClockFault.AHEAD: f"the clock shows a time in the future{remedy}",
        ClockFault.JUMP: f"the clock is over max_jump_days off the rows around it{remedy}",
    }
    expectation = gxe.ExpectColumnValuesToBeInSet(column="clock_is_plausible", value_set=[0])
    return Rule("clock_is_plausible", reasons, expectation, lambda faults: not faults.any())


def strain(source: StrainSource, level: str) -> Suite:
    """Return the rules for `blocks`, by their worst values, or for a failed block's `samples`."""
    return Suite(
        f"strain_{level}",
        (
            *_of_every_row(),
            _of_the_clock(),
            _holds("status_is_ok", "the logger's status marks this row as faulty"),
            _holds("value_is_a_number", "a value is not a number"),
            _within("microstrain_in_limits", "{:g} microstrain", source.limits.microstrain),
            _within("mpa_in_limits", "{:g} MPa", source.limits.mpa),
        ),
    )


def vehicles(source: WimSource) -> Suite:
    """Return the rules for weighed vehicles."""
    limits = source.limits
    # `Fleet.sources_by_id` fills these in.
    assert limits.speed_kmh
    assert limits.axles
    assert limits.wheelbase_m
    off_percent = (-limits.gross_percent, limits.gross_percent)
    return Suite(
        "vehicles",
        (
            *_of_every_row(),
            _of_the_clock(),
            _holds(
                "status_is_ok",
                "the station marks this vehicle as faulty; the source's status says which marks "
                "pass",
            ),
            _holds("lane_is_given", "the lane or direction is empty"),
            _holds("axles_are_numbers", "an axle load or spacing is missing or not a number"),
            _holds("axle_count_agrees", "the stated number of axles is not the number given"),
            _within("axle_load_in_limits", "an axle load of {:g} kN", limits.axle_kn),
            _within("spacing_in_limits", "an axle spacing of {:g} m", limits.spacing_m),
            _within("axle_count_in_limits", "a number of {:g} axles", (1, limits.axles)),
            _within("wheelbase_in_limits", "a wheelbase of {:g} m", (0, limits.wheelbase_m)),
            _holds("wheelbase_fits_length", "the axles span more than the vehicle's length"),
            _within(
                "gross_agrees", "the axle sum is {:+.0f} % off the gross weight, which", off_percent
            ),
            _within("speed_is_plausible", "{:g} km/h", limits.speed_kmh, rejects=False),
        ),
    )


def _among(name: str, reason: str, names: Iterable[str]) -> Rule:
    known = set(names)
    expectation = gxe.ExpectColumnValuesToBeInSet(column=name, value_set=sorted(known))
    return Rule(name, reason, expectation, known.issuperset)


def _of_every_count(per_day: tuple[float, float], *of_place_and_type: Rule) -> tuple[Rule, ...]:
    return (
        *_of_every_row(),
        _holds("count_is_for_a_day", "the date has a time of day, and the other rows do not"),
        *of_place_and_type,
        _holds("count_is_a_number", "the count is missing or not a number"),
        _within("count_in_limits", "a count of {:g} a day", per_day),
    )


def truck_counts(source: TruckCountSource, classes: Iterable[str]) -> Suite:
    """Return the rules for rows of truck counts, which may name these classes."""
    unknown = "the source has no category '{}'; map it to trucks, a station or nothing"
    return Suite(
        "truck_counts",
        (
            *_of_every_count(
                source.limits.vehicles_per_day,
                _holds("lane_is_given", "the lane or section is empty"),
                _among("class_is_known", unknown, classes),
            ),
            _within(
                "trucks_in_limits", "a count of {:g} trucks a day", source.limits.trucks_per_day
            ),
        ),
    )


def train_counts(source: TrainCountSource, trains: Iterable[str]) -> Suite:
    """Return the rules for rows of train counts, which may name these trains."""
    return Suite(
        "train_counts",
        (
            *_of_every_count(
                source.limits.trains_per_day,
                _holds("track_is_given", "the track or section is empty"),
                _among("train_is_known", "the fleet file has no train or category '{}'", trains),
            ),
            _within("speed_is_plausible", "{:g} km/h", source.limits.speed_kmh, rejects=False),
            _within(
                "tonnes_are_plausible", "{:g} t", source.limits.tonnes_per_train, rejects=False
            ),
        ),
    )
