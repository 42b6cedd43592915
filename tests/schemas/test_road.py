"""Faults in the road traffic of a fleet file."""

import pytest

from pipelines.fleet.workspace import Workspace
from schemas.fleet.yaml_lines import FleetError
from tests.support.docs import blocks
from tests.support.site import SHORT_SPAN, Site, fleet

KRAUS = {"model": "kraus", "mix": "local", "layout": "1+1", "lanes": ["a", "b"]}
TABLE = {"shape": "table", "positions_m": [0, 1, 2], "mpa_per_kn": [0, 1, 0]}
DECK = {"shape": "deck_lines", "file": "d.csv", "wheels": {"A": "x", "B": "x", "C": "x"}}


@pytest.mark.parametrize(
    ("period", "detail", "words"),
    [
        (KRAUS | {"lanes": ["a"]}, {}, "needs 2 lane"),
        (KRAUS | {"lanes": ["a", "c"]}, {}, "there is no lane 'c'"),
        (KRAUS | {"layout": "2"}, {}, "alike in reversed"),
        (
            KRAUS | {"mix": "medium_distance"},
            {},
            "one of the mixes long_distance, local, variant_1",
        ),
        (KRAUS | {"lorries_per_year": 5}, {}, "kraus takes no lorries_per_year"),
        (KRAUS | {"trucks_per_day": 900, "vehicles_per_day": 800}, {}, "no more than the vehicles"),
        (KRAUS | {"convoys": "close"}, {}, "has cars"),
        (KRAUS | {"hourly_profile": [1, 2]}, {}, "24 hours"),
        (KRAUS | {"jams": {"per_day": 100, "percent": 0.1}}, {}, "at least one vehicle"),
        (KRAUS | {"permits": [{"percent": 1}]}, {}, "either vehicle"),
        (KRAUS | {"permits": [{"percent": 1, "axles_kn": [1, 2]}]}, {}, "need 1 spacings"),
        (KRAUS | {"method": "analytical"}, {"influence": TABLE}, "needs one moment line"),
        (KRAUS | {"method": "analytical", "seed": 1}, {}, "simulation alone"),
        ({"model": "fitted"}, {}, "needs station"),
        ({"model": "fitted", "station": "vim"}, {}, "did you mean 'wim'"),
        ({"model": "fitted", "station": "strain"}, {}, "not a wim source"),
        ({"mix": "local", "lorries_per_year": 5, "days": 5}, {}, "flm4 takes no days"),
        (KRAUS, {"influence": TABLE, "dynamic_factor": "schuetz"}, "determinant_length_m"),
        (KRAUS, {"code_check": {"region": "support"}}, "go together"),
        (
            KRAUS,
            {"code_check": {"lorries_per_year": {"z": 5}, "mean_weight_kn": 400}},
            "no lane 'z'",
        ),
        (KRAUS, {"influence": DECK | {"wheels": {"A": "x"}}}, "wheels A, B and C"),
        (
            KRAUS,
            {"influence": DECK | {"wheels": DECK["wheels"] | {"A": ["x", "x"]}}},
            "one line, or 5",
        ),
        (KRAUS, {"influence": DECK | {"wheels": DECK["wheels"] | {"A": "y"}}}, "d.csv"),
        (KRAUS, {"influence": DECK, "lane_influences": {"b": SHORT_SPAN}}, "all lines of a detail"),
    ],
)
def test_each_fault_is_named(tmp_path, period, detail, words):
    site, lanes = Site(tmp_path, None), {"a": {"lane": 1}, "b": {"lane": 2, "reversed": True}}
    site.write("d.csv", ["position_m,x", "0,0", "1,1", "2,0"])
    bridge = {"lanes": lanes, "reference": [{"from": "2000-01-01", **period}]}
    site.set_fleet(fleet("wim", "strain", bridge=bridge, detail=detail))
    with pytest.raises(FleetError, match=words):
        Workspace.open(tmp_path)


def test_the_documented_fleet_is_sound(tmp_path):
    (tmp_path / "fleet.yaml").write_text(blocks("methods/road-traffic.md", "yaml")[0])
    periods = [
        p.kind for bridge in Workspace.open(tmp_path).fleet.bridges for p in bridge.reference
    ]
    assert periods == ["kraus", "fitted"]
