import csv
import json
import re
from datetime import date
from importlib.resources import files

import pytest

from pipelines.runtime.hashing import as_stated
from schemas.fleet.yaml_lines import parse
from tests.support.register import AS_YAML, TABLES, faults, replaced, with_column, write_tables


def german(lines):
    """As a German spreadsheet saves it. The name 1.10 is text there too."""
    text = "\r\n".join(lines).replace("north; A2", '"north; A2"').replace(",", ";")
    text = re.sub(r"(?<=;)(\d+)\.(\d+)", r"\1,\2", text)
    return re.sub(r"(\d{4})-(\d\d)-(\d\d)", r"\3.\2.\1", text).replace("500000", "500.000,0")


SAVED_AS = {
    "plain": lambda lines: lines,
    "german": lambda lines: german(lines).encode("cp1252"),
    "byte order mark": lambda lines: "\n".join(lines).encode("utf-8-sig"),
    "unicode text": lambda lines: "\r\n".join(lines).replace(",", "\t").encode("utf-16"),
    "old mac": lambda lines: "\r".join(lines),
    "stated delimiter": lambda lines: ["sep=|", *(line.replace(",", "|") for line in lines)],
    "title and blank rows": lambda lines: ["Register 2024", "", lines[0], ",,", *lines[1:], ",,,"],
    "quoted": lambda lines: ['"' + line.replace(",", '" , "') + '"' for line in lines],
    "capitals": lambda lines: [lines[0].upper().replace("_", " "), *lines[1:]],
    "from a database": lambda lines: [
        re.sub(r"\b(bridge|detail)\b", r"\1_id", lines[0]),
        *(line.replace(",1975,", ",1975.0,") for line in lines[1:]),
    ],
    "dashes for blanks": lambda lines: [re.sub(r"(?<=,)(?=,|$)", "-", line) for line in lines],
    "short rows": lambda lines: [line.rstrip(",") for line in lines],
    "delimiter at the end": lambda lines: [lines[0], *(f"{line}," for line in lines[1:])],
}


@pytest.mark.parametrize("save", SAVED_AS.values(), ids=SAVED_AS)
def test_tables_give_the_model_of_yaml(desk, from_yaml, save):
    fleet = write_tables(desk, **{k: save(lines) for k, lines in TABLES.items()}).workspace.fleet
    assert fleet == from_yaml
    assert as_stated(fleet) == as_stated(from_yaml)


def in_columns(entry, prefix=""):
    """Yield the headings and cells of an entry, with a column for each key."""
    for key, value in entry.items():
        if isinstance(value, dict) and value:
            yield from in_columns(value, f"{prefix}{key}.")
        elif isinstance(value, list) and all(isinstance(item, str) for item in value):
            yield prefix + key, "; ".join(value)
        else:
            yield prefix + key, value if isinstance(value, str) else json.dumps(value)


@pytest.mark.parametrize("name", ["demo/fleet.yaml", "starter.yaml"])
def test_a_whole_fleet_file_can_move_into_tables(desk, name):
    original = files("service") / name
    for line_file in (files("service") / "demo").glob("*.csv"):
        desk.write(line_file.name, line_file.read_bytes())
    desk.write("fleet.yaml", original.read_bytes())
    expected = desk.workspace.fleet
    data = json.loads(json.dumps(parse(name, original.read_bytes()).data))
    rows = {kind: [] for kind in TABLES}
    for bridge in data.pop("bridges"):
        owner = {"bridge": bridge["id"]}
        rows["reference"] += (owner | period for period in bridge.pop("reference", ()))
        for detail in bridge.pop("details"):
            events = detail.pop("history", ())
            rows["events"] += (owner | {"detail": detail["id"]} | event for event in events)
            rows["details"].append(owner | detail)
        rows["bridges"].append(bridge)
    for kind, entries in rows.items():
        cells = [dict(in_columns(entry)) for entry in entries] or [{"bridge": "", "detail": ""}]
        with (desk.folder / f"{kind}.csv").open("w", newline="", encoding="utf-8") as file:
            writer = csv.DictWriter(file, dict.fromkeys(key for row in cells for key in row))
            writer.writeheader()
            writer.writerows(cells)
    desk.set_fleet(data | {"tables": {kind: f"{kind}.csv" for kind in rows}})
    assert desk.workspace.fleet.bridges == expected.bridges


