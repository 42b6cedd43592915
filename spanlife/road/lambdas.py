"""The check with FLM3 and λ factors (EN 1993-2, 9.5), and λ₁ for any traffic (Ogris 2016)."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from spanlife import crossing, curves, damage
from spanlife._tables import load_table
from spanlife.influence import InfluenceLine
from spanlife.lorries import FLM3
from spanlife.rainflow import Cycles
from spanlife.road import decks
from spanlife.road.decks import WheelLines
from spanlife.vehicles import Mix, Vehicle

__all__ = [
    "Calibrated",
    "LaneTraffic",
    "calibrate",
    "critical_length",
    "cycles_per_year",
    "deck_lambda_1",
    "flm3_range",
    "lambda_1",
    "lambda_2",
    "lambda_3",
    "lambda_4",
    "lambda_max",
]

Region = Literal["midspan", "support"]
LORRY_KN = 100.0
SHORTEST_M, LONGEST_M = 10.0, 80.0
DECK_LORRIES = 1e8
_FOLLOWER_KN, _FOLLOWER_M = 36.0, 40.0


@dataclass(frozen=True)
class LaneTraffic:
    """N, Q_m = (Σ pᵢQᵢ⁵)^(1/5), and the ordinate η of the lane."""

    lorries_per_year: float
    weight_kn: float
    ordinate: float = 1.0

    @classmethod
    def of(cls, mix: Mix) -> "LaneTraffic":
        """Return the traffic of a mix's lorries, which are its vehicles over 100 kN."""
        heavy = [(v.weight_kn, n) for v, n in mix.passages_per_year if v.weight_kn > LORRY_KN]
        return cls.summed((n, n * weight**5) for weight, n in heavy)

    @classmethod
    def summed(cls, parts: Iterable[tuple[float, float]], ordinate: float = 1.0) -> "LaneTraffic":
        """Return the traffic of several counts of lorries a year, each with its Σ n·Q⁵."""
        count, powers = np.sum([(0.0, 0.0), *parts], axis=0).tolist()
        return cls(count, (powers / count) ** 0.2 if count else 0.0, ordinate)

    @property
    def severity(self) -> float:
        return self.lorries_per_year * abs(self.ordinate * self.weight_kn) ** 5


def flm3_range(line: InfluenceLine | WheelLines, second_vehicle: bool = False) -> float:
    """Return |σ_max − σ_min| of one crossing. A `second_vehicle` follows at 40 m or more."""
    lines = {"F": line} if isinstance(line, InfluenceLine) else line
    if "F" not in lines:
        raise ValueError("FLM3 needs the line of its own wheel, F")
    if not second_vehicle:
        return float(np.ptp(crossing.passage(FLM3, lines["F"])))
    axles, spacings = FLM3.axles_kn + (_FOLLOWER_KN,) * 4, FLM3.spacings_m
    distances = np.arange(_FOLLOWER_M, max(lines["F"].length_m, _FOLLOWER_M) + 10, 0.25)
    pairs = (
        Vehicle(axles, (*spacings, distance - sum(spacings), *spacings)) for distance in distances
    )
    return max(float(np.ptp(crossing.passage(pair, lines["F"]))) for pair in pairs)


def critical_length(
    spans_m: Sequence[float], at_m: float, shear: bool = False
) -> tuple[float, Region]:
    """Return L and the region of a section. That of an inner support reaches 0.15 of each span."""
    supports = np.cumsum([0, *spans_m])
    span = int(np.clip(np.searchsorted(supports, at_m, "right") - 1, 0, len(spans_m) - 1))
    share = (at_m - supports[span]) / spans_m[span]
    other = span - 1 if share <= 0.15 else span + 1 if share >= 0.85 else None
    if other is None:
        return spans_m[span] * (0.4 if shear else 1.0), "midspan"
    if not 0 <= other < len(spans_m):
        return spans_m[span], "midspan"
    return spans_m[span] if shear else (spans_m[span] + spans_m[other]) / 2, "support"


def lambda_1(length_m: float, region: Region, extended: bool = False) -> float:
    """Return λ₁ of Figure 9.5. `extended` runs it on below 10 m, which is unsafe for decks."""
    _guard(max(length_m, SHORTEST_M) if extended else length_m)
    if region == "midspan":
        return 2.55 - 0.7 * (length_m - 10) / 70
    return max(2.0 - 0.3 * (length_m - 10) / 20, 1.7 + 0.5 * (length_m - 30) / 50)


def lambda_max(length_m: float, region: Region) -> float:
    """Return λ_max of Figure 9.6."""
    _guard(length_m)
    if region == "midspan":
        return max(2.5 - 0.5 * (length_m - 10) / 15, 2.0)
    return max(1.8, 1.8 + 0.9 * (length_m - 30) / 50)


