"""Keys and values of the fleet file as a printed table has them: a name, a figure and a unit.

A key carries its unit in its name, so one that is not listed here still gets both.
"""

from typing import Any

from service.dashboard.report.stated import Keys, Option

# A longer list, such as a tabled influence line, is summed up. Its chart shows the rest.
MOST_VALUES = 24
# Longer endings first, since `mpa_per_kn` also ends in `kn`.
_UNITS = {
    "percent_per_year": "% a year",
    "mpa_per_kn": "MPa/kN",
    "kg_per_m": "kg/m",
    "per_year": "a year",
    "per_day": "a day",
    "percent": "%",
    "minutes": "min",
    "years": "years",
    "days": "days",
    "mpa": "MPa",
    "kmh": "km/h",
    "nm2": "N·m²",
    "deg": "°",
    "kn": "kN",
    "hz": "Hz",
    "mm": "mm",
    "m3": "m³",
    "m2": "m²",
    "m": "m",
    "s": "s",
}
# The keys whose name or unit does not follow from their spelling.
_KEYS = {
    "at_m": ("Place of the detail", "m"),
    "axles_kn": ("Axle loads", "kN"),
    "calibrate": ("Calibrated by its gauge", ""),
    "calibrate_from": ("Calibration taken from", ""),
    "category": ("Category Δσ_C", "MPa"),
    "crack_mm": ("Crack", "mm"),
    "critical_mm": ("Critical crack", "mm"),
    "detail": ("Catalogue entry", ""),
    "detectable_mm": ("Detectable crack", "mm"),
    "ei_nm2": ("Stiffness EI", "N·m²"),
    "gamma_ff": ("Partial factor γ_Ff", ""),
    "gamma_mf": ("Partial factor γ_Mf", ""),
    "gate_mpa": ("Rainflow gate", "MPa"),
    "gauge_cov": ("Measured stress, CoV", ""),
    "growth_sd_percent": ("Scatter of growth", "% a year"),
    "lane_factors": ("Factor", ""),
    "lane_influences": ("Line", ""),
    "latitude": ("Latitude", "°"),
    "longitude": ("Longitude", "°"),
    "max_gap_s": ("Longest gap", "s"),
    "max_silence_days": ("Longest silence", "days"),
    "max_silence_minutes": ("Longest silence", "min"),
    "meeting_percent": ("Trains that meet", "%"),
    "million_tonnes_per_year": ("Tonnage", "Mt a year"),
    "min_days": ("Shortest record for a rate", "days"),
    "miner": ("Miner's rule", ""),
    "miner_cov": ("Miner's sum, CoV", ""),
    "model_cov": ("Modelled stress, CoV", ""),
    "mpa_per_kn": ("Ordinates", "MPa/kN"),
    "paris_c": ("Paris constant C", "N, mm"),
    "paris_m": ("Paris exponent m", ""),
    "permanent_mpa": ("Permanent stress", "MPa"),
    "reference_cov": ("Reference traffic, CoV", ""),
    "reference": ("Reference traffic", ""),
    "return_years": ("Return period", "years"),
    "sn_log10_sd": ("Scatter of log₁₀ N", ""),
    "target_index": ("Target β", ""),
    "threshold": ("Threshold of ΔK", "N/mm^1.5"),
    "timezone": ("Time zone", ""),
    "window_days": ("Records in the forecast", "days"),
    "uncertainty": ("Probabilistic life", ""),
    "yield_mpa": ("Yield strength", "MPa"),
    "youngs_modulus_mpa": ("Young's modulus", "MPa"),
}
_OPTIONS = {
    "dast-026": "DASt 026",
    "en1991-2": "EN 1991-2",
    "en1993-1-9": "EN 1993-1-9",
    "eurocode": "Eurocode",
    "flm4": "FLM4",
    "flm4_mod": "FLM4_mod",
    "haibach": "Haibach",
    "iiw": "IIW",
    "kraus": "Kraus",
}


def name_and_unit(key: str) -> tuple[str, str]:
    """Return a key's name in words, and its unit or ""."""
    if key in _KEYS:
        return _KEYS[key]
    ending = next((ending for ending in _UNITS if key.endswith(f"_{ending}")), "")
    name = key.removesuffix(f"_{ending}").replace("_", " ").capitalize()
    return name, _UNITS.get(ending, "")


def text(value: Any) -> str:
    """Return a value in words. A number keeps every digit that was stated."""
    if isinstance(value, Option):
        return _OPTIONS.get(value, value.replace("_", " "))
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int | float):
        return f"{value:,.12g}" if abs(value) >= 10_000 else f"{value:.12g}"
    if isinstance(value, Keys):
        return ", ".join(_phrase(key, item) for key, item in value.items())
    if isinstance(value, dict):
        return "; ".join(f"{name}: {text(item)}" for name, item in value.items())
    if isinstance(value, list):
        return _listed(value)
    return str(value)


def _phrase(key: str, value: Any) -> str:
    name, unit = name_and_unit(key)
    return f"{name[0].lower()}{name[1:]} {text(value)} {unit}".rstrip()


def _listed(values: list[Any]) -> str:
    if len(values) > MOST_VALUES and all(isinstance(value, int | float) for value in values):
        return f"{len(values):,} values from {text(min(values))} to {text(max(values))}"
    are_entries = any(isinstance(value, dict | list) for value in values)
    return ("; " if are_entries else ", ").join(map(text, values))
