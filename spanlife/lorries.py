"""The lorries of fatigue load models 3 and 4 (EN 1991-2, 4.6.4 and 4.6.5)."""

from dataclasses import replace
from functools import cache

from spanlife._tables import load_table
from spanlife.vehicles import Mix, Vehicle

__all__ = ["FLM3", "flm4"]

FLM3 = Vehicle((120.0,) * 4, (1.2, 6.0, 1.2), name="FLM3", wheels="FFFF")


def flm4(mix: str, lorries_per_year: float, modified: bool = False) -> Mix:
    """Return the five lorries in the mix `long_distance`, `medium_distance` or `local`.

    If `modified`, they have the lighter axles of FLM4_mod (Ogris 2016).
    """
    model = load_table("flm4")
    if mix not in model["mixes"]:
        raise ValueError(f"FLM4 has no mix {mix!r}, only {', '.join(model['mixes'])}")
    shares = model["mixes"][mix]
    lorries = [
        Vehicle(
            tuple(lorry["modified_kn" if modified else "axles_kn"]),
            tuple(lorry["spacings_m"]),
            name=f"lorry {number}",
            wheels=lorry["wheels"],
        )
        for number, lorry in enumerate(model["lorries"], 1)
    ]
    passages = [lorries_per_year * percent / 100 for percent in shares["percent"]]
    return Mix(tuple(zip(lorries, passages, strict=True)), shares.get("unchecked"))


@cache
def by_name() -> dict[str, tuple[tuple[Vehicle, float], ...]]:
    """Return what each name in a fleet file stands for: a lorry, or an FLM4 mix with its shares."""
    named: dict[str, tuple[tuple[Vehicle, float], ...]] = {}
    for model in ("flm4", "flm4_mod"):
        listed = flm4("long_distance", 1.0, model == "flm4_mod").passages_per_year
        for number, (lorry, _) in enumerate(listed, 1):
            named[f"{model}-{number}"] = ((replace(lorry, name=f"{model}-{number}"), 1.0),)
    for name in load_table("flm4")["mixes"]:
        mix = flm4(name, 1.0)
        named[name] = tuple(
            (replace(lorry, name=f"flm4-{number}", unchecked=mix.unchecked), share)
            for number, (lorry, share) in enumerate(mix.passages_per_year, 1)
        )
    return named