def test_an_optional_list_is_a_list_too(desk):
    rows = ["bridge,from,model,mix,hourly_profile", f"007,1975,kraus,local,{'1; ' * 23}2"]
    [period] = write_tables(desk, reference=rows).workspace.fleet.bridges[0].reference
    assert period.hourly_profile == (1,) * 23 + (2,)


def test_names_keep_their_letters_in_a_stated_encoding(desk):
    text = "\n".join(with_column("bridges", "name", "Most přes Úhlavu"))
    write_tables(desk, "encoding: windows-1250", bridges=text.encode("cp1250"))
    assert desk.workspace.fleet.bridges[0].name == "Most přes Úhlavu"


@pytest.mark.parametrize(
    ("heading", "cell", "key", "value"),
    [
        ("lane_factors", "all: 0.5", "lane_factors", {"all": 0.5}),
        ("lane_factors", "{all: 0.5}", "lane_factors", {"all": 0.5}),
        ("lane_factors", '{"all": 0.5}', "lane_factors", {"all": 0.5}),
        ("lane_factors", "all = 0,5", "lane_factors", {"all": 0.5}),
        ("lane_factors.all", "0.5", "lane_factors", {"all": 0.5}),
        ("dynamic_factor", "1,2", "dynamic_factor", 1.2),
        ("ring_down", "Nein", "ring_down", False),
        ("crossing", "Alone", "crossing", "alone"),
        ("drift_percent", "7 %", "drift_percent", 7),
        ("permanent_mpa", "\N{MINUS SIGN}40", "permanent_mpa", -40),
        ("yield_kn_per_cm2", "35.5", "yield_mpa", 355),
        (
            "accept_warnings",
            "unlikely_setting: Checked, twice; implausible_stress: Known",
            "accept_warnings",
            {"unlikely_setting": "Checked, twice", "implausible_stress": "Known"},
        ),
        (
            "prior_damage",
            "damage: 0,2, until: 1.5.2000",
            "prior_damage",
            {"damage": 0.2, "until": date(2000, 5, 1)},
        ),
    ],
)
def test_a_cell_holds_a_value_or_a_mapping(desk, heading, cell, key, value):
    write_tables(desk, details=with_column("details", heading, cell))
    assert desk.workspace.fleet.bridges[0].details[0].model_dump()[key] == value


def spans(desk, cell, settings=""):
    details = [
        "bridge\tdetail\tresistance\tinfluence\tinfluence.spans_m",
        "007\ta\tcurve: riveted, category: 85\t"
        f"{{shape: continuous_moment, at_m: 9, section_modulus_cm3: 90000}}\t{cell}",
    ]
    return write_tables(desk, settings, details=details)


@pytest.mark.parametrize(
    "cell",
    [
        *("30.5; 40", "30,5;40", "30.5, 40", "30,5, 40", "30.5 40", "30,5 | 40"),
        *("[30.5, 40]", "[30.5,40]", "[30,5; 40]", '"30,5\n40"'),
    ],
)
def test_a_cell_holds_a_list(desk, cell):
    assert spans(desk, cell).workspace.fleet.bridges[0].details[0].influence.spans_m == (30.5, 40)


@pytest.mark.parametrize("cell", ["30,40", "30,5,40", "30 400", "30;;40"])
def test_a_list_that_reads_in_two_ways_is_refused(desk, cell):
    [fault] = faults(spans(desk, cell))
    assert fault.startswith("details.csv, row 2, column influence.spans_m: ")


