import pytest

from tests.support.register import AS_YAML, TABLES, faults, replaced, with_column, write_tables

DEFAULTS = """\
defaults:
  bridge: {carries: road, opened: 1990, forecast: {min_days: 14, window_days: 200}}
  detail:
    resistance: {curve: en1993-1-9, category: 80, miner: haibach}
    gamma_mf: 1.15
    influence: {shape: simple_span_moment, span_m: 20, section_modulus_m3: 0.05}
"""
LINE = {"shape": "simple_span_moment", "span_m": 20, "section_modulus_m3": 0.05}


def detail_of(desk, keys):
    desk.write("fleet.yaml", f"{DEFAULTS}bridges: [{{id: b, details: [{{id: d, {keys}}}]}}]")
    return desk.workspace.fleet.bridges[0].details[0].model_dump(exclude_unset=True)


@pytest.mark.parametrize(
    ("keys", "key", "value"),
    [
        ("", "influence", LINE),
        ("influence: {span_m: 25}", "influence", LINE | {"span_m": 25}),
        ("influence: {span_cm: 2500}", "influence", LINE | {"span_m": 25}),
        (
            "influence: {peak_mpa_per_kn: 0.1}",
            "influence",
            {"shape": "simple_span_moment", "span_m": 20, "peak_mpa_per_kn": 0.1},
        ),
        (
            "influence: {shape: continuous_moment, spans_m: [20, 20], at_m: 8}",
            "influence",
            {
                "shape": "continuous_moment",
                "spans_m": (20, 20),
                "at_m": 8,
                "section_modulus_m3": 0.05,
            },
        ),
        ("resistance: {curve: riveted}", "resistance", {"curve": "riveted", "category": 80}),
        ("resistance: {miner: null}", "resistance", {"curve": "en1993-1-9", "category": 80}),
        ("safety: {method: safe_life, consequence: high}", "gamma_mf", None),
        ("gamma_mf: null", "gamma_mf", None),
    ],
)
def test_defaults_are_merged_key_by_key(desk, keys, key, value):
    assert detail_of(desk, keys).get(key) == value


def test_a_bridge_takes_defaults_and_its_list_replaces_theirs(desk):
    defaults = DEFAULTS.replace("carries:", "tags: [a, b], carries:")
    bridges = "[{id: one, forecast: {min_days: 30}}, {id: two, tags: [c]}]"
    desk.write("fleet.yaml", f"{defaults}bridges: {bridges}")
    first, second = desk.workspace.fleet.bridges
    assert (first.forecast.min_days, first.forecast.window_days) == (30, 200)
    assert (first.tags, second.tags, second.forecast.min_days) == (("a", "b"), ("c",), 14)


def test_an_empty_cell_takes_the_default_and_a_tilde_takes_none(desk):
    details = with_column("details", "gamma_ff", "1.2", "", "~")
    write_tables(desk, more="defaults: {detail: {gamma_ff: 1.1}}", details=details)
    assert [d.gamma_ff for b in desk.workspace.fleet.bridges for d in b.details] == [1.2, 1.1, 1]


def test_a_fault_in_a_default_stands_once_at_its_own_line(desk):
    [fault] = faults(write_tables(desk, more="defaults:\n  detail: {gamma_ff: -1}"))
    assert fault.startswith("fleet.yaml, line 3: defaults.detail.gamma_ff: should be greater")
    assert fault.endswith("(a default for details.csv, row 2 and 2 others)")


def test_a_slip_in_a_default_reaches_only_those_who_take_it(desk):
    fleet = write_tables(desk, more="defaults: {detail: {gamma_mf: 3.5}}").workspace.fleet
    [warning] = fleet.warnings
    assert warning.startswith("fleet.yaml, line 2: defaults.detail.gamma_mf: warning")
    assert [bool(d.slips) for b in fleet.bridges for d in b.details] == [False, True, False]


def test_a_key_that_neither_gives_is_missed_at_the_entry(desk):
    details = replaced("details", "simple_span_moment,12,0.02", ",,")
    defaults = "defaults: {detail: {influence: {shape: simple_span_moment, peak_mpa_per_kn: 0.1}}}"
    [fault] = faults(write_tables(desk, more=defaults, details=details))
    assert fault == "details.csv, row 3, column influence.span_m: this key is missing"


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("defaults: {detail: {resistance: {categry: 80}}}", "did you mean 'category'?"),
        ("defaults: {details: {gamma_mf: 1.1}}", "did you mean 'detail'?"),
        ("defaults: {bridge: {id: b}}", "each bridge states this for itself"),
        ("defaults: {bridge: 3}", "expected keys and values"),
        ("default: {}", "did you mean 'defaults'?"),
        ("tables: {bridge: a.csv}", "did you mean 'bridges'?"),
        ("tables: {events: {fil: a.csv, file: a.csv}}", "did you mean 'file'?"),
        ("include: gone.yaml", "no file matches gone.yaml"),
        ("include: [districts/*.yaml]", "no file matches"),
        ("include: ./fleet.yaml", "fleet.yaml is read already"),
    ],
)
def test_a_fault_of_these_keys_names_its_line(desk, text, cause):
    desk.write("fleet.yaml", f"{text}\n{AS_YAML}")
    [fault] = faults(desk)
    assert fault.startswith("fleet.yaml, line 1: ")
    assert cause in fault


