"""The small traffic files of `cases/`, read with the settings that `inspect` proposes."""

from datetime import date

import pytest

from pipelines.read.files.errors import UnreadableError
from pipelines.read.files.text import RecordFile
from pipelines.read.preview.summary import preview_of
from tests.support.mapped import count_frames, proposed, trains_by_day, vehicle_frames, vehicles

G = 9.80665
# Those of w00_base: time, lane, km/h, axles in kg, spacings in m.
SIX = [
    ("08:00:05", "1", 82, [6200, 11400, 7800, 7700, 7600], [3.7, 5.8, 1.3, 1.3]),
    ("08:00:41", "2", 95, [4400, 8100], [4.9]),
    ("08:07:12", "1", 78, [7100, 9300, 9100], [4.2, 1.4]),
    ("09:15:30", "1", 85, [6600, 10900, 8200, 8300, 8100], [3.6, 5.9, 1.3, 1.3]),
    ("13:02:09", "2", 88, [5900, 7200, 4100, 4000], [3.8, 6.4, 1.3]),
    ("23:59:01", "1", 80, [6800, 11800, 8800, 8900, 9000], [3.7, 5.7, 1.3, 1.3]),
]
US = {"units": {"load": "kip", "spacing": "ft", "speed": "mph"}}
METRIC = {"units": {"load": "kg", "spacing": "cm", "speed": "km/h"}}
# Half the last digit of two wheels in kips, of feet and of miles per hour.
ROUNDED = {"kn": 0.45, "m": 0.016, "kmh": 0.81}


@pytest.fixture
def case(shared):
    return lambda name: next((shared / "cases/traffic").glob(f"{name}_*"))


@pytest.mark.parametrize(
    ("name", "answers", "slack"),
    [
        *((name, {}, {}) for name in ("w00", "w07", "w09", "w09b", "w10", "w10d", "w11")),
        *((name, {}, {}) for name in ("w14", "w14b", "w18b", "w18c", "w21", "w25", "w28", "w08")),
        ("w14c", {}, {"kn": 0.005}),
        ("w10b", {"units": {"load": "kg"}}, {}),
        ("w13", {"unit_names": {"tons": "short ton"}}, ROUNDED),
        ("w13", {"unit_names": {"tons": "907.18474 kg"}}, ROUNDED),
        ("w01", US, ROUNDED),
        ("w03", US, ROUNDED),
        ("w02", METRIC, {}),
        ("w04", METRIC, {}),
    ],
)
def test_the_six_vehicles(case, name, answers, slack):
    found = vehicles(case(name), **proposed(case(name), **answers))
    for (time, lane, speed_kmh, loads_kn, spacings_m), meant in zip(found, SIX, strict=True):
        clock = meant[0][:2] + ":00:00" if name in ("w08", "w25") else meant[0]
        assert (f"{time:%F %T}", lane) == (f"2024-03-14 {clock}", meant[1])
        assert name == "w08" or speed_kmh == pytest.approx(meant[2], abs=slack.get("kmh", 0))
        assert loads_kn == pytest.approx(
            [kg * G / 1000 for kg in meant[3]], abs=slack.get("kn", 1e-9)
        )
        assert spacings_m == pytest.approx(meant[4], abs=slack.get("m", 1e-9))


def test_serial_dates_and_full_width_brackets(case):
    serial, bracketed = vehicles(case("v01")), vehicles(case("v02"))
    assert serial == bracketed
    assert (str(serial[0][0]), serial[0][3][0]) == ("2024-03-04 08:00:05", pytest.approx(6.2 * G))


@pytest.mark.parametrize(
    ("name", "setting"),
    [
        ("w28", "spacing_is"),
        ("w33", "'Location'.*station"),
        ("x02", "wagon_gap_m"),
        ("w13", "unit_names"),
    ],
)
def test_what_a_file_of_vehicles_leaves_open_is_asked(case, name, setting):
    with pytest.raises(UnreadableError, match=setting):
        vehicles(case(name))


def test_a_declared_unit_does_not_override_tons(case):
    with pytest.raises(UnreadableError, match="is in 'tons'"):
        vehicles(case("w13"), units={"load": "t"})


def test_two_stations_are_kept_apart(case):
    assert [time.second for time, *_ in vehicles(case("w33"), station="B")] == [1, 3]


