"""The fatigue trains of EN 1991-2, Annex D, their mixes, and the dynamic factor of real trains."""

import math

from spanlife._tables import load_table
from spanlife.life import DAYS_PER_YEAR
from spanlife.vehicles import Mix, Vehicle

__all__ = ["dynamic_factor", "standard_mix", "standard_trains"]

LONG_SPAN_M = 20.0


def standard_trains() -> dict[str, Vehicle]:
    """Return the twelve trains by name, `en-type-1` to `en-type-12`."""
    return {
        f"en-type-{number}": Vehicle(
            tuple(train["axles_kn"]),
            tuple(train["spacings_m"]),
            train["speed_kmh"],
            f"en-type-{number}",
            train.get("unchecked"),
        )
        for number, train in load_table("trains")["types"].items()
    }


def standard_mix(name: str) -> Mix:
    """Return the `standard`, `heavy` or `light` traffic of one track, about 25 Mt a year each."""
    mixes, trains = load_table("trains")["mixes"], standard_trains()
    if name not in mixes:
        raise ValueError(f"there is no train mix {name!r}, only {', '.join(mixes)}")
    passages = tuple(
        (trains[f"en-type-{number}"], per_day * DAYS_PER_YEAR)
        for number, per_day in mixes[name]["trains_per_day"].items()
    )
    return Mix(passages, mixes[name].get("unchecked"))


def dynamic_factor(speed_kmh: float, length_m: float) -> float:
    """Return φ = 1 + ½(φ′ + ½φ″) for fatigue, at the determinant length (EN 1991-2, Annex D).

    >>> round(dynamic_factor(80, 2), 3)
    1.215
    """
    speed_ms = speed_kmh / 3.6
    k = speed_ms / (160 if length_m <= LONG_SPAN_M else 47.16 * math.pow(length_m, 0.408))
    from_speed = k / (1 - k + k**4)
    from_track = 0.56 * math.exp(-(length_m**2) / 100)
    return 1 + (from_speed + from_track / 2) / 2