def test_a_stated_decimal_point_lets_commas_part_a_list(desk):
    [detail] = spans(desk, "30,40", "decimal: point").workspace.fleet.bridges[0].details
    assert detail.influence.spans_m == (30, 40)


def test_mappings_nest_in_a_cell_and_join_dotted_columns(desk):
    bridges = [
        "bridge;carries;opened;lanes;lanes.Fast.reversed;ignore_lanes",
        '007;road;1975;"slow: {lane: 1}; Fast: {lane: 2}";x;lane: 3',
        "1.10;road;1988;;;{lane: 3}, {lane: 4}",
    ]
    first, second = write_tables(desk, bridges=bridges).workspace.fleet.bridges
    lanes = {name: (lane.lane, lane.reversed) for name, lane in first.lanes.items()}
    assert lanes == {"slow": ("1", False), "Fast": ("2", True)}
    assert [[lane.lane for lane in b.ignore_lanes] for b in (first, second)] == [["3"], ["3", "4"]]


def lorries(desk, cell, settings="", delimiter=";"):
    rows = ["bridge;from;mix;lorries_per_year", f"007;1975;local;{cell}"]
    return write_tables(desk, settings, reference=[row.replace(";", delimiter) for row in rows])


@pytest.mark.parametrize(("cell", "delimiter"), [("50.000", ";"), ("50,000", ";"), ("50.000", ",")])
def test_a_number_that_reads_in_two_ways_is_refused(desk, cell, delimiter):
    [fault] = faults(lorries(desk, cell, delimiter=delimiter))
    assert fault.startswith(f"reference.csv, row 2, column lorries_per_year: '{cell}' may hold")


@pytest.mark.parametrize(
    ("cell", "settings"),
    [
        *(("50.000", "decimal: comma"), ("50,000", "decimal: point")),
        *(("50 000", ""), ("50'000", ""), ("5,0E+04", ""), ("50.000,00", "")),
    ],
)
def test_thousands_are_read_where_they_are_certain(desk, cell, settings):
    lorries(desk, cell)
    tables = f"{{bridges: bridges.csv, reference: {{file: reference.csv, {settings}}}}}"
    desk.write("fleet.yaml", f"tables: {tables}")
    assert desk.workspace.fleet.bridges[0].reference[0].lorries_per_year == 50_000


def test_a_stray_point_in_a_table_of_commas_makes_no_thousands(desk):
    [fault] = faults(
        write_tables(desk, details=german(TABLES["details"]).replace(";20;", ";2.125;"))
    )
    assert fault.startswith("details.csv, row 4, column influence.span_m: '2.125' may hold")


def test_a_number_whose_thousands_are_impossible_has_one_reading(desk):
    bridges = ["bridge;carries;opened;latitude;longitude", "007;road;1975;47,071;-15,439"]
    write_tables(desk, bridges=bridges, details=None, events=None, reference=None)
    [bridge] = desk.workspace.fleet.bridges
    assert (bridge.latitude, bridge.longitude) == (47.071, -15.439)


def dated(desk, cells, settings=""):
    rows = (f'007,a,"{cell}",inspection,no_crack' for cell in cells)
    return write_tables(desk, settings, events=["bridge,detail,date,event,finding", *rows])


@pytest.mark.parametrize(
    ("cells", "settings"),
    [
        (["3.6.2019"], ""),
        (["3 Jun 2019"], ""),
        (["June 3, 2019"], ""),
        (["2019-06-03 00:00:00"], ""),
        (["03/06/2019", "25/06/2020"], ""),
        (["06/03/2019", "06/25/2020"], ""),
        (["06/03/2019"], "date_order: month_first"),
    ],
)
def test_dates_may_be_in_local_spelling(desk, cells, settings):
    history = dated(desk, cells, settings).workspace.fleet.bridges[0].details[0].history
    assert history[0].date == date(2019, 6, 3)


