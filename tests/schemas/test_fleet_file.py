from datetime import UTC, datetime

import pytest

from pipelines.fleet.workspace import Workspace
from schemas.fleet.schedule import Schedule
from schemas.fleet.yaml_lines import FleetError

SOUND = """\
trains:
  unit: {axles_kn: [100, 100], spacings_m: [6], speed_kmh: 80}
sources:
  - {id: counts, kind: train_counts, files: '*.csv'}
  - {id: logger, kind: strain, files: '*.dat', unit: microstrain}
bridges:
  - id: b
    carries: rail
    opened: 1930-01-01
    timezone: Europe/Vienna
    traffic_source: counts
    tracks: {up: {track: 1}, down: {track: 2}}
    reference:
      - {from: 1930-01-01, trains_per_day: {unit: 20}}
    details:
      - id: d
        resistance: {curve: riveted, category: 85}
        gamma_mf: 1.1
        influence: {shape: simple_span_moment, span_m: 8, peak_mpa_per_kn: 0.5}
        lane_factors: {up: 1}
        gauge: {source: logger, channel: g}
"""
LINE = "{shape: simple_span_moment, span_m: 8, peak_mpa_per_kn: 0.5}"


@pytest.fixture
def read(tmp_path):
    def fleet(content):
        (tmp_path / "fleet.yaml").write_bytes(
            content if isinstance(content, bytes) else content.encode()
        )
        return Workspace.open(tmp_path).fleet

    return fleet


@pytest.mark.parametrize(
    ("old", "new", "line", "key", "cause"),
    [
        ("gamma_mf", "gama_mf", 18, "details[0].gama_mf", "did you mean 'gamma_mf'?"),
        ("span_m:", "span:", 19, "influence.span", "did you mean 'span_m'?"),
        ("trains:", "train:", 1, "train", "did you mean 'trains'?"),
        ("{track: 1}", "{trak: 1}", 12, "tracks.up.trak", "did you mean 'track'?"),
        ("{curve:", "{curv:", 17, "resistance.curv", "did you mean 'curve'?"),
        ("riveted", "rivetted", 17, "resistance.curve", "did you mean 'riveted'?"),
        ("carries: rail", "carries: ships", 8, "carries", "one of: road, rail"),
        ("    carries: rail\n", "", 7, "carries", "missing"),
        ("category: 85", "category: -85", 17, "category", "greater than 0"),
        ("category: 85", "category: .nan", 17, "category", "number"),
        ("gamma_mf: 1.1", "gamma_mf: 1,1", 18, "gamma_mf", "not '1,1'"),
        ("gamma_mf: 1.1", "gamma_mf: true", 18, "gamma_mf", "number"),
        (
            "gamma_mf: 1.1",
            "gamma_mf: 1.1\n        gamma_mf: 1",
            19,
            "gamma_mf",
            "already given on line 18",
        ),
        ("gamma_mf: 1.1", "dynamic_factor: 0.2", 18, "dynamic_factor", "from 1 to 5"),
        ("opened: 1930-01-01", "opened: 1930-02-30", 9, "opened", "not a date"),
        (
            "opened: 1930-01-01",
            "opened: 1920-01-01",
            14,
            "from",
            "1920-01-01 to 1930-01-01 has no traffic",
        ),
        ("Vienna", "Viena", 10, "timezone", "did you mean 'Europe/Vienna'?"),
        ("unit: microstrain", "unit: volts", 5, "sources[1].unit", "one of: microstrain"),
        ("source: counts", "source: count", 11, "traffic_source", "did you mean 'counts'?"),
        ("source: counts", "source: logger", 11, "traffic_source", "is no traffic"),
        ("source: logger", "source: counts", 21, "gauge.source", "not a strain source"),
        ("id: logger", "id: counts", 5, "sources[1].id", "already the id"),
        ("{unit: 20}", "{en-type-13: 20}", 14, "en-type-13", "there is no train"),
        ("{up: 1}", "{upp: 1}", 20, "lane_factors.upp", "did you mean 'up'?"),
        ("{up: 1}", "{up: 0}", 16, "details[0]", "differ from zero"),
        ("{track: 2}", "{track: 01}", 12, "tracks.down", "the same records as 'up'"),
        ("spacings_m: [6]", "spacings_m: [6, 2]", 2, "trains.unit", "2 axles need 1"),
        (", speed_kmh: 80", "", 2, "speed_kmh", "en1991-2 needs it"),
        (
            "trains_per_day: {unit: 20}",
            "mix: local, lorries_per_year: 5",
            14,
            "reference[0]",
            "no traffic for a rail",
        ),
        ("span_m: 8", "span_m: 8, at_m: 9", 19, "influence", "outside the beam"),
        ("span_m: 8", "span_m: 8, at_m: 0", 19, "influence", "zero everywhere"),
        ("span_m: 8", "span_m: 8, section_modulus_m3: 1", 19, "influence", "exactly one"),
        (LINE, "{shape: table, file: gone.csv}", 19, "influence", "gone.csv: No such file"),
        (
            LINE,
            "{shape: table, positions_m: [0, 1], mpa_per_kn: [1, 0]}",
            16,
            "dynamic_factor",
            "determinant_length_m",
        ),
        ("trains:", "schedule: {cron: 61 * * * *}\ntrains:", 1, "schedule", "61"),
        ("    timezone", "\ttimezone", 10, "", "indent with spaces"),
        ("id: d", "id: *.csv", 16, "", "starts with * in quotes"),
        ("id: d", "id: d\x01", 16, "", "control characters"),
        ("id: d", "id: d\xa0e", 16, "id", "U+00A0 (no-break space)"),
        ("span_m: 8", "span_m: 8, at_m: 8", 19, "influence", "zero everywhere"),
    ],
)
def test_a_fault_is_named_by_line_and_key(read, old, new, line, key, cause):
    assert old in SOUND
    with pytest.raises(FleetError) as raised:
        read(SOUND.replace(old, new, 1))
    found = [f for f in raised.value.faults if f.line == line and f.key.endswith(key)]
    assert any(cause in fault.cause for fault in found), raised.value


