"""What a counted class may stand for, in the spellings that people try."""

import pytest
import yaml

from schemas.fleet.truck import trucks_in
from tests.support.register import faults
from tests.support.site import Site
from tests.support.trucks import counted_fleet

# EN 1991-2, table 4.7.
LORRY_3 = (70, 150, 90, 90, 90)


def with_class(folder, written, **settings):
    site = Site(folder, None)
    fleet = counted_fleet(categories={"9": yaml.safe_load(written)}, **settings)
    fleet["trucks"] = {"lorry 1": {"axles_kn": [99]}}
    site.set_fleet(fleet)
    return site


@pytest.mark.parametrize(
    ("written", "axles"),
    [
        *((name, [LORRY_3]) for name in ("lorry 3", "Lorry3", "FLM4_3", "flm4-lorry-3")),
        ("{lorry 1: 0.5, FLM4 lorry 3: 0.5}", [(99,), LORRY_3]),
        *((word, []) for word in ("none", "Nothing", "ignore", "[]")),
    ],
)
def test_a_class_stands_for_what_its_spelling_means(tmp_path, written, axles):
    fleet = with_class(tmp_path, written).workspace.fleet
    trucks = trucks_in(fleet.sources[0].categories["9"].trucks or {}, fleet.trucks)
    assert [tuple(truck.axles_kn) for truck, _ in trucks] == axles


@pytest.mark.parametrize(
    ("written", "settings", "advice"),
    [
        *(
            (written, {}, "or the word 'nothing' for no load")
            for written in ("~", "'3'", "flm3", "{flm4: 3}", "{wim: a2}", "[flm4-1, flm4-2]")
        ),
        ("Lorry 1", {}, "may mean your truck 'lorry 1' or flm4-1"),
        ("{flm4-3: 0.1, none: 0.9}", {}, "truck_share leaves out the rest"),
        ("flm4-3", {"share_of_trucks": 0.1}, "{trucks: long_distance, truck_share: 0.12}"),
        ("flm4-3", {"weight_index": {1970: 0.7, 1990: 0.8}}, "stays at 0.8 after 1990"),
        ("flm4-3", {"bridge": {"reference": [{"from": "2000", "mix": {"a": 1}}]}}, "under trucks"),
    ],
)
def test_any_other_spelling_is_told_what_to_write(tmp_path, written, settings, advice):
    [fault] = faults(with_class(tmp_path, written, **settings))
    assert advice in fault
