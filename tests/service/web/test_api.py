import hashlib

import pytest
from prometheus_client.parser import text_string_to_metric_families

from tests.support.site import WIM_HEADER, approx, axles, fleet

FILE = "\n".join([WIM_HEADER, *axles("2024-03-01", 3), ""]).encode()
UPLOAD = "/api/v1/sources/wim/files"


@pytest.fixture
def writer(site, web):
    site.set_fleet(fleet("wim"))
    site.run()
    client = web(site, max_upload_mb=0.001)
    token = site.call("token", "create", "logger", "--role", "write")[0].strip()
    client.headers["Authorization"] = f"Bearer {token}"
    return client


def kept(site):
    return sorted(path.name for path in site.folder.rglob("*") if path.is_file())


def test_the_pages_of_details_add_up_to_the_view(demo, web):
    client, found, path = web(demo), [], "/api/v1/details?limit=5"
    expected = demo.sql("SELECT * FROM results.detail_status ORDER BY urgency")
    while path:
        answer = client.get(path)
        assert answer.headers["X-Total-Count"] == str(len(expected))
        found += answer.json()
        path = answer.links.get("next", {}).get("url")
    assert found == expected
    assert len(found) > 10


@pytest.mark.parametrize(
    ("asked", "rows"),
    [
        ("details?carries=rail", "detail_status WHERE carries = 'rail'"),
        ("details?max_years=30", "detail_status WHERE remaining_years <= 30"),
        ("details?status=unlimited", "detail_status WHERE status = 'unlimited'"),
        (
            "spectra?detail=pier&source=wim",
            "compared_spectra WHERE (detail, source) = ('pier', 'wim')",
        ),
        (
            "daily-spectra?bridge=mill-lane&detail=cover-plate",
            "daily_spectra WHERE detail = 'cover-plate'",
        ),
        (
            "daily-damage?bridge=mill-lane&since=2000-01-01",
            "daily_damage WHERE bridge = 'mill-lane'",
        ),
        ("history?bridge=river-truss&until=2999-01-01", "assessments WHERE bridge = 'river-truss'"),
        ("alerts?kind=life&state=open", "alerts WHERE kind = 'life' AND state = 'open'"),
        ("files?source=county-wim", "ingested_files WHERE source = 'county-wim'"),
        ("runs?status=succeeded", "runs WHERE status = 'succeeded'"),
    ],
)
def test_a_filter_gives_the_rows_that_sql_does(demo, web, asked, rows):
    answer = web(demo).get(f"/api/v1/{asked}&limit=10000")
    expected = demo.sql(f"SELECT * FROM results.{rows}")
    assert sorted(answer.json(), key=str) == sorted(expected, key=str) != []


@pytest.mark.parametrize(
    ("asked", "words"),
    [
        ("details?brige=b", "unknown parameter 'brige'"),
        ("details?limit=0", "limit"),
        ("details?max_years=nan", "max_years"),
        ("details?bridge=%00", "null character"),
        ("history?since=yesterday", "since"),
        ("daily-spectra?bridge=b", "detail"),
    ],
)
def test_a_bad_filter_is_refused_by_name(site, web, asked, words):
    answer = web(site).get(f"/api/v1/{asked}")
    assert answer.status_code == 422
    assert words in answer.json()["detail"]


def test_openapi_describes_each_column_that_a_list_has(demo, web):
    client = web(demo)
    described = client.get("/openapi.json").json()
    answer = described["paths"]["/api/v1/details"]["get"]["responses"]["200"]
    name = answer["content"]["application/json"]["schema"]["items"]["$ref"].rsplit("/")[-1]
    row = described["components"]["schemas"][name]
    assert [*row["properties"]] == [*client.get("/api/v1/details").json()[0]]
    assert "security" in described["paths"]["/api/v1/runs"]["post"]


def test_metrics_are_those_of_the_views(demo, web):
    text = web(demo).get("/metrics").text
    found = {family.name: family.samples for family in text_string_to_metric_families(text)}
    lives = {s.labels["detail"]: s.value for s in found["spanlife_remaining_life_years"]}
    query = "SELECT detail, remaining_years FROM detail_status WHERE remaining_years IS NOT NULL"
    assert lives == approx(dict(demo.rows(query)))
    alerts = {sample.labels["kind"]: sample.value for sample in found["spanlife_alerts"]}
    assert (alerts["failed_run"], alerts["life"] > 0) == (0, True)


def test_health_is_the_scheduler_and_readiness_the_database(site, web):
    client = web(site)
    assert [client.get(path).status_code for path in ("/healthz", "/readyz")] == [200, 200]
    site.rows("UPDATE alembic_version SET version_num = '9999'")
    assert [client.get(path).status_code for path in ("/healthz", "/readyz")] == [200, 503]
    assert "upgrade Spanlife" in client.get("/").text
    client.runs.is_alive = False
    assert client.get("/healthz").status_code == 503


def test_an_upload_is_kept_under_its_hash_and_counted_once(site, writer):
    for _ in range(2):
        answer = writer.post(UPLOAD, params={"name": "../../fleet.yaml"}, content=FILE)
        assert answer.status_code == 201
    assert kept(site) == sorted([hashlib.sha256(FILE).hexdigest(), "fleet.yaml"])
    site.run()
    [file] = writer.get("/api/v1/files", params={"path": answer.json()["path"]}).json()
    assert (file["status"], file["accepted"], site.observed("wim").cycles) == ("loaded", 3, 3)
    named = site.rows("SELECT DISTINCT name, uploaded_by FROM uploads")
    assert named == [("../../fleet.yaml", "logger")]


def test_an_upload_that_is_refused_leaves_nothing(site, writer):
    assert writer.post(UPLOAD, content=b"x" * 1001).status_code == 413
    assert writer.post(UPLOAD, content=iter([b"x" * 600] * 2)).status_code == 413
    assert writer.post(UPLOAD, content=b"").status_code == 422
    assert writer.post(UPLOAD, files={"file": FILE}).status_code == 415
    assert "wim" in writer.post("/api/v1/sources/win/files", content=FILE).json()["detail"]
    assert writer.post("/api/v1/sources/..%2F../files", content=FILE).status_code == 404
    assert writer.post("/api/v1/alerts/99/acknowledge").status_code == 404
    assert kept(site) == ["fleet.yaml"]
