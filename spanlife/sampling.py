"""A few vehicles that do the fatigue damage of many."""

from typing import NamedTuple

import numpy as np

from spanlife.vehicles import Traffic

PER_STRATUM = 256
_POWER = 5


class Stratum(NamedTuple):
    """Each of these vehicles stands for this `share` of all."""

    vehicles: Traffic
    share: float


def by_weight(traffic: Traffic) -> list[Stratum]:
    """Return a stratified sample: all of the heaviest, every second of the next, and so on.

    The few heaviest do most of the damage. They are ranked by their gross weight and by their axle
    loads alike, since long lines feel the one and short lines the other.
    """
    firsts, loads_kn = traffic.first_axles, traffic.loads_kn
    powers = np.add.reduceat(loads_kn, firsts) ** _POWER, np.add.reduceat(loads_kn**_POWER, firsts)
    heaviest_first = np.argsort(
        -np.sum([p / (p.sum() or 1) for p in powers], axis=0), kind="stable"
    )
    strata, step = [], 1
    while len(heaviest_first):
        members, heaviest_first = np.split(heaviest_first, [PER_STRATUM * step])
        number = min(PER_STRATUM, len(members))
        chosen = members[((np.arange(number) + 0.5) * len(members) / number).astype(np.int64)]
        strata.append(Stratum(traffic.take(chosen), len(members) / number / len(traffic)))
        step *= 2
    return strata