@pytest.mark.parametrize(
    ("cells", "cause"),
    [
        (["03/06/2019", "04/06/2019"], "more than one way"),
        (["03/06/2019", "25/06/2020", "06/25/2021"], "more than one way"),
        (["03.06.19"], "century"),
        (["3-Jun-19"], "century"),
        (["2019"], "not a date"),
        (["43619"], "not a date"),
        (["31.06.2019"], "not a date"),
        (["2019-06-02T22:00:00Z"], "not a date"),
    ],
)
def test_a_date_is_never_guessed(desk, cells, cause):
    fault = faults(dated(desk, cells))[0]
    assert fault.startswith("events.csv, row 2, column date: ")
    assert cause in fault


@pytest.mark.parametrize(
    ("kind", "old", "new", "start", "cause"),
    [
        ("details", "71", "-71", "row 3, column resistance.category", "greater than 0"),
        ("details", "71", "", "row 3, column resistance.category", "one of category and detail"),
        ("details", "71", "#REF!", "row 3, column resistance.category", "shows the error"),
        ("details", ",12,", ",,", "row 3, column influence.span_m", "missing"),
        ("details", ",12,", ",12000,", "row 3, column influence.span_m", "name the key span_mm"),
        ("details", "1.35", "1,35", "row 4:", "9 cells under 8 headings"),
        ("details", "007,b", "7,b", "row 3, column bridge", "no bridge '7'; did you mean '007'?"),
        ("details", "007,b", ",b", "row 3, column bridge", "name the bridge in every row"),
        ("details", "007,b", "007,a", "row 3, column detail", "already the id"),
        ("details", "007,b", "007,", "row 3, column detail", "missing"),
        ("details", "007,b", '007,"b', "row 3:", "quotation mark"),
        ("details", "gamma_mf", "gama_mf", "row 1, column gama_mf", "did you mean 'gamma_mf'?"),
        ("details", "resistance.category", "category", "row 1", "'resistance.category'?"),
        ("details", "gamma_mf", "Detail", "row 1, column Detail", "holds this key already"),
        ("details", "gamma_mf", "", "row 2, column E", "no heading above it"),
        ("details", "bridge,", "gate_mpa,", "row 1, column bridge", "this column is missing"),
        ("bridges", "road", "ships", "row 2, column carries", "one of: road, rail"),
        (
            "bridges",
            "15.44",
            "",
            "row 2, columns latitude, longitude",
            "both latitude and longitude",
        ),
        ("bridges", "bridge,", "2,road,1990,,,\nbridge,", "row 1:", "above the headings"),
        ("events", "007,a,2021", "007,c,2021", "row 3, column detail", "there is no detail 'c'"),
        ("events", "no_crack,", "no_crack,0.5", "row 2, column stress_factor", "unknown key"),
        ("events", "0.8", "0.8\n007,a,1.9.2021,strengthening,,0.8", "row 4", "in row 3 too"),
        ("reference", "1975", "1980", "row 2, column from", "has no traffic"),
    ],
)
def test_a_fault_names_file_row_and_column(desk, kind, old, new, start, cause):
    [fault] = faults(write_tables(desk, **{kind: replaced(kind, old, new)}))
    assert fault.startswith(f"{kind}.csv, {start}")
    assert cause in fault


def test_a_name_may_be_wrapped_in_its_cell(desk):
    write_tables(desk, bridges=with_column("bridges", "name", "Quarry Road\nBridge"))
    assert desk.workspace.fleet.bridges[0].name == "Quarry Road Bridge"


def test_a_note_of_several_lines_is_one_row(desk):
    events = with_column("events", "note", "Rust,\nno crack")
    assert write_tables(desk, events=events).workspace.fleet.bridges[0].details[0].history[0].note
    events[2] = events[2].replace("0.8", "much")
    assert faults(write_tables(desk, events=events))[0].startswith("events.csv, row 3, ")


def test_a_file_that_ends_within_a_row_is_refused(desk):
    cut = "\n".join(with_column("details", "gamma_ff", "1.1", "1.1", "1.1"))[:-5]
    assert faults(write_tables(desk, details=cut)) == [
        "details.csv, row 4: the file ends within this row; export it again, "
        "or end the row with a line break"
    ]


