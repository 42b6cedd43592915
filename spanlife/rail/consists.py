"""Trains put together from locomotives and wagons, and the load models for dynamic analyses."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

from spanlife._tables import load_table
from spanlife.vehicles import Vehicle

__all__ = ["Unit", "compose", "hslm_a", "hslm_b", "over_sleepers", "railjet"]


@dataclass(frozen=True)
class Unit:
    """A locomotive or wagon. Its overhangs are from the outer axles to the buffers, front first."""

    axles_kn: tuple[float, ...]
    spacings_m: tuple[float, ...]
    overhangs_m: tuple[float, float]


def compose(units: Sequence[Unit], speed_kmh: float | None = None, name: str = "") -> Vehicle:
    """Return the train that these units make when they are coupled in order."""
    spacings: list[float] = []
    for ahead, unit in zip([None, *units], units, strict=False):
        Vehicle(unit.axles_kn, unit.spacings_m)  # Raises if the unit is invalid.
        if ahead:
            spacings.append(ahead.overhangs_m[1] + unit.overhangs_m[0])
        spacings += unit.spacings_m
    axles = tuple(load for unit in units for load in unit.axles_kn)
    return Vehicle(axles, tuple(spacings), speed_kmh, name)


def hslm_a(number: int) -> Vehicle:
    """Return one of HSLM-A1 to A10 (EN 1991-2, 6.4.6.1.1)."""
    table = load_table("fast_trains")["hslm_a"]
    if str(number) not in table:
        raise ValueError(f"HSLM-A has the trains 1 to 10, and no {number}")
    coaches, length, bogie, load = table[str(number)]
    end = [3, 11, 3, 3.525, bogie, length - 1.5 * bogie - 1.7625]
    spacings = (*end, *[bogie, length - bogie] * coaches, bogie, *reversed(end))
    return Vehicle((float(load),) * (len(spacings) + 1), spacings, name=f"hslm-a{number}")


def hslm_b(axles: int, spacing_m: float) -> Vehicle:
    """Return HSLM-B, for spans under 7 m. Read both numbers off Figure 6.14 of EN 1991-2."""
    if not 1 <= axles <= 100:
        raise ValueError("HSLM-B has from 1 to 100 axles")
    name, unchecked = f"hslm-b:{axles}:{spacing_m:g}", "the 170 kN of HSLM-B"
    return Vehicle((170.0,) * axles, (spacing_m,) * (axles - 1), None, name, unchecked)


def railjet() -> dict[str, Vehicle]:
    """Return the trains `railjet-c15` to `railjet-c19` by name."""
    table, trains = load_table("fast_trains")["railjet"], {}
    for name, order in table["trains"].items():
        units = []
        for before, letter in zip(" " + order, order, strict=False):
            if wagon := table.get(letter):
                wider_m = table["wider_by_m"] if before == "|" else 0.0
                ends = wagon["overhang_m"] + wider_m, wagon["overhang_m"]
                units.append(Unit(tuple(wagon["axles_kn"]), tuple(wagon["spacings_m"]), ends))
        trains[f"railjet-{name}"] = compose(units, table["speed_kmh"], f"railjet-{name}")
    return trains


def over_sleepers(train: Vehicle, sleepers_m: float = 0.6) -> Vehicle:
    """Return the train with each axle as forces of 25, 50 and 25 % on three sleepers.

    This matters on spans below about 10 m.
    """
    forces: dict[float, float] = {}
    for offset, load in zip(train.offsets_m, train.axles_kn, strict=True):
        for shift, share in ((-1, 0.25), (0, 0.5), (1, 0.25)):
            place = round(offset + shift * sleepers_m, 6)
            forces[place] = forces.get(place, 0.0) + load * share
    places = sorted(forces)
    spacings = tuple(b - a for a, b in pairwise(places))
    return replace(
        train, axles_kn=tuple(map(forces.__getitem__, places)), spacings_m=spacings, wheels=None
    )
