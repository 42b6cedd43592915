"""The inputs of a bridge and of a detail as tables with units.

Every key that differs from its default is printed. A default is printed only where it applies.
"""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from schemas.assessment import Basis
from schemas.fleet.detail import Detail
from schemas.fleet.model import Bridge, Forecast
from schemas.fleet.sources import Source
from schemas.fleet.train import Train
from schemas.fleet.truck import Truck
from schemas.fleet.uncertainty import CrackGrowth, Uncertainty
from service.dashboard.report.stated import Keys, Option, stated, stated_as
from service.dashboard.report.wording import name_and_unit, text

_DYNAMICS = ("type", "modes", "maintenance", "trains", "track")
# What changes a source's loads, stresses or covered time. Its other keys say how files are read.
_OF_A_SOURCE = (
    "categories",
    "tonnes_scale",
    "weight_index",
    "calibrations",
    "compensation",
    "gauge_factor",
    "bridge_factor",
    "triggered",
    "max_gap_s",
    "max_silence_minutes",
    "max_silence_days",
    "exclude",
)
_OF_EVERY_DETAIL = ("gamma_ff", "damage_limit", "gate_mpa", "miner", "youngs_modulus_mpa")
# The keys of a detail by the table that has them. Any other that has keys of its own gets a table.
_TABLES = {
    "Resistance": (
        "resistance",
        "yield_mpa",
        "permanent_mpa",
        "safety",
        "gamma_mf",
        "gamma_ff",
        "damage_limit",
    ),
    "Stress from traffic": (
        "influence",
        "lane_influences",
        "lane_factors",
        "dynamic_factor",
        "joint_distance_m",
        "crossing",
        "calibrate_from",
    ),
    "Gauge": ("gauge", "calibrate", "calibrate_past", "drift_percent", "ring_down"),
}
_LEADING = ("name", "from", "date", "event", "model", "shape", "curve")
# The report has these elsewhere: on its first page, and among the warnings.
_SHOWN_ELSEWHERE = ("id", "name", "asset_id", "carries", "opened", "slips", "accept_warnings")


@dataclass(frozen=True)
class Values:
    """A table with a name, a value and a unit in each row."""

    title: str
    rows: list[tuple[str, str, str]]


@dataclass(frozen=True)
class Entries:
    """A table with a row for each entry of a list, and the units in its headings."""

    title: str
    headings: list[str]
    rows: list[list[str]]


@dataclass(frozen=True)
class Inputs:
    values: list[Values]
    entries: list[Entries]


def of_bridge(settings: Mapping[str, Any], bases: list[Basis], vehicles: set[str]) -> Inputs:
    """Return a bridge's inputs, with those of the operator's trains and trucks that cross it.

    `vehicles` has the names of its trains and recorded vehicles. The `bases` of its details have
    the forecast in force, which may be the fleet's.
    """
    keys = stated(Bridge, settings, ["timezone"])
    if settings.get("dynamics"):
        keys["dynamics"] = stated(Bridge, settings, _DYNAMICS)["dynamics"]
    for period, stored in zip(keys.get("reference", []), settings["reference"], strict=True):
        _complete(period, stored, settings["carries"])
    if bases:
        keys["forecast"] = stated(Forecast, bases[0].forecast, Forecast.model_fields)
    defined = {name: train for basis in bases for name, train in basis.trains.items()}
    keys["trains"] = {name: stated(Train, defined[name]) for name in sorted(vehicles & {*defined})}
    sources = {source["id"]: source for basis in bases for source in basis.sources.values()}
    trucks = {name: truck for basis in bases for name, truck in basis.trucks.items()}
    in_use = vehicles | _truck_names(settings["reference"], sources.values())
    keys["trucks"] = {name: stated(Truck, trucks[name]) for name in sorted(in_use & {*trucks})}
    tables = [_tables(keys, "Bridge")]
    for name, source in sorted(sources.items()):
        chosen = Keys((k, v) for k, v in stated_as(Source, source).items() if k in _OF_A_SOURCE)
        for category in chosen.get("categories", {}).values():
            if not category:
                category["trucks"] = "nothing"
        tables.append(_tables(chosen, f"Source {name}", f" of source {name}"))
    return Inputs(
        [table for part in tables for table in part.values],
        [table for part in tables for table in part.entries],
    )


def _truck_names(periods: list[dict[str, Any]], sources: Iterable[dict[str, Any]]) -> set[str]:
    """Return the trucks that reference periods and the categories of counts name."""
    entries = list(periods)
    for source in sources:
        if source["kind"] == "truck_counts":
            entries += source.get("categories", {}).values()
    return {name for entry in entries for name in entry.get("trucks") or ()}


