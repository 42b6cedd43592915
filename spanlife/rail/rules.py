"""What the codes say of dynamics: whether to analyse, damping, track defects and limits.

The damping and the ÖBB rule are as Glatz gives them. `UNCHECKED` names the rest.
"""

import math
from dataclasses import dataclass

__all__ = [
    "Need",
    "additional_damping",
    "damping",
    "frequency_band",
    "frequency_from_deflection",
    "modes_needed",
    "need",
    "resonance_speeds",
    "track_factor",
]

UNCHECKED = (
    "the rule and the frequency band for a dynamic analysis, its lowest speed and its modes, "
    "and the factor for track defects"
)
# In percent at 20 m and more, and for each metre less.
_DAMPING = {"steel": (0.5, 0.125), "prestressed": (1.0, 0.07), "concrete": (1.5, 0.07)}
LIMITS_MS2 = {"ballasted": 3.5, "direct": 5.0}
BALLAST_KG_M3 = (1700.0, 2040.0)
SLOWEST_KMH, OVERSPEED = 144.0, 1.2


def damping(kind: str, span_m: float) -> float:
    """Return the lower bound of damping, as a ratio.

    `steel` includes composite bridges, and `concrete` filler beams.
    """
    if kind not in _DAMPING:
        raise ValueError(f"the type of bridge is one of {', '.join(_DAMPING)}, not '{kind}'")
    long, more = _DAMPING[kind]
    return (long + more * max(20 - span_m, 0)) / 100


def additional_damping(span_m: float) -> float:
    """Return Δζ, as a ratio, which stands for the interaction of train and bridge (eq. 3.26)."""
    x = min(span_m, 30.0)
    return (
        max(0.0187 * x - 0.00064 * x**2, 0)
        / (1 - 0.0441 * x - 0.0044 * x**2 + 0.000255 * x**3)
        / 100
    )


def frequency_from_deflection(permanent_mm: float) -> float:
    """Return n₀ in Hz, from the midspan deflection under permanent load."""
    return 17.75 / math.sqrt(permanent_mm)


def frequency_band(span_m: float) -> tuple[float, float] | None:
    """Return the lower and upper limit of n₀ in Hz; None outside spans of 4 to 100 m."""
    if not 4 <= span_m <= 100:
        return None
    return 80 / span_m if span_m <= 20 else 23.58 * span_m**-0.592, 94.76 * span_m**-0.748


def modes_needed(frequency_hz: float) -> int:
    """Return the number of modes up to 30 Hz, and at least three."""
    return max(3, int(math.sqrt(30 / frequency_hz)))


def beyond_the_model(
    span_m: float, frequency_hz: float, modes: int, torsion_hz: float | None = None
) -> list[str]:
    """Return a warning for each way in which the beam model falls short for this bridge."""
    reasons = {
        "Under 7 m, HSLM-B applies, and axles should be spread over sleepers.": span_m < 7,
        f"Accelerations need {modes_needed(frequency_hz)} modes or more.": modes
        < modes_needed(frequency_hz),
        "Torsion lies near the first frequency, and the model has none.": (torsion_hz or math.inf)
        <= 1.2 * frequency_hz,
    }
    return [reason for reason, holds in reasons.items() if holds]


def track_factor(
    speed_kmh: float, span_m: float, frequency_hz: float, careful: bool = True
) -> float:
    """Return the factor for track defects: 1 + φ″/2 if carefully maintained, or else 1 + φ″."""
    short = 56 * math.exp(-((span_m / 10) ** 2))
    stiff = 50 * (span_m * frequency_hz / 80 - 1) * math.exp(-((span_m / 20) ** 2))
    return 1 + min(speed_kmh / 3.6 / 22, 1) * max(short + stiff, 0) / 100 / (2 if careful else 1)


def resonance_speeds(frequency_hz: float, span_m: float, repeat_m: float) -> list[float]:
    """Return v = f₁·D/i in km/h for i = 1 to 4, without those that the span cancels."""
    ratios = ((i, i * span_m / repeat_m) for i in range(1, 5))
    kept = (i for i, ratio in ratios if ratio < 1 or abs(ratio % 1 - 0.5) > 0.01)
    return [3.6 * frequency_hz * repeat_m / i for i in kept]


@dataclass(frozen=True)
class Need:
    """Whether EN 1991-2 calls for a dynamic analysis, and the ÖBB guideline of 2011."""

    eurocode: bool
    reason: str
    oebb: bool


def need(
    span_m: float,
    frequency_hz: float,
    speed_kmh: float,
    continuous: bool = False,
    simple: bool = True,
    torsion_hz: float | None = None,
    cover_m: float = 0.0,
    declared_exempt: bool = False,
) -> Need:
    """Return whether a dynamic analysis is needed, and why.

    `simple` is for a plain beam or slab. `declared_exempt` is for the ÖBB's other exemptions.
    """
    band = frequency_band(span_m)
    in_band = band is not None and band[0] <= frequency_hz <= band[1]
    if speed_kmh <= 200 and (continuous or in_band):
        verdict = (
            False,
            "up to 200 km/h, and " + ("continuous" if continuous else "n₀ is in the band"),
        )
    elif speed_kmh > 200 and (continuous or not simple):
        verdict = True, "above 200 km/h, and no simple span; that is beyond this model"
    elif speed_kmh > 200 and span_m >= 40 and in_band:
        verdict = False, "a simple span of 40 m or more, with n₀ in the band"
    elif torsion_hz is not None and torsion_hz <= 1.2 * frequency_hz:
        verdict = True, "with torsion modes, which are beyond this model"
    else:
        cause = "above 200 km/h on a span under 40 m" if in_band else "n₀ is not in the band"
        verdict = True, f"{cause}; unless v/n₀ meets Annex F, which is not checked"
    return Need(*verdict, oebb=speed_kmh >= 120 and cover_m < 1.5 and not declared_exempt)
