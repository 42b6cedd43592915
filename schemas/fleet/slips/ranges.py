"""The plausible range of each engineering number in the fleet file.

The ranges are Spanlife's own and come from no standard. They are wide on purpose: they are to
catch a wrong unit or a misplaced mark, and not to judge a design.
"""

from dataclasses import dataclass, replace
from math import inf
from typing import Literal, TypeAlias

from schemas.units import STRESS_MPA
from spanlife.confidence import Code

Bounds: TypeAlias = tuple[float, float]
# What a number may have been meant as, and the factor that then gives the value to write.
Mistake: TypeAlias = tuple[str, float]


@dataclass(frozen=True)
class Range:
    """A magnitude outside `usual` is unlikely, and one outside `possible` is impossible.

    Signs and zeros are left to the key's own type. Of a list or table, `each` value is judged, or
    only the largest. `mistakes` are those that the unit in the key's name does not suggest.
    """

    usual: Bounds
    possible: Bounds = (0, inf)
    mistakes: tuple[Mistake, ...] = ()
    each: bool = True
    code: Code = Code.UNLIKELY_SETTING

    def verdict(self, magnitude: float) -> Literal["usual", "unlikely", "impossible"]:
        """Return how plausible a magnitude is."""
        if self.usual[0] <= magnitude <= self.usual[1]:
            return "usual"
        return "unlikely" if self.possible[0] <= magnitude <= self.possible[1] else "impossible"


_PERCENT = (("a percentage", 0.01),)
_FRACTION = (("a fraction", 100.0),)
_PER_YEAR = (("the number in a year", 1 / 365.25),)
_STRESSES = tuple((f"in {unit}", STRESS_MPA[unit]) for unit in ("ksi", "kN/cm2", "Pa"))

_SPAN_M = Range((0.3, 350), (0.01, 3000))
# It is a stress itself, so one acceptance serves for it and for its outcome.
_ORDINATE = Range((0.001, 5), (1e-9, 1000), each=False, code=Code.IMPLAUSIBLE_STRESS)
_LANE_FACTOR = Range((0.02, 4), mistakes=_PERCENT, each=False)
_PARTIAL_FACTOR = Range((1, 2), (0.1, 10), _PERCENT)
_DAILY_TRAFFIC = (("in thousands", 1000.0), *_PER_YEAR)
_ADTT = Range((5, 15_000), (0, 100_000), _DAILY_TRAFFIC)
_LAMBDA = Range((0.2, 3.5), (0.01, 20), _PERCENT)
_FREQUENCY_HZ = Range((0.3, 100), (0.01, 1000))
_SPEED_KMH = Range((10, 400))
_PLATE_MM = Range((2, 250), (0.1, 2000))
_STRESS_MPA = Range((0, 700), (0, 2000))
_RATIO = Range((0, 1), mistakes=_PERCENT)
_SCATTER = Range((0.01, 0.7), mistakes=_PERCENT)

