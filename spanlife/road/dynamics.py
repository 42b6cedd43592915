"""Dynamic factors of flowing road traffic (Kraus 2021, eq. 2.12 to 2.25). Lengths are in m."""

import math

from spanlife._arrays import compiled

__all__ = ["by_axles", "by_length", "near_joint", "random_factor"]

BY_LENGTH = ("din1072", "schuetz", "merzenich", "steel")
# φ − 1 is lognormal, with the mean (φ95 − 1)/2 and the deviation 0.26423·(φ95 − 1).
_LOG_VARIANCE = math.log1p((2 * 0.26423) ** 2)


def by_length(model: str, length_m: float, lanes: int = 1) -> float:
    """Return φ by `din1072`, `schuetz`, `merzenich`, or `steel` for a steel bridge's fatigue."""
    x = length_m
    if model == "din1072":
        return max(1.4 - 0.008 * x, 1.0)
    if model == "schuetz":
        return max(min(1.65, max(1.80 - 0.05 * x, 1.35 - 0.005 * x, 1.225 - 0.0025 * x)), 1.0)
    if model == "merzenich":
        return max(1.2 - 0.002 * x, 1.1) if lanes > 1 else min(max(1.85 - 0.03 * x, 1.4), 1.7)
    if model == "steel":
        return min(max(1.375 - 0.0075 * x, 1 + 0.005 * x), 1.3)
    raise ValueError(f"there is no dynamic factor '{model}', only {', '.join(BY_LENGTH)}")


def by_axles(axles: int) -> float:
    """Return φ for the ribs of a deck, from the vehicle's number of axles."""
    return 1 + 0.5 / math.sqrt(axles)


def near_joint(distance_m: float) -> float:
    """Return Δφ_fat at a distance from an expansion joint (EN 1991-2, 4.6.1)."""
    return max(1.0, 1.3 * (1 - distance_m / 26))


@compiled
def random_factor(weight_kn: float, deviations: float) -> float:
    """Return φ for the flowing weight on the bridge, at so many deviations of a standard normal."""
    rare = max(min(2.0, max(2.2 - weight_kn / 375, 1.5 - weight_kn / 3000)), 1.15)
    return 1 + (rare - 1) / 2 * math.exp(math.sqrt(_LOG_VARIANCE) * deviations - _LOG_VARIANCE / 2)
