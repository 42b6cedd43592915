"""The `defaults` of a fleet file, merged key by key under an entry."""

from typing import Any

from schemas.fleet.checks.names import Faults
from schemas.fleet.model_faults import unknown_key
from schemas.fleet.shapes import Shape
from schemas.fleet.yaml_lines import Place

# Ways to state one thing. An entry that takes one of them inherits nothing of the others.
_WAYS: tuple[tuple[set[str], ...], ...] = (
    ({"lanes", "ignore_lanes"}, {"tracks", "ignore_tracks"}),
    ({"frequency_hz"}, {"ei_nm2"}, {"permanent_deflection_mm"}),
    ({"gamma_mf"}, {"safety"}),
    ({"cycles_used"}, {"adtt_opening"}),
    ({"category"}, {"detail", "length_mm"}),
    ({"peak_mpa_per_kn"}, {"section_modulus_m3"}, {"shear_area_m2"}),
    ({"file", "column", "decimal"}, {"positions_m", "mpa_per_kn"}),
    ({"channel"}, {"channels", "hot_spot", "faces", "rosette", "angle_deg", "transverse_share"}),
    ({"hot_spot"}, {"faces"}, {"rosette", "angle_deg", "transverse_share"}),
)
_DISPLACED: dict[str, set[str]] = {}
for _ways in _WAYS:
    for _way in _ways:
        for _key in _way:
            _DISPLACED.setdefault(_key, set()).update(set().union(*_ways) - _way)


def merged(default: Any, stated: Any, shape: Shape | None) -> Any:
    """Return an entry with the defaults that it leaves open. Neither argument is changed.

    Mappings are merged, a list or value replaces its default, and an empty value takes it away.
    """
    if shape is None or not isinstance(default, dict) or not isinstance(stated, dict):
        return stated
    keys = shape.keys
    names = {keys[key].name for key, value in stated.items() if key in keys and value is not None}
    displaced = names.union(*(_DISPLACED.get(name, ()) for name in names))
    # A default that is meant for another curve or shape passes on only what this one takes too.
    taken = shape.keys_beside(stated)
    if taken is shape.keys_beside(default):
        taken = None
    entry = {}
    for key, value in default.items():
        name = keys[key].name if key in keys else None
        if key in stated:
            if stated[key] is not None:
                entry[key] = merged(value, stated[key], shape.under(key))
        elif name is None or (name not in displaced and (taken is None or name in taken)):
            entry[key] = value
    return entry | {key: value for key, value in stated.items() if key not in default}


def unknown_keys(default: Any, shape: Shape, place: Place) -> Faults:
    """Yield the keys that no entry could take, since a default may reach no entry at all."""
    if not isinstance(default, dict) or not (shape.keys or shape.named):
        return
    for key, value in default.items():
        if inner := shape.under(key):
            yield from unknown_keys(value, inner, (*place, key))
        elif value is not None or not key[:1].isdecimal():
            known = dict.fromkeys(inner.name for inner in shape.keys.values())
            yield (*place, key), unknown_key(key, known)