def test_wagons_make_up_their_trains(case):
    assert vehicles(case("x02"), **proposed(case("x02"), wagon_gap_m=3.4)) == vehicles(case("x01"))
    trains = vehicles(case("w32"), wagon_gap_m=3.4)
    assert [spacings_m for *_, spacings_m in trains] == [([1.8, 7.0, 1.8, 3.4] * 20)[:-1]] * 3


def test_a_stations_flag_and_a_stated_number_of_axles_are_read(case):
    [flagged], [cut_off] = vehicle_frames(case("w27")), vehicle_frames(case("w34"))
    assert flagged.status_ok.tolist() == [True, False, True, True, True, True]
    assert (cut_off.stated_axles.tolist(), cut_off.axles.counts.tolist()) == ([3, 6], [3, 3])


@pytest.mark.parametrize(
    ("name", "kind", "words"),
    [
        ("w23", "wim", "gross weights, but neither axle loads nor spacings"),
        ("w24", "wim", "no spacings"),
        ("w26", "wim", "the load of axle 1"),
        ("r03", None, "histogram of loads"),
    ],
)
def test_what_cannot_be_read_is_named_with_what_it_lacks(case, name, kind, words):
    found = preview_of(RecordFile.at(case(name)))
    assert (found.kind, words in found.problem) == (kind, True)


def categories(*names):
    return {"categories": dict.fromkeys(names, "en-type-5")}


@pytest.mark.parametrize(
    ("name", "answers", "first", "last", "trains"),
    [
        *(
            (name, {}, "2022-01-01", "2024-12-31", 43_840)
            for name in ("c01", "c01b", "c01c", "c01d")
        ),
        *(
            (name, {}, "2022-01-01", "2024-12-31", 43_800)
            for name in ("c02", "c03b", "c04b", "c14")
        ),
        *((name, {}, "2024-03-01", "2024-03-10", 400) for name in ("c13", "c17", "c18")),
        ("c03", {}, "2024-03-01", "2024-03-10", 480),
        ("c04c", {"tonnes_per": "train"}, "2024-03-01", "2024-03-10", 400),
        ("c05", categories("passenger", "freight"), "2023-01-01", "2024-12-31", 89_240),
        ("c06d", {"decimal": "comma"}, "2022-01-01", "2024-12-31", 43_800),
        ("c07", {"year_starts": 4}, "2022-04-01", "2024-03-31", 29_200),
        ("c07b", {"year_starts": 7}, "2009-07-01", "2012-06-30", 43_800),
        ("c07c", {}, "2024-01-01", "2024-12-29", 52 * 280),
        ("c07d", {}, "2024-01-01", "2024-12-31", 14_600),
        ("c08c", {}, "2024-01-01", "2024-06-30", 7200),
        ("c08e", {}, "2023-12-10", "2024-12-14", 14_840),
        ("c09", {"train": "en-type-5"}, "2023-01-01", "2024-12-31", 2 * 31_536_000 * G / 21_600),
        (
            "c10",
            categories("DTV_P_Bezugsmonat", "DTV_G_Bezugsmonat"),
            "2024-01-01",
            "2024-06-30",
            182 * 140.5,
        ),
    ],
)
def test_counts(case, name, answers, first, last, trains):
    found = trains_by_day(case(name), **proposed(case(name), **answers))
    days = sorted({day for _, _, day in found})
    assert (str(days[0]), str(days[-1]), len(days)) == (first, last, (days[-1] - days[0]).days + 1)
    assert found.total() == pytest.approx(trains)
    if answers:
        with pytest.raises(UnreadableError, match=next(iter(answers))):
            trains_by_day(case(name))


@pytest.mark.parametrize(
    ("name", "settings"), [("c04b", {}), ("c04c", {"tonnes_per": "train"}), ("c17", {})]
)
def test_each_train_weighs_what_the_file_means(case, name, settings):
    [frame] = count_frames(case(name), **settings)
    assert frame.tonnes / frame.counts == pytest.approx(2160)


def test_two_sections_are_asked_about_and_then_kept_apart(case):
    with pytest.raises(UnreadableError, match=r"column 'Strecke'.*section"):
        trains_by_day(case("c16"))
    found = trains_by_day(case("c16"), **proposed(case("c16"), columns={"section": "Strecke"}))
    assert found["1700", "en-type-5", date(2022, 5, 1)] == pytest.approx(40)
    assert trains_by_day(case("c16"), ignore_columns="Strecke").total() == pytest.approx(45_900)


def test_an_accent_is_one_letter_however_it_is_composed(case):
    assert len({section for section, _, _ in trains_by_day(case("v03"))}) == 1