# By key, or by `parent.key` where one name has several meanings.
RANGES: dict[str, Range] = {
    # Influence lines. Their outcome is judged too, in `slips/outcome.py`.
    "span_m": _SPAN_M,
    "spans_m": _SPAN_M,
    "at_m": Range((0, 10_000), (0, 150_000)),
    "positions_m": Range((0, 2e6), each=False),
    "determinant_length_m": Range((0.3, 600), (0.01, 5000)),
    "critical_length_m": Range((0.3, 600), (0.01, 5000)),
    "section_modulus_m3": Range((2e-5, 10), (1e-8, 200)),
    "shear_area_m2": Range((2e-4, 2), (1e-7, 50)),
    "peak_mpa_per_kn": _ORDINATE,
    "mpa_per_kn": _ORDINATE,
    "factor": Range((0.05, 8), mistakes=_PERCENT),
    "lane_factors": _LANE_FACTOR,
    "second_track": replace(_LANE_FACTOR, usual=(0, 4)),
    "centre_m": Range((0, 60), (0, 500)),
    "surfacing_mm": Range((3, 300)),
    "joint_distance_m": Range((0, 500), (0, 10_000)),
    "dynamic_factor": Range((1, 2.5), mistakes=_PERCENT),
    # Resistance and history
    "category": Range((20, 300), (1, 2000), _STRESSES),
    "thickness_mm": _PLATE_MM,
    "thickness_exponent": Range((0.05, 0.5), mistakes=_PERCENT),
    "length_mm": Range((3, 20_000), (0.01, 1e6)),
    "slope": Range((2, 25)),
    "until_cycles": Range((2e6, 1e12), mistakes=(("in millions", 1e6),)),
    "f_kappa": Range((0.4, 3), (0.01, 20), _PERCENT),
    "kappa": _RATIO,
    "gamma_mf": _PARTIAL_FACTOR,
    "gamma_ff": _PARTIAL_FACTOR,
    "damage_limit": Range((0.1, 2), (0.001, 20), _PERCENT),
    "damage": Range((0, 3), mistakes=_PERCENT),
    "yield_mpa": Range((170, 1300)),
    "permanent_mpa": _STRESS_MPA,
    "overload_mpa": Range((2, 1000), (0, 5000)),
    "gate_mpa": Range((0, 15), (0, 1000)),
    "stress_factor": Range((0.1, 2), mistakes=_PERCENT),
    "crack_mm": Range((0.1, 3000), (0.001, 50_000)),
    "drift_percent": Range((1, 50), mistakes=_FRACTION),
    # Gauges
    "youngs_modulus_mpa": Range((160_000, 230_000)),
    "angle_deg": Range((0, 180)),
    "transverse_share": _RATIO,
    "gauge_factor": Range((1, 5)),
    "bridge_factor": Range((0.5, 4)),
    "calibrations.factor": Range((0.1, 10), mistakes=_PERCENT),
    "microstrain_per_degree": Range((0.01, 50), mistakes=(("a strain per degree", 1e6),)),
    # Vehicles and trains
    "axles_kn": Range((36, 450), (0.1, 5000)),
    "trucks.axles_kn": Range((15, 250), (0.1, 5000)),
    "weight_index": Range((0.4, 1.5), (0.01, 10), _PERCENT),
    "spacings_m": Range((0.5, 40), (0.01, 500)),
    "overhangs_m": Range((0.2, 15), (0, 100)),
    "count": Range((1, 350)),
    "speed_kmh": _SPEED_KMH,
    "usual_speed_kmh": _SPEED_KMH,
    "min_gap_m": Range((0, 50), (0, 1000)),
    "wagon_gap_m": Range((1, 10)),
    "baseline_kn": Range((30, 110), (1, 1000)),
    "truck_kn": Range((15, 200)),
    "deviation_kn": Range((0, 500), (0, 10_000)),
    "limits_kn": Range((150, 6000), (1, 50_000), each=False),
    "mean_weight_kn": Range((70, 700), (1, 5000)),
    # Volumes of traffic
    "lorries_per_year": Range(
        (1000, 1e7), (0, 1e8), (("in millions", 1e6), ("in thousands", 1000.0))
    ),
    "trains_per_day": Range((0, 600), (0, 5000), _PER_YEAR),
    "trucks_per_day": Range((10, 30_000), (0, 200_000), _DAILY_TRAFFIC),
    "vehicles_per_day": Range((100, 200_000), (0, 1e6), _DAILY_TRAFFIC),
    "million_tonnes_per_year": Range(
        (0.01, 250), mistakes=(("in tonnes", 1e-6), ("in thousands of tonnes", 1e-3))
    ),
    "reference.trucks": _RATIO,
    "volume_factor": Range((0.02, 5), mistakes=_PERCENT),
    "meeting_percent": Range((1, 100), mistakes=_FRACTION),
    "jams.per_day": Range((0.001, 30), mistakes=_PER_YEAR),
    "jams.percent": Range((0.1, 70), mistakes=_FRACTION),
    "permits.percent": Range((0.0001, 10)),
    "growth_percent_per_year": Range((0.1, 8), mistakes=_FRACTION),
    "return_years": Range((2, 10_000)),
    # Code checks
    "design_life_years": Range((10, 300)),
    "lambda1": _LAMBDA,
    "lambda1_old": _LAMBDA,
    "lambda3": _LAMBDA,
    "adtt": _ADTT,
    "adtt_opening": _ADTT,
    "adtt_limit": _ADTT,
    "cycles_used": Range((1000, 2e9), mistakes=(("in millions", 1e6),)),
    "cycles_per_truck": Range((1, 5)),
    "mbe.lanes": Range((1, 12)),
    "range_mpa": Range((5, 200), (0.01, 2000), _STRESSES),
    "resistance_factor": Range((1, 3), (0.1, 10), _PERCENT),
    "mbe.stress_factor": Range((0.8, 1.2), (0.1, 10), _PERCENT),
    # Railway dynamics
    "line_speed_kmh": _SPEED_KMH,
    "frequency_hz": _FREQUENCY_HZ,
    "torsion_hz": _FREQUENCY_HZ,
    "ei_nm2": Range((1e7, 1e14), (1e3, 1e17)),
    "permanent_deflection_mm": Range((0.05, 1000)),
    "mass_kg_per_m": Range((300, 100_000), (10, 1e6)),
    "ballast_m2": Range((0.3, 30), (0, 300)),
    "damping_percent": Range((0.2, 10), mistakes=_FRACTION),
    "uncertain_percent": Range((1, 30), mistakes=_FRACTION),
    "cover_m": Range((0, 15), (0, 200)),
    # Uncertainty and crack growth
    "sn_log10_sd": _SCATTER,
    "miner_cov": _SCATTER,
    "model_cov": _SCATTER,
    "gauge_cov": replace(_SCATTER, usual=(0.002, 0.7)),
    "reference_cov": replace(_SCATTER, usual=(0.01, 1)),
    "growth_sd_percent": Range((0.05, 5), mistakes=_FRACTION),
    "target_index": Range((0.5, 5)),
    "initial_mm": Range((0.01, 5), (0.001, 1000)),
    "aspect_ratio": Range((0.03, 1), mistakes=_PERCENT),
    "median_mm": Range((0.1, 300), (0.001, 10_000)),
    "method.exponent": Range((0.3, 10)),
    "inspection_method.exponent": Range((0.3, 10)),
    "detectable_mm": Range((0.1, 300), (0.001, 10_000)),
    "critical_mm": Range((2, 3000), (0.01, 50_000)),
    "geometry_factor": Range((0.3, 15), (0.01, 100), _PERCENT),
    "paris_c": Range((1e-22, 1e-10)),
    "paris_m": Range((2, 9)),
    "threshold": Range((20, 400), (0, 5000), (("in MPa·√m", 1000**0.5),)),
    "inspections": Range((1, 20)),
}

# The numbers that have no range, by key or by a whole section. They say how Spanlife works or what
# it watches for, and state nothing of a bridge or its traffic.
WITHOUT_RANGE = frozenset(
    {
        *("alerts", "schedule", "retention", "quality", "clock", "limits", "missing_values"),
        *(
            "seed",
            "days",
            "modes",
            "s355_gains",
            "edition",
            "min_days",
            "window_days",
            "refit_days",
        ),
        *("max_gap_s", "max_silence_minutes", "max_silence_days", "drift_window_minutes"),
        *("tolerance_percent", "min_vehicles", "rate_hz", "year_starts"),
        # No result rests on them.
        *("latitude", "longitude"),
        # Only their proportions count.
        *("hourly_profile", "categories"),
        # They are read from a file, and judged by their outcome.
        "points",
    }
)


def range_of(parent: str, key: str) -> Range | None:
    """Return the plausible range of a key under this parent, if it has one."""
    return RANGES.get(f"{parent}.{key}") or RANGES.get(key)
