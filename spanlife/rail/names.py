"""Load models by name."""

import re
from collections.abc import Iterable, Mapping

from spanlife import trains
from spanlife.rail import consists
from spanlife.rail.spectra import Static
from spanlife.vehicles import Vehicle

__all__ = ["models_named"]

KNOWN = (
    "hslm-a, hslm-a1 to hslm-a10, hslm-b:AXLES:SPACING, railjet, railjet-c15 to railjet-c19, "
    "lm71, lm71:ALPHA, en-type-1 to en-type-12"
)
_NUMBER = r"(\d+(?:\.\d+)?)"


def models_named(
    names: Iterable[str], own: Mapping[str, Vehicle] | None = None
) -> list[Vehicle | Static]:
    """Return the load models of these names, among which the user's `own` trains come first.

    `hslm-a` and `railjet` stand for all their trains.
    """
    hslm, railjet = {f"hslm-a{n}": consists.hslm_a(n) for n in range(1, 11)}, consists.railjet()
    known = {name: [train] for name, train in (trains.standard_trains() | hslm | railjet).items()}
    known |= {"hslm-a": [*hslm.values()], "railjet": [*railjet.values()]}
    models: list[Vehicle | Static] = []
    for name in names:
        if own and name in own:
            models.append(own[name])
        elif (key := name.strip().lower()) in known:
            models += known[key]
        elif (match := re.fullmatch(f"lm71(?::{_NUMBER})?", key)) and float(match[1] or 1):
            models.append(Static(float(match[1] or 1)))
        elif match := re.fullmatch(rf"hslm-b:(\d+):{_NUMBER}", key):
            models.append(consists.hslm_b(int(match[1]), float(match[2])))
        else:
            raise ValueError(f"there is no train '{name}'; the standard ones are {KNOWN}")
    return list(dict.fromkeys(models))
