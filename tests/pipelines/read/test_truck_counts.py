"""Files of truck counts, and the categories that go with them."""

import json
from collections import Counter

import pytest

from pipelines.read.files.errors import UnreadableError
from pipelines.read.files.text import RecordFile
from pipelines.read.mapping import counts
from pipelines.read.preview.summary import preview_of
from schemas.fleet.sources import TruckCountSource
from tests.support.site import Site
from tests.support.trucks import counted_fleet

LORRIES = {"rigid": "flm4-1", "9": "flm4-3", "car": "nothing"}
ALL = {"class": "all", "categories": {"all": {"trucks": "local", "truck_share": 0.1}}}


def totals(tmp_path, lines, **settings):
    given = {"id": "s", "kind": "truck_counts", "files": "*", "timezone": "UTC"}
    source = TruckCountSource(**given | {"categories": LORRIES} | settings)
    file, sums = RecordFile.at(Site(tmp_path, None).write("a.csv", lines)), Counter()
    for frame in counts.read(source, source.truck_shares(()), file, 0)[1]:
        for name, count in zip(frame.trains.to_pylist(), frame.counts.tolist(), strict=True):
            sums[name] += count
    return dict(sums)


@pytest.mark.parametrize(
    ("lines", "settings", "expected"),
    [
        (["date,class,count", "2024-03-01,09,7", "2024-03-01,RIGID,2"], {}, {"9": 7, "rigid": 2}),
        (["Jahr;Fahrzeugart;DTV", "2023;rigid;10"], {}, {"rigid": 3650}),
        (["year,class,count", "2023,rigid,10"], {"counts_per": "day"}, {"rigid": 3650}),
        (["year,class,count", "2023,rigid,10"], {"counts_per": "row"}, {"rigid": 10}),
        (["month,class,count", "2023-04,rigid,9000"], {}, {"rigid": 9000}),
        (["date,hour,rigid,Class 9", "2024-03-01,7,3,4"], {}, {"rigid": 3, "9": 4}),
        (["date,rigid,9,total", "2024-03-01,3,4,7"], {}, {"rigid": 3, "9": 4}),
        (["date,rigid,car,total", "2024-03-01,3,4,7"], {}, {"rigid": 3, "car": 4}),
        (["date,lane,class,count", "2024-03-01,1,9,3", "2024-03-01,total,9,3"], {}, {"9": 3}),
        (["year,AADTT", "2023,10"], {"class": "local"}, {"local": 3650}),
        (["date,dir,class,count", "2024-03-01,N,9,3", "2024-03-01,Both,9,3"], {}, {"9": 3}),
        (
            ["date,dir,rigid,9", "2024-03-01,N,3,", "2024-03-01,S,1,4", "2024-03-01,both,4,4"],
            {},
            {"rigid": 4, "9": 4},
        ),
        (["year,aadt", "2023,1000"], ALL, {"all": 365_000}),
        (["year,aadt,Trucks (%)", "2023,1000,12 %"], {"class": "local"}, {"local": 43_800}),
        (["Jahr;DTV;SV-Anteil", "2023;1000;12,5"], {"class": "local"}, {"local": 45_625}),
        (["time,class", "2024-03-01 10:00:01,9", "2024-03-01 10:00:01,9"], {}, {"9": 2}),
        # One lorry is as frequent as the others together, and is no total for that.
        (
            ["date,flm4-1,flm4-2,flm4-3", "2024-03-01,20,30,50"],
            {},
            {"flm4-1": 20, "flm4-2": 30, "flm4-3": 50},
        ),
        # The parts stand for nothing, so their total must stay.
        (
            ["date,car,all", "2024-03-01,9,9"],
            {"categories": {"car": "nothing", "all": "local"}},
            {"car": 9, "all": 9},
        ),
    ],
)
def test_counts_are_read_as_the_totals_of_their_periods(tmp_path, lines, settings, expected):
    assert totals(tmp_path, lines, **settings) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("lines", "settings", "words"),
    [
        (["year,class,count", "2023,rigid,3000"], {}, "set the source's counts_per"),
        (["month,rigid,9", "2023-04,3000,4000"], {}, "set the source's counts_per"),
        (["date,rigid,9,tanker", "2024-03-01,3,4,7"], {}, "'tanker' seems to count vehicles"),
        (["date,rigid,9,total", "2024-03-01,3,4,70"], {}, "'total' seems to count vehicles"),
        (["date,count", "2024-03-01,3"], {}, "set the source's class"),
        (["year,aadt,truck share", "2023,900,0.12"], {"class": "local"}, "seems to hold fractions"),
        (["year,aadt,truck share", "2023,900,12"], ALL, "so does the category's truck_share"),
    ],
)
def test_a_file_that_leaves_its_trucks_open_is_rejected(tmp_path, lines, settings, words):
    with pytest.raises(UnreadableError, match=words):
        totals(tmp_path, lines, **settings)


@pytest.mark.parametrize(
    ("name", "asked"),
    [
        ("r01_aadt", {"counts_per", "all_motor_vehicles", "hgvs_2_rigid_axle"}),
        ("r02_class_counts", {"5", "9"}),
    ],
)
def test_inspect_proposes_a_source(shared, name, asked):
    preview = preview_of(RecordFile.at(shared / f"cases/traffic/{name}.csv"))
    assert (preview.kind, preview.problem) == ("truck_counts", None)
    assert asked <= {setting.key[-1] for setting in preview.settings if setting.open}
    assert "all_hgvs" not in preview.extent.columns.used


@pytest.mark.parametrize(
    ("source", "words"),
    [
        ({"categories": {"9": "flm4-6"}}, "no lorry, mix or truck 'flm4-6'"),
        ({"categories": {"9": {"flm4-1": 0.5, "unit": 0.4}}}, "add up to 0.9"),
        ({"categories": {"9": {"station": "counts"}}}, "'counts' is not a wim source"),
        ({"categories": {"9": {"trucks": "local", "truck_share": 12}}}, "truck_share"),
        ({"categories": {"9": "unit", "09": "unit"}}, "the same class as '9'"),
        ({"categories": {"9": None}}, "nothing"),
        ({"class": "lorry"}, "no category, lorry, mix or truck 'lorry'"),
        ({"weight_index": {"1980": 85}}, "if it is a percentage, write 0.85"),
    ],
)
def test_check_names_a_fault_in_the_categories(tmp_path, source, words):
    site = Site(tmp_path, None)
    site.write("fleet.yaml", json.dumps(counted_fleet(**source)))
    assert words in site.call("check", code=2)[1]
