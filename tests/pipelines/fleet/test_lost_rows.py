from datetime import date

import pytest

from pipelines.fleet import step
from pipelines.postgres import database
from schemas.fleet.yaml_lines import FleetError
from tests.support.register import AS_YAML, TABLES, replaced, with_column, write_tables

BRIDGES = [TABLES["bridges"][0], *(f"b{number},road,1990,,," for number in range(40))]
ALONE = {"details": None, "events": None, "reference": None}
CRACK = "007,b,2022-05-02,inspection,crack,"


@pytest.fixture(scope="module")
def database_site(new_site):
    with new_site() as site:
        yield site


@pytest.fixture
def apply(database_site):
    """Applies the fleet file as a run does, in a transaction that the test leaves undone."""
    with database.connect(database_site.url) as db, db.transaction(force_rollback=True):

        def applied(confirmed=False, fleet=None, **tables):
            write_tables(database_site, **tables)
            if fleet:
                database_site.write("fleet.yaml", fleet)
            return step.apply(db, database_site.workspace, 0, confirmed)

        applied.site = database_site
        yield applied


def test_a_register_from_first_run_to_a_bad_export(site):
    site.write("fleet.yaml", AS_YAML)
    assert site.run().assessments == 3
    ranking = site.rows("SELECT * FROM detail_status ORDER BY bridge, detail")

    write_tables(site)
    assert site.run().assessments == 0
    assert site.rows("SELECT * FROM detail_status ORDER BY bridge, detail") == ranking

    write_tables(site, bridges=replaced("bridges", "47.07,15.44,north; A2", "48.2,16.4,east"))
    assert site.run().assessments == 0
    assert site.value("SELECT tags FROM results.bridges WHERE bridge = '007'") == ["east"]

    write_tables(site, events=[*TABLES["events"], "1.10,a,2020-01-01,replacement,,"])
    assert site.run().assessments == 1

    write_tables(site, events=TABLES["events"][:1], details=TABLES["details"][:1])
    _, errors = site.call("run", "--as-of", date(2024, 4, 1), code=2)
    assert "details.csv: since the last run, it has lost 3 of 3 details" in errors
    assert "spanlife run --confirm-removals" in errors
    assert site.value("SELECT count(*) FROM detail_status") == 3
    assert site.value("SELECT count(*) FROM results.alerts WHERE kind = 'failed_run'") == 1
    site.call("run", "--as-of", date(2024, 4, 1), "--confirm-removals")
    assert site.value("SELECT count(*) FROM detail_status") == 0
    site.run()


def test_a_few_bridges_may_go_but_not_many(apply):
    apply(bridges=BRIDGES, **ALONE)
    for _ in range(2):
        with pytest.raises(FleetError, match=r"lost 5 of 40 bridges \(b35, b36, b37, b38, b39\)"):
            apply(bridges=BRIDGES[:-5], **ALONE)
    assert apply(bridges=BRIDGES[:-4], **ALONE) == 0


def test_ids_that_a_spreadsheet_has_changed_count_as_lost(apply):
    apply(**ALONE)
    with pytest.raises(FleetError, match="lost 2 of 2 bridges"):
        apply(
            bridges=[row.replace("007", "7").replace("1.10", "1.1") for row in TABLES["bridges"]],
            **ALONE,
        )


def test_the_rows_of_a_bridge_go_with_it(apply):
    apply()
    apply(**{k: [row for row in rows if not row.startswith("007")] for k, rows in TABLES.items()})
    assert [bridge.id for bridge in apply.site.workspace.fleet.bridges] == ["1.10"]


@pytest.mark.parametrize(
    ("tables", "lost"),
    [
        ({"events": TABLES["events"]}, "007/b inspection with crack on 2022-05-02"),
        ({"events": [*TABLES["events"], CRACK.replace("crack", "no_crack")]}, "with crack"),
        ({"events": None}, "3 of 3 events"),
        ({"reference": [*TABLES["reference"][:2], TABLES["reference"][3]]}, "007 from 2000-01-01"),
        (
            {
                "reference": TABLES["reference"][:3],
                "more": "defaults: {bridge: {reference: [{from: 1988-01-01, mix: local, "
                "lorries_per_year: 5000}]}}",
            },
            "1.10 from 1988-01-01",
        ),
        (
            {"details": [row.replace(",gamma_mf", ",gate_mpa") for row in TABLES["details"]]},
            "its column gamma_mf has gone, which changes 007/a, 1.10/a",
        ),
    ],
)
def test_one_loss_that_could_lengthen_a_life_stops_the_run(apply, tables, lost):
    with_crack = {"events": [*TABLES["events"], CRACK]}
    apply(**with_crack)
    with pytest.raises(FleetError, match=lost):
        apply(**with_crack | tables)
    apply(confirmed=True, **with_crack | tables)
    apply(**with_crack | tables)


def test_a_column_is_missed_in_an_export_of_another_name(apply):
    apply(details=with_column("details", "gamma_ff", "1.1"))
    apply.site.write("june.csv", TABLES["details"])
    renamed = (apply.site.folder / "fleet.yaml").read_text().replace("details.csv", "june.csv")
    with pytest.raises(FleetError, match="its column gamma_ff has gone"):
        apply(fleet=renamed)


def test_a_column_that_is_suddenly_blank_stops_the_run(apply):
    apply(details=with_column("details", "gamma_ff", "1.1", "1.1", "1.1"))
    with pytest.raises(FleetError, match="its column gamma_ff is empty"):
        apply(details=with_column("details", "gamma_ff"))
    assert apply(more="defaults: {detail: {gamma_ff: 1.1}}") == 0


@pytest.mark.parametrize(
    "tables",
    [
        {"events": replaced("events", "2021-09-01", "2021-09-10")},
        {"events": replaced("events", "0.8", "0.85")},
        {"events": [TABLES["events"][0], TABLES["events"][2]]},
        {"reference": replaced("reference", "500000", "400000")},
        {"details": replaced("details", "1.35", "")},
    ],
)
def test_a_correction_needs_no_confirmation(apply, tables):
    apply()
    assert apply(**tables) == 1


def test_rows_may_move_into_yaml(apply):
    apply()
    assert apply(fleet=AS_YAML) == 0


def test_an_included_file_that_has_gone_stops_the_run(apply):
    apply.site.write("districts/north.yaml", AS_YAML)
    apply.site.write("districts/south.yaml", "bridges: [{id: s, carries: road, opened: 1990}]")
    apply(fleet="include: districts/*.yaml")
    (apply.site.folder / "districts/north.yaml").unlink()
    with pytest.raises(FleetError, match=r"districts/north\.yaml: .* lost 2 of 2 bridges"):
        apply(fleet="include: districts/*.yaml")