def _complete(period: Keys, stored: Mapping[str, Any], carries: str) -> None:
    """Add to a reference period the defaults that say which traffic it is."""
    if "mix" in period:
        period.setdefault("model", Option("flm4" if carries == "road" else "en1991-2"))
    if period.get("model") == "kraus":
        period.setdefault("layout", stored["layout"])


def of_detail(basis: Basis) -> Inputs:
    """Return the inputs of a detail's assessment, with what its catalogue and safety resolve to."""
    applying = [*_OF_EVERY_DETAIL, *CrackGrowth.model_fields]
    if basis.lanes and "wim" in basis.sources:
        applying.append("crossing")
    keys = stated(Detail, basis.detail | {"gamma_mf": basis.gamma_mf}, applying)
    first = basis.eras[0]
    if first.resistance.get("detail") == keys["resistance"].get("detail"):
        keys["resistance"].setdefault("category", first.category_mpa)
    if basis.lanes and (factor := keys.get("dynamic_factor", basis.lanes[0].dynamic_factor)):
        keys["dynamic_factor"] = Option(factor) if isinstance(factor, str) else factor
    keys["uncertainty"] = stated(Uncertainty, basis.uncertainty, _scatters(basis))
    tables = [
        Values(title, rows)
        for title, names in _TABLES.items()
        if (rows := _rows({name: keys.pop(name) for name in names if name in keys}))
    ]
    rest = _tables(keys, "Counting and other settings")
    return Inputs([*tables, *rest.values], rest.entries)


def _scatters(basis: Basis) -> list[str]:
    applies = {
        "sn_log10_sd": True,
        "miner_cov": True,
        "model_cov": bool(basis.lanes),
        "gauge_cov": "strain" in basis.sources or "calibrate_from" in basis.detail,
        "reference_cov": bool(basis.periods) or "prior_damage" in basis.detail,
        "growth_sd_percent": True,
        "target_index": True,
    }
    return [key for key, is_used in applies.items() if is_used]


def _tables(keys: Keys, title: str, owner: str = "") -> Inputs:
    """Return a table of the plain keys under `title`, and one for each key that has more."""
    plain, sections, entries = {}, [], []
    for key, value in keys.items():
        name = name_and_unit(key)[0] + owner
        if key in _SHOWN_ELSEWHERE or value == {}:
            continue
        if isinstance(value, Keys):
            sections.append(Values(name, _rows(value)))
        elif isinstance(value, list) and _are_entries(value):
            entries.append(_entries(name, value))
        elif isinstance(value, dict) and _are_entries(value.values()):
            entries.append(
                _entries(name, [Keys({"name": n} | entry) for n, entry in value.items()])
            )
        else:
            plain[key] = value
    return Inputs([Values(title, _rows(plain)), *sections], entries)


def _are_entries(values: Iterable[Any]) -> bool:
    return all(isinstance(value, Keys) for value in values)


def _rows(keys: Mapping[str, Any]) -> list[tuple[str, str, str]]:
    return list(_flattened(keys))


def _flattened(keys: Mapping[str, Any]) -> Iterator[tuple[str, str, str]]:
    for key in sorted(keys, key=_place):
        value, (name, unit) = keys[key], name_and_unit(key)
        if key in ("lane_factors", "lane_influences"):
            yield from ((f"{name} on {lane}", text(item), unit) for lane, item in value.items())
        elif not isinstance(value, Keys):
            yield name, text(value), unit
        elif key in ("resistance", "influence", "gauge"):
            yield from _flattened(value)
        else:
            for inner, *rest in _flattened(value):
                yield f"{name}: {inner[0].lower()}{inner[1:]}", rest[0], rest[1]


def _entries(title: str, entries: list[Keys]) -> Entries:
    columns = sorted(dict.fromkeys(key for entry in entries for key in entry), key=_place)
    rows = [[text(entry.get(key, "")) for key in columns] for entry in entries]
    return Entries(title, [_heading(key) for key in columns], rows)


def _place(key: str) -> int:
    """What an entry is comes first, and its note, the widest cell, last."""
    if key in _LEADING:
        return _LEADING.index(key) - len(_LEADING)
    return 1 if key == "note" else 0


def _heading(key: str) -> str:
    name, unit = name_and_unit(key)
    if not unit:
        return name
    return f"{name} {unit}" if unit.startswith("a ") else f"{name}, {unit}"