def _guard(length_m: float) -> None:
    if not SHORTEST_M <= length_m <= LONGEST_M:
        raise ValueError(f"EN 1993-2 gives λ₁ for lengths from 10 to 80 m, not for {length_m:g} m")


def lambda_2(slow: LaneTraffic) -> float:
    """Return λ₂, for the number and weight of the slow lane's lorries."""
    return slow.weight_kn / 480 * math.pow(slow.lorries_per_year / 0.5e6, 0.2)


def lambda_3(life_years: float) -> float:
    """Return λ₃, for the design life."""
    return math.pow(life_years / 100, 0.2)


def lambda_4(slow: LaneTraffic, others: Iterable[LaneTraffic]) -> float:
    """Return λ₄, for the lorries of the other lanes."""
    return math.pow(1 + sum(lane.severity for lane in others) / slow.severity, 0.2)


def deck_lambda_1(preset: str, lorries: float = DECK_LORRIES) -> float:
    """Return Ogris's λ₁, which no λ_max caps. It is raised for over 10⁸ lorries in the life."""
    presets = load_table("decks")["presets"]
    if preset not in presets:
        raise ValueError(f"there is no deck detail '{preset}', only {', '.join(presets)}")
    return float(presets[preset]["lambda1"] * max(lorries / DECK_LORRIES, 1) ** (2 / 15))


@dataclass(frozen=True)
class Flm3Check:
    """The λ factors of one detail. One of an orthotropic `deck` feels a single lane."""

    slow: LaneTraffic
    others: Sequence[LaneTraffic]
    life_years: float
    deck: str | None = None

    @property
    def of_traffic(self) -> tuple[float, float, float]:
        """λ₂, λ₃ and λ₄."""
        others = () if self.deck else self.others
        return lambda_2(self.slow), lambda_3(self.life_years), lambda_4(self.slow, others)

    def at(self, place: tuple[float, Region] | None) -> tuple[float, float | None, float]:
        """Return λ₁, λ_max and λ, at a critical length and its region. A deck needs none."""
        if self.deck:
            first = deck_lambda_1(self.deck, self.slow.lorries_per_year * self.life_years)
            return first, None, first * math.prod(self.of_traffic)
        if place is None:
            raise ValueError("λ₁ needs a critical length or a deck detail")
        first, cap = lambda_1(*place), lambda_max(*place)
        return first, cap, min(first * math.prod(self.of_traffic), cap)


@dataclass(frozen=True)
class Calibrated:
    """`lambda1` is None if no range does damage. `per_lorry_mpa` is Δσ_e, for one cycle each."""

    lambda1: float | None
    per_lorry_mpa: float
    equivalent_range_mpa: float
    damage: float
    load_ratio: float


def cycles_per_year(mix: Mix, line: InfluenceLine | decks.Deck) -> Cycles:
    """Return a year's cycles, with the vehicles crossing one at a time."""
    deck = line if isinstance(line, decks.Deck) else decks.Deck.of({w: [line] for w in "ABC"})
    once = ((deck.passage(vehicle), count) for vehicle, count in mix.passages_per_year)
    return Cycles.concatenate(Cycles(c.ranges, c.means, c.counts * count) for c, count in once)


def calibrate(
    cycles: Cycles,
    slow: LaneTraffic,
    flm3_range_mpa: float,
    category_mpa: float,
    life_years: float = 100.0,
    mode: Literal["miner", "ogris"] = "miner",
    slope: float | None = None,
) -> Calibrated:
    """Return λ₁ = Δσ_E2 / (Δσ_FLM3·λ₂·λ₃), for the `cycles` of one year of that traffic.

    `miner` is damage-equivalent. `ogris` moves a Δσ_e below the knee to slope 5, as the published
    tables do, and comes out higher. A `slope` takes the place of the curve, with no cut-off.
    """
    if not min(slow.lorries_per_year, flm3_range_mpa, life_years) > 0:
        raise ValueError("λ₁ needs lorries over 100 kN, a range from FLM3, and a life above zero")
    curve, lorries = curves.en1993_1_9(category_mpa), slow.lorries_per_year * life_years
    total = damage.miner_sum(cycles, curve) * life_years
    each = category_mpa * math.cbrt(total * curves.CATEGORY_CYCLES / lorries)
    if slope:
        each = damage.equivalent_range(cycles, slope, slow.lorries_per_year)
    elif mode == "ogris" and each < (knee := curve.branches[0].lowest_mpa):
        each = math.pow(each**3 * knee**2, 0.2)
    whole = each * math.cbrt(lorries / curves.CATEGORY_CYCLES)
    factor = whole / (flm3_range_mpa * lambda_2(slow) * lambda_3(life_years))
    return Calibrated(factor or None, each, whole, total, flm3_range_mpa / category_mpa)
