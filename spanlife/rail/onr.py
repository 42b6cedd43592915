"""The remaining life by the two formats of ONR 24008 (Unterweger, Taras and Novak 2013)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from spanlife import lm71
from spanlife.influence import InfluenceLine
from spanlife.rail.lambdas import LAMBDA_MAX, MEETING_SHARE, lambda_2, lambda_4, printed_lambda_1

__all__ = ["Action", "Past", "damage_100", "format_1", "format_2"]

PAST_UNTIL, DAMAGE_FROM = 1996, 1876


@dataclass(frozen=True)
class Action:
    """A global or a local action. `lambda1_old` is from the chart of ONR 24008, for format 2."""

    range_71_mpa: float
    phi2: float
    lambda1: float
    lambda4: float = 1.0
    lambda1_old: float | None = None

    def factor(self, million_tonnes: float, lambda3: float = 1.0) -> float:
        """Return λ = λ₁·λ₂·λ₃·λ₄, and at most 1.40."""
        return min(self.lambda1 * lambda_2(million_tonnes) * lambda3 * self.lambda4, LAMBDA_MAX)

    def equivalent_range(self, million_tonnes: float, lambda3: float = 1.0) -> float:
        """Return Δσ_E2 = λ·Φ₂·Δσ_71, in MPa."""
        return self.factor(million_tonnes, lambda3) * self.phi2 * self.range_71_mpa


@dataclass(frozen=True)
class Past:
    """The mean tonnes of 1980 to 1996, and λ₃,old from the chart for the year of building."""

    million_tonnes: float
    lambda3: float


def damage_100(actions: Sequence[Action], million_tonnes: float, strength_mpa: float) -> float:
    """Return the damage of 100 years, in which local and global action add (eq. 10).

    `strength_mpa` is Δσ_C/(γ_Ff·γ_Mf).
    """
    return sum((action.equivalent_range(million_tonnes) / strength_mpa) ** 5 for action in actions)


def format_1(
    actions: Sequence[Action], million_tonnes: float, strength_mpa: float, age_years: float
) -> float:
    """Return the years left with today's traffic since the opening, or since 1876.

    Negative if used up.
    """
    return 100 / damage_100(actions, million_tonnes, strength_mpa) - age_years


def format_2(
    actions: Sequence[Action], million_tonnes: float, strength_mpa: float, past: Past, year: float
) -> tuple[float, float]:
    """Return the damage by 1996, under the lighter traffic until then, and the years left."""
    if year < PAST_UNTIL or any(action.lambda1_old is None for action in actions):
        raise ValueError("format 2 needs λ₁,old for each action, and a year from 1996 on")
    scale = lambda_2(past.million_tonnes) * past.lambda3 / strength_mpa
    then = sum(
        (scale * (a.lambda1_old or 0) * a.lambda4 * a.phi2 * a.range_71_mpa) ** 5 for a in actions
    )
    per_year = damage_100(actions, million_tonnes, strength_mpa) / 100
    return then, (1 - then) / per_year - (year - PAST_UNTIL)


def action_of(
    line: InfluenceLine,
    second_track: InfluenceLine | None,
    length_m: float,
    stress_factor: float = 1.0,
    meeting_share: float = MEETING_SHARE,
    lambda1: float | None = None,
    lambda1_old: float | None = None,
) -> Action:
    """Return the action of LM71 on one or two tracks.

    Without `lambda1` it takes the printed one.
    """
    one = both = float(np.ptp(lm71.extremes(line)))
    both += float(np.ptp(lm71.extremes(second_track))) if second_track else 0.0
    lambda1, lambda4 = lambda1 or printed_lambda_1(length_m), lambda_4(one / both, meeting_share)
    return Action(both * stress_factor, lm71.phi_2(length_m), lambda1, lambda4, lambda1_old)