def test_all_faults_are_reported_at_once(read):
    with pytest.raises(FleetError) as raised:
        read(SOUND.replace("gamma_mf", "gama").replace("{up: 1}", "{x: 1}").replace("Vienna", "V"))
    assert [fault.line for fault in raised.value.faults] == [10, 18, 20]


@pytest.mark.parametrize(
    "content",
    ["", "- a\n", "bridges: 3\n", "bridges: []\n", "a: &a [*a]\n", "[a]: 1\n", b"id: \xe4\n"],
)
def test_what_is_no_fleet_is_refused_without_a_crash(read, content):
    with pytest.raises(FleetError, match=r"fleet\.yaml"):
        read(content)


def test_nesting_that_would_overflow_the_parser_is_refused(read):
    with pytest.raises(FleetError, match="nesting"):
        read("[" * 200_000 + "]" * 200_000)


def test_names_stay_as_they_were_typed(read):
    bridge = read(SOUND.replace("id: b", "id: 007").replace("id: d", "id: 1.10")).bridges[0]
    assert (bridge.id, bridge.details[0].id) == ("007", "1.10")


def test_anchors_and_merges_share_settings(read):
    merged = (
        SOUND.replace("- id: d", "- &first\n        id: d")
        + "      - {<<: *first, id: e, gamma_mf: 1.35}\n"
    )
    first, second = read(merged.encode("utf-16")).bridges[0].details
    assert (second.id, second.gamma_mf, second.influence) == ("e", 1.35, first.influence)


@pytest.mark.parametrize(
    ("line", "peak"),
    [
        ("{shape: simple_span_moment, span_m: 8, section_modulus_m3: 0.02}", 8 / 4 / 20),
        ("{shape: simple_span_shear, span_m: 8, at_m: 2, shear_area_m2: 0.01}", 0.75 / 10),
        (
            "{shape: continuous_moment, spans_m: [8, 8], at_m: 4, section_modulus_m3: 0.001}",
            13 * 8 / 64,
        ),
        (
            "{shape: continuous_shear, spans_m: [8, 8], at_m: 8, side: left, shear_area_m2: 0.001}",
            -1,
        ),
        ("{shape: continuous_moment, spans_m: [8, 8], at_m: 8, peak_mpa_per_kn: 0.3}", 0.3),
    ],
)
def test_influence_lines_come_out_in_mpa_per_kn(read, line, peak):
    assert read(SOUND.replace(LINE, line)).bridges[0].details[
        0
    ].influence.build().peak == pytest.approx(peak)


@pytest.mark.parametrize(
    ("cron", "days"),
    [
        ("0 3 * * 0", [7, 14]),
        ("0 3 * * 7", [7, 14]),
        ("0 3 * * 2-3", [2, 3]),
        ("0 3 * * sat-sun", [6, 7]),
        ("0 3 4 * fri", [4, 5]),
    ],
)
def test_cron_means_what_it_means_in_a_crontab(cron, days):
    """1 January 2024 was a Monday."""
    trigger = Schedule(cron=cron).build()
    first = trigger.get_next_fire_time(None, datetime(2024, 1, 1, 12, tzinfo=UTC))
    second = trigger.get_next_fire_time(first, first)
    assert [first.day, second.day] == days
