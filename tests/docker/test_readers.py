"""Every documented query and every Grafana panel, on the demo and as the reading role."""

import json
import re
import uuid
from pathlib import Path

import psycopg
import pytest
from psycopg.conninfo import make_conninfo

from service.dashboard import groups
from tests.support import ratings
from tests.support.docs import DOCS, blocks

GRAFANA = Path(__file__).parents[2] / "docker" / "grafana"
BOARDS = [json.loads(path.read_text()) for path in sorted(GRAFANA.glob("dashboards/*.json"))]
CHOSEN = {"bridge": "'valley-viaduct'", "detail": "'midspan'"}


@pytest.fixture(scope="module")
def reader(demo):
    name = f'Reader "{uuid.uuid4().hex}'
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("SPANLIFE_READER_PASSWORD", "it's secret")
        assert "new role" in demo.call("db", "reader", name)[0]
    url = make_conninfo(demo.url, user=name, password="it's secret")
    with psycopg.connect(url, autocommit=True) as db:
        yield db
    quoted = psycopg.sql.Identifier(name).as_string()
    demo.rows(f"DROP OWNED BY {quoted}; DROP ROLE {quoted}")


def as_grafana_sends(query, chosen=CHOSEN):
    """Only the macro and the format of variables that the dashboards use are known here."""
    query = re.sub(r"\$\{(\w+):sqlstring\}", lambda found: chosen[found[1]], query)
    query = re.sub(
        r"\$__timeFilter\((\w+)\)", r"\1 BETWEEN '2020-01-01T00:00:00Z' AND now()", query
    )
    assert "$" not in query
    return query


def test_every_documented_query_has_an_answer(reader):
    queries = [query for page in DOCS.rglob("*.md") for query in blocks(page, "sql")]
    assert len(queries) > 10
    for query in queries:
        assert reader.execute(query).fetchall(), query


@pytest.mark.parametrize("board", BOARDS, ids=lambda board: board["uid"])
def test_every_panel_and_variable_has_an_answer(reader, board):
    assert "uid: spanlife" in (GRAFANA / "provisioning/datasources/spanlife.yaml").read_text()
    for variable in board["templating"]["list"]:
        offered = reader.execute(as_grafana_sends(variable["query"])).fetchall()
        assert (CHOSEN[variable["name"]].strip("'"),) in offered
    for panel in board["panels"]:
        [target] = panel["targets"]
        found = reader.execute(as_grafana_sends(target["rawSql"]))
        rows = found.fetchall()
        # The demo need not have a warning, so those panels also have a test of their own.
        assert rows or "results.warnings" in target["rawSql"], panel["title"]
        assert panel["datasource"]["uid"] == "spanlife"
        if target["format"] == "time_series":
            assert found.description[0].name == "time"
            assert [row[0] for row in rows] == sorted(row[0] for row in rows)


def test_the_role_reads_every_view_and_nothing_else(demo, reader):
    for [view] in demo.rows("SELECT viewname FROM pg_views WHERE schemaname = 'results'"):
        reader.execute(f"SELECT * FROM results.{view} LIMIT 1")
    # A reader can switch this off, so nothing may rest on it.
    reader.execute("SET default_transaction_read_only = off")
    for statement in (
        "SELECT * FROM spanlife.tokens",
        "DELETE FROM results.runs",
        "UPDATE results.sources SET kind = 'wim'",
        "CREATE TABLE results.own ()",
    ):
        with pytest.raises(psycopg.errors.InsufficientPrivilege):
            reader.execute(statement)


def test_a_role_that_can_do_more_is_not_passed_off_as_a_reader(site):
    owner = site.value("SELECT current_user::text")
    assert "can reach more" in site.call("db", "reader", owner, code=2)[1]


def test_the_map_asks_no_other_host_and_names_columns_that_exist(reader):
    [panel] = [panel for board in BOARDS for panel in board["panels"] if panel["type"] == "geomap"]
    options, [markers] = panel["options"], panel["options"]["layers"]
    assert options["basemap"]["type"] == "geojson"
    assert "//" not in json.dumps(options)
    columns = {column.name for column in reader.execute(panel["targets"][0]["rawSql"]).description}
    place, colour = markers["location"], markers["config"]["style"]["color"]
    assert {place["latitude"], place["longitude"], colour["field"]} <= columns
    [override] = panel["fieldConfig"]["overrides"]
    assert override["properties"][0]["value"][0]["options"].keys() == groups.LABELS.keys()


def test_the_panels_rank_and_show_doubt(site):
    ratings.rate_a_fleet(site)
    site.rows(
        """UPDATE spanlife.bridges SET settings = settings || '{"latitude": 47, "longitude": 15}'"""
    )
    chosen = {"bridge": "'east'", "detail": "'long'"}
    queries = {
        (board["uid"].removeprefix("spanlife-"), panel["id"]): panel["targets"][0]["rawSql"]
        for board in BOARDS
        for panel in board["panels"]
    }

    def shown(*panel):
        return site.sql(as_grafana_sends(queries[panel], chosen))

    assert shown("fleet", 1)[0]["Doubtful"] == 2
    assert [row["detail"] for row in shown("fleet", 2)] == ratings.RANKED
    assert [row["detail"] for row in shown("fleet", 4)[:2]] == ["long", "endless"]
    states = {row["bridge"]: row["state"] for row in shown("fleet", 5)}
    assert states == {"north": "under-10", "east": "doubtful", "west": "over-30"}
    [latest] = shown("detail", 1)
    assert (latest["confidence"], latest["movement"]) == ("doubtful", ratings.MOVEMENT)
    effects = [row["effect"] for row in shown("detail", 9)]
    assert effects == ["casts doubt", "casts no doubt", "accepted"]
