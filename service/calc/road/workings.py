"""The parts of an analytical result that let it be checked by hand, and its comparison with LM1."""

from typing import Any

from service.calc.beam import Section, numbers
from spanlife.influence import InfluenceLine
from spanlife.road import lm1, presets
from spanlife.road.accuracy import Accuracy
from spanlife.road.analytical import Governing

NO_REMAINING_AREA = (
    "LM1 stands on the lanes alone, 3 m wide each. Add the rest of the carriageway with "
    "--remaining-area."
)


def of_arrangement(governing: Governing, unit: str) -> dict[str, Any]:
    """Return the trucks of the governing arrangement, and the factors of its count a day."""
    arrangement, rest = governing.arrangement, governing.arrangement.rest_of_jam
    result: dict[str, Any] = {
        "trucks": [
            {"type": truck.name, f"{unit}_per_kn": coefficient}
            for truck, coefficient in zip(arrangement.trucks, arrangement.coefficients, strict=True)
        ],
        "count_per_day": [{"factor": name, "value": value} for name, value in arrangement.factors],
    }
    if rest.deviation:
        result |= {f"rest_of_jam_{unit}": rest.mean, f"rest_of_jam_sd_{unit}": rest.deviation}
    if governing.comparable:
        result |= {f"alone_{unit}": governing.alone, "comparable": governing.comparable}
    return result


def of_accuracy(accuracy: Accuracy) -> dict[str, Any]:
    """Return the range of the method's deviations from Kraus's tables, if they cover the case."""
    return {
        "deviation_from_percent": None if accuracy.outside else accuracy.low_percent,
        "deviation_to_percent": None if accuracy.outside else accuracy.high_percent,
    }


def remaining_line(
    section: Section, lanes: int, lane_factors: str | None, stated: str | None
) -> InfluenceLine | None:
    """Return the line of the carriageway beside the lanes, times its width, if that is known."""
    if stated:
        area = numbers(stated, "--remaining-area")
        if len(area) != 2 or area[0] < 0:
            raise ValueError("--remaining-area is a width in m and its η_Q, as in 2,0.4")
        width, factor = area
    elif lane_factors == "kraus":
        width, factor = presets.remaining_area(section.lane_factors(lanes, lane_factors))
    else:
        return None
    return section.line.scaled(width * factor)


def against_lm1(
    characteristic: float,
    lines: list[InfluenceLine | None],
    remaining: InfluenceLine | None,
    sign: int,
    unit: str,
) -> list[dict[str, Any]]:
    """Return a row for each level of LM1, with the characteristic effect as a share of it."""
    effects = {level: lm1.effect(lines, level, sign, remaining) for level in lm1.LEVELS}
    return [
        {"level": level, f"lm1_{unit}": effect, "ratio": characteristic / effect}
        for level, effect in effects.items()
    ]
