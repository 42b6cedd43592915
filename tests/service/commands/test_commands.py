import csv
import io
import json
import subprocess
import sys

import pytest

from pipelines.postgres import database
from pipelines.postgres.database import DatabaseError
from service.database import read_only
from tests.support.site import WIM_HEADER, Site, axles, fleet, strain_file


def test_the_starter_fleet_is_sound_runs_and_is_never_overwritten(site):
    site.call("init", "--workspace", "new")
    assert "is valid" in site.call("--workspace", "new", "check")[0]
    site.call("run", "--workspace", "new")
    assert site.value("SELECT count(remaining_years) FROM detail_status") == 2
    assert "exists already" in site.call("init", "--workspace", "new", code=2)[1]


def test_a_bad_fleet_file_or_bad_usage_exits_with_2_and_makes_no_database(embedded_site):
    site = embedded_site
    assert "spanlife init" in site.command("run", code=2)[1]
    site.write("fleet.yaml", "bridgs: []\n")
    for command in ("check", "run", "serve"):
        assert (
            "fleet.yaml, line 1: bridgs: unknown key; did you mean 'bridges'?"
            in site.call(command, code=2)[1]
        )
    site.call("run", "--as-of", "soon", code=2)
    assert "no results" in site.call("status", code=1)[1]
    assert not (site.folder / ".spanlife").exists()


def test_a_rejected_file_exits_with_1_and_the_rest_is_done(site):
    site.set_fleet(fleet("wim"))
    site.write("wim/bad.csv", b"\0\1\2\3")
    site.write("wim/good.csv", [WIM_HEADER, *axles("2024-03-01", 3)])
    output, errors = site.command("run", code=1)
    assert "wim/bad.csv was rejected" in errors
    assert "files read 1" in output
    assert site.observed("wim").cycles == 3
    assert "still not loaded" in site.call("run")[1]


def test_a_run_with_nothing_new_does_not_import_great_expectations(site):
    site.set_fleet(fleet("strain"))
    site.write("strain/a.csv", strain_file([0, 1, 0]))
    site.run()
    script = (
        "import sys, pathlib; from pipelines import run; from pipelines.fleet import workspace;"
        "run.run(sys.argv[1], workspace.Workspace.open(pathlib.Path(sys.argv[2])));"
        "print('great_expectations' in sys.modules)"
    )
    assert (
        subprocess.check_output([sys.executable, "-c", script, site.url, site.folder]) == b"False\n"
    )


def test_users_text_stays_text(site):
    name = "=cmd|'[bold]x[/]\"; DROP TABLE details; %s {0} :smile:"
    site.set_fleet(fleet("wim", bridge={"id": name}, detail={"id": name}))
    site.write("wim/a.csv", [WIM_HEADER, *axles("2024-03-01", 3), "\x1b[2Jwiped"])
    site.run()
    assert name in site.command("status")[0]
    assert name in site.call("explain", name)[0]
    assert json.loads(site.call("status", "--json")[0])[0]["bridge"] == name
    table = site.call("sql", "SELECT bridge, -1.5 AS x FROM detail_status", "--csv")[0]
    assert list(csv.reader(io.StringIO(table))) == [["bridge", "x"], [f"'{name}", "-1.5"]]
    assert "\\x1b[2Jwiped" in site.call("sql", "SELECT raw FROM quarantine")[0]


def test_sql_gives_json_for_every_type(site):
    query = """SELECT 2::numeric AS n, 2.5 AS n, date '2024-03-01' AS d, 'NaN'::float AS f,
                      ARRAY[1] AS a, NULL AS z, '50%' AS t;"""
    assert site.sql(query) == [
        {"n": 2, "n_2": 2.5, "d": "2024-03-01", "f": "nan", "a": [1], "z": None, "t": "50%"}
    ]
    assert site.sql("SELECT 1 WHERE false") == []
    assert "does not exist" in site.call("sql", "SELECT nothing", code=1)[1]


@pytest.mark.parametrize(
    "query",
    [
        "DELETE FROM spanlife.alembic_version",
        "SELECT 1; COMMIT; DELETE FROM spanlife.alembic_version",
        "WITH gone AS (DELETE FROM spanlife.alembic_version RETURNING *) TABLE gone",
        "SELECT 1 INTO spanlife.made",
        "SELECT nextval('spanlife.runs_id_seq')",
        "SELECT set_config('transaction_read_only', 'off', false)",
    ],
)
def test_sql_cannot_write(site, query):
    with (
        database.connect(site.url) as db,
        pytest.raises(DatabaseError),
        read_only.read_only(db, query) as (_, rows),
    ):
        list(rows)
    assert site.value("SELECT count(*) FROM alembic_version") == 1


def test_explain_asks_which_bridge_and_suggests_names(site):
    settings = fleet(detail={"id": "girder"})
    settings["bridges"].append(settings["bridges"][0] | {"id": "c"})
    site.set_fleet(settings)
    site.run()
    assert "b/girder, c/girder" in site.call("explain", "girder", code=2)[1]
    assert "did you mean 'c/girder'" in site.call("explain", "c/girdr", code=2)[1]
    assert (
        "as of 2001-01-01" in site.call("explain", "c/girder", "--as-of", "2001-01-01", code=1)[1]
    )


def test_count_needs_no_workspace(embedded_site):
    embedded_site.write("a.csv", strain_file([0, 5, "NaN", 9, 0]))
    output, errors = embedded_site.command("count", "a.csv", "--channel", "g")
    assert "4 samples, 1.0 cycles" in output
    assert "1 missing" in errors
    assert (
        "a.csv: there is no column 'h'"
        in embedded_site.call("count", "a.csv", "--channel", "h", code=1)[1]
    )


def test_an_unreachable_database_is_reported_without_its_password(tmp_path):
    for url in (f"postgresql://user:hunter2@/db?host={tmp_path}", "postgresql//user:hunter2@"):
        errors = Site(tmp_path, url).command("status", code=1)[1]
        assert "Error: " in errors
        assert "hunter2" not in errors