def test_included_files_join_as_one(desk, from_yaml):
    first, second = AS_YAML.split("  - id: 1.10")
    desk.write("districts/a.yaml", first)
    desk.write("districts/b.yaml", f"bridges:\n  - id: 1.10{second}")
    desk.write("districts/empty.yaml", "# Nothing yet\n")
    desk.write("fleet.yaml", "include: ['**/*.yaml']")
    assert desk.workspace.fleet == from_yaml


def test_sections_of_several_files_are_joined_and_faults_stay_in_their_file(desk):
    source = "sources:\n  - {{id: {}, kind: train_counts, files: a.csv}}\n".format
    desk.write(
        "fleet.yaml", f"include: more.yaml\nalerts: {{life_years: 5}}\n{source('a')}{AS_YAML}"
    )
    more = f"alerts: {{silent_hours: 5}}\n{source('b')}"
    desk.write("more.yaml", more)
    fleet = desk.workspace.fleet
    assert ([*fleet.sources_by_id], fleet.alerts.life_years, fleet.alerts.silent_hours) == (
        ["a", "b"],
        5,
        5,
    )
    for old, new, start in (
        ("id: b", "id: a", "line 3: sources[0].id: 'a' is already the id"),
        ("hours: 5", "hours: x", "line 1: alerts.silent_hours: "),
        (
            "silent_hours",
            "life_years",
            "line 1: alerts.life_years: already given in fleet.yaml, line 2",
        ),
        ("sources:", "\tsources:", "line 2: not valid YAML"),
        ("sources:", "include: more.yaml\nsources:", "line 2: include: more.yaml is read already"),
    ):
        desk.write("more.yaml", more.replace(old, new))
        [fault] = faults(desk)
        assert fault.startswith(f"more.yaml, {start}")


def test_the_defaults_of_a_file_with_bridges_hold_for_those_alone(desk):
    desk.write("common.yaml", DEFAULTS)
    desk.write("bridges.csv", TABLES["bridges"])
    desk.write(
        "north.yaml", "defaults: {bridge: {timezone: UTC+01:00}}\ntables: {bridges: bridges.csv}"
    )
    desk.write("fleet.yaml", "include: [north.yaml, common.yaml]\nbridges: [{id: b}]")
    bridges = desk.workspace.fleet.bridges
    assert [bridge.timezone for bridge in bridges] == ["UTC", "UTC+01:00", "UTC+01:00"]
    assert {bridge.forecast.min_days for bridge in bridges} == {14}


@pytest.mark.parametrize(
    ("fleet", "advice"),
    [
        ("defaults: {detail: {resistance.curve: riveted}}", "write resistance: {curve: ...}"),
        (AS_YAML.replace("gamma_mf: 1.15", "influence.span_m: 9"), "write influence: {span_m: "),
        ("tables: register.xlsx", "as in {bridges: register.xlsx, details: register.xlsx}"),
    ],
    ids=["dots in defaults", "dots in a detail", "one name for all tables"],
)
def test_a_near_miss_is_told_what_to_write(desk, fleet, advice):
    desk.write("fleet.yaml", fleet)
    assert advice in faults(desk)[0]


def test_tags_may_have_names_in_yaml_in_cells_and_in_columns(desk):
    more = "defaults: {bridge: {tags: {owner: state, route: [A2, E59]}}}"
    bridges = [
        "bridge,carries,opened,tags.owner,tags,tags.district",
        "007,road,1975,,steel; lanes: 2,north",
        "1.10,road,1988,town,,south",
        "plain,road,1988,,,",
    ]
    fleet = write_tables(desk, more=more, bridges=bridges).workspace.fleet
    assert [{*bridge.tags} for bridge in fleet.bridges] == [
        {"steel", "lanes: 2", "district: north"},
        {"owner: town", "district: south", "route: A2", "route: E59"},
        {"owner: state", "route: A2", "route: E59"},
    ]


def test_rows_without_their_detail_point_to_the_emptied_table(desk):
    write_tables(desk, details=TABLES["details"][:1])
    assert "no detail 'a'; details.csv has no rows" in faults(desk)[0]
