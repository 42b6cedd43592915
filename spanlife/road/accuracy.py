"""How far the analytical methods can be trusted, judged by the long simulations of Kraus (2021)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from spanlife._tables import load_table
from spanlife.influence import InfluenceLine
from spanlife.road import groups, presets
from spanlife.road.model import Model

SHORTEST_SPAN_M, LONGEST_SPAN_FOR_FATIGUE_M, LONGEST_LOADED_FOR_EXTREMES_M = 10.0, 70.0, 100.0
# Kraus claims ±10 %. An error on the safe side may be larger before it needs a warning.
MOST_TOO_LOW_PERCENT, MOST_TOO_HIGH_PERCENT = 10, 15
_ROUNDING = 1.001


@dataclass(frozen=True)
class Accuracy:
    """The range of a method's deviations from Kraus's `tables` for such a line and traffic, in %.

    `outside` says why those tables do not cover the case, if they do not.
    """

    method: str
    tables: tuple[str, ...]
    low_percent: int
    high_percent: int
    outside: tuple[str, ...]

    @property
    def bounds(self) -> str:
        """The range as a sentence."""
        sides = {"low": -self.low_percent, "high": self.high_percent}
        limits = " and ".join(f"up to {n} % too {side}" for side, n in sides.items() if n > 0)
        tables = "Tables" if len(self.tables) > 1 else "Table"
        return (
            f"Against Kraus's simulations of such a beam ({tables} {' and '.join(self.tables)}), "
            f"{self.method} is {limits}."
        )

    @property
    def unsafe(self) -> list[str]:
        """Why the result may be more than 10 % too low."""
        too_low = self.low_percent < -MOST_TOO_LOW_PERCENT
        return [*self.outside, self.bounds] if too_low else [*self.outside]

    @property
    def warnings(self) -> list[str]:
        """Why the result may be unsafe, or far on the safe side."""
        if self.unsafe:
            return [*self.unsafe, "The result may be unsafe, so simulate this case."]
        return [self.bounds] if self.high_percent > MOST_TOO_HIGH_PERCENT else []


def of_method(
    model: Model, lines: Sequence[InfluenceLine | None], fatigue: bool, by_hand: bool = False
) -> Accuracy:
    """Return the accuracy of the two-point curve if `fatigue`, and otherwise of the extremes."""
    line = groups.leading_line(lines)
    if len(groups.humps(line)) > 1:
        beam = "support"
    else:
        beam = "field" if fatigue and line.ordinates.min() < -1e-9 * line.peak else "midspan"
    traffics = _tabulated_traffics(model)
    tables = {
        number: table["hand" if by_hand else "analytical"]
        for number, table in load_table("road_traffic")["deviations"].items()
        if (table["fatigue"], table["beam"]) == (fatigue, beam)
        and (table["traffic"] in traffics or not traffics)
    }
    method = "the two-point curve" if fatigue else "the analytical extreme"
    outside = _too_long(line, fatigue)
    if _passing_lane_leads(model, lines):
        outside.append(f"A passing lane loads the detail most, and {method} needs a main lane to.")
    if _longest_span_m(line) * _ROUNDING < SHORTEST_SPAN_M:
        outside.append(f"Kraus checked {method} on spans of {SHORTEST_SPAN_M:g} m or more only.")
    if not traffics:
        outside.append(f"Kraus checked {method} for his long-distance and local trucks only.")
    lows, highs = zip(*tables.values(), strict=True)
    named = f"{method} by hand" if by_hand else method
    return Accuracy(named, tuple(tables), min(lows), max(highs), tuple(outside))


def _tabulated_traffics(model: Model) -> tuple[str, ...]:
    """The traffic that the model is; both if only its volume differs; none for other trucks."""
    names = ("long_distance", "local")
    directions = sum(lane.passes is None for lane in model.lanes)
    for name in names:
        preset = presets.traffic(name)
        if all(lane.types == preset.lanes[0].types for lane in model.lanes):
            trucks = model.trucks_per_day / directions
            return (name,) if math.isclose(trucks, preset.trucks_per_day, rel_tol=0.01) else names
    return ()


def _longest_span_m(line: InfluenceLine) -> float:
    """A line of a beam is zero over each support."""
    return max(hump.length_m for sign in (1, -1) for hump in groups.humps(line.scaled(sign), 0))


def _too_long(line: InfluenceLine, fatigue: bool) -> list[str]:
    span, loaded = LONGEST_SPAN_FOR_FATIGUE_M, LONGEST_LOADED_FOR_EXTREMES_M
    if fatigue and _longest_span_m(line) > span * _ROUNDING:
        return [f"The two-point curve holds where no span is over {span:g} m."]
    if not fatigue and sum(hump.length_m for hump in groups.humps(line)) > loaded * _ROUNDING:
        return [f"The analytical extreme holds for a loaded length of up to {loaded:g} m."]
    return []


def _passing_lane_leads(model: Model, lines: Sequence[InfluenceLine | None]) -> bool:
    peaks = [abs(line.peak) if line else 0.0 for line in lines]
    on_main = (peak for peak, lane in zip(peaks, model.lanes, strict=True) if lane.passes is None)
    return max(peaks) > max(on_main) * _ROUNDING