@pytest.mark.parametrize(
    ("content", "cause"),
    [(b"", "it is empty"), (b"<html>Error</html>", "no row of headings"), (b"\1\2" * 9, "neither")],
)
def test_what_is_no_table_is_refused(desk, content, cause):
    [fault] = faults(write_tables(desk, events=content))
    assert "events.csv" in fault
    assert cause in fault


def test_a_missing_file_is_named_at_its_line(desk):
    (write_tables(desk).folder / "events.csv").unlink()
    assert faults(desk)[0].startswith("fleet.yaml, line 1: tables.events: events.csv: No such file")


def test_a_slip_warns_at_its_cell_and_marks_its_detail_as_in_yaml(desk):
    desk.write("fleet.yaml", AS_YAML.replace("1.35", "3.5"))
    expected = desk.workspace.fleet
    fleet = write_tables(desk, details=replaced("details", "1.35", "3.5")).workspace.fleet
    [warning] = fleet.warnings
    assert warning.startswith("details.csv, row 4, column gamma_mf: warning unlikely_setting: 3.5")
    assert fleet.bridges[1].details[0].slips
    assert fleet.bridges == expected.bridges


def test_an_unlikely_stress_names_the_columns_behind_it(desk):
    [warning] = write_tables(
        desk, details=replaced("details", "0.05", "5")
    ).workspace.fleet.warnings
    assert warning.startswith("details.csv, row 4, column influence.section_modulus_m3: warning")


def test_columns_may_be_renamed_or_ignored_and_check_says_so(desk, from_yaml):
    bridges = with_column("bridges", "Owner", "City")
    write_tables(desk, bridges=["Register", bridges[0].replace("opened", "Baujahr"), *bridges[1:]])
    text = (desk.folder / "fleet.yaml").read_text()
    settings = "{file: bridges.csv, columns: {opened: Baujahr}}, ignore_columns: owner"
    desk.write("fleet.yaml", text.replace("bridges.csv", settings))
    assert desk.workspace.fleet == from_yaml
    said = "bridges.csv: 2 bridges; ignored: Owner; 1 row above the headings, taken as a title\n"
    assert said in desk.call("check")[0]
    desk.write("bridges.csv", bridges)
    assert faults(desk)[0].startswith("bridges.csv, row 1, column Baujahr: this column is missing")


def test_rows_add_to_a_bridge_given_in_yaml(desk):
    header = {kind: lines[0] for kind, lines in TABLES.items()}
    write_tables(
        desk,
        more=AS_YAML,
        bridges=None,
        details=[header["details"], "1.10,new,en1993-1-9,80,1.35,simple_span_moment,20,0.05"],
        events=[header["events"], *(f"{d},2023-01-01,repair,," for d in ("007,a", "1.10,new"))],
        reference=[header["reference"], "1.10,2010,local,40000"],
    )
    first, second = desk.workspace.fleet.bridges
    assert [e.event for e in first.details[0].history] == ["inspection", "strengthening", "repair"]
    assert [(d.id, len(d.history)) for d in second.details] == [("a", 0), ("new", 1)]
    assert [period.lorries_per_year for period in second.reference] == [20_000, 40_000]


def test_a_bridge_in_both_a_table_and_yaml_is_a_fault(desk):
    write_tables(desk, more=AS_YAML, details=None, events=None, reference=None)
    assert faults(desk)[0].startswith("bridges.csv, row 2, column bridge: '007' is already the id")


def test_a_source_does_not_take_the_tables_for_records(desk):
    write_tables(desk, more="sources: [{id: counts, kind: train_counts, files: '*.csv'}]")
    desk.write("counts.csv", "")
    workspace = desk.workspace
    assert [*workspace.named(workspace.listing_of(workspace.fleet.sources[0]))] == ["counts.csv"]
