"""The other units that a key may be written in, as `section_modulus_cm3` for `…_m3`."""

from dataclasses import dataclass

from schemas.units import LENGTH_M, LOAD_KN, SPEED_KMH, STRESS_MPA


def _lengths(power: int, *units: str) -> dict[str, tuple[str, float]]:
    digit, raised = {1: ("", ""), 2: ("2", "²"), 3: ("3", "³")}[power]
    return {unit + digit: (unit + raised, LENGTH_M[unit] ** power) for unit in units}


# For the ending of a key: the other endings, each with its unit's name and its factor to the
# key's own unit. The likeliest slip comes first, and so does an ending that holds another.
_ENDINGS: dict[str, dict[str, tuple[str, float]]] = {
    "mpa_per_kn": {
        "mpa_per_mn": ("MPa/MN", 1e-3),
        "kpa_per_kn": ("kPa/kN", 1e-3),
        "mpa_per_n": ("MPa/N", 1e3),
        "mpa_per_t": ("MPa/t", 1 / LOAD_KN["t"]),
        "ksi_per_kip": ("ksi/kip", STRESS_MPA["ksi"] / LOAD_KN["kip"]),
    },
    "kg_per_m": {
        "t_per_m": ("t/m", 1e3),
        "kn_per_m": ("kN/m", 1 / LOAD_KN["kg"]),
        "lb_per_ft": ("lb/ft", LOAD_KN["lb"] / LOAD_KN["kg"] / LENGTH_M["ft"]),
    },
    "m3": _lengths(3, "cm", "mm", "dm", "in"),
    "m2": _lengths(2, "cm", "mm", "in", "ft"),
    "m": _lengths(1, "mm", "cm", "ft", "in"),
    "mm": {unit: (unit, LENGTH_M[unit] * 1000) for unit in ("m", "cm", "in")},
    "kn": {
        "t": ("tonnes", LOAD_KN["t"]),
        **{unit.lower(): (unit, LOAD_KN[unit]) for unit in ("kg", "N", "lb", "kip")},
    },
    "mpa": {
        unit.lower().replace("/", "_per_"): (unit, STRESS_MPA[unit])
        for unit in ("GPa", "ksi", "kN/cm2", "psi", "kPa", "Pa")
    },
    "kmh": {"mph": ("mph", SPEED_KMH["mph"])},
    "nm2": {"knm2": ("kN·m²", 1e3), "mnm2": ("MN·m²", 1e6), "nmm2": ("N·mm²", 1e-6)},
}
_OWN_UNITS = {
    **{"mpa_per_kn": "MPa/kN", "kg_per_m": "kg/m", "m3": "m³", "m2": "m²"},
    **{"kn": "kN", "mpa": "MPa", "kmh": "km/h", "nm2": "N·m²"},
}


@dataclass(frozen=True)
class Spelling:
    """A key in one of its units. Its values times `factor` are in the unit of the model's key."""

    key: str
    unit: str
    factor: float


def spellings_of(key: str) -> list[Spelling]:
    """Return the model's key itself, and then the same key in each other unit."""
    for ending, others in _ENDINGS.items():
        if f"_{key}".endswith(f"_{ending}"):
            stem = key.removesuffix(ending)
            further = (Spelling(stem + other, *unit) for other, unit in others.items())
            return [Spelling(key, _OWN_UNITS.get(ending, ending), 1.0), *further]
    return [Spelling(key, "", 1.0)]


def converted(value: float, factor: float) -> float:
    """Return the product to 15 digits, so that 20000 cm³ is the very number that 0.02 m³ is."""
    return value if factor == 1 else float(f"{value * factor:.15g}")
