import httpx2

from tests.support.site import WIM_HEADER, axles, fleet


def test_it_runs_at_start_on_schedule_and_on_request_outlives_a_bad_edit_and_stops_cleanly(site):
    settings = fleet("wim") | {"schedule": {"every_minutes": 0.005}}
    site.set_fleet(settings)
    token = site.call("token", "create", "me", "--role", "write")[0].strip()
    with site.serving() as address, httpx2.Client(base_url=address, trust_env=False) as http:
        assert site.eventually(
            "SELECT 1 FROM runs WHERE status = 'succeeded' AND started_by = 'schedule'"
        )
        assert http.get("/healthz").json() == {"status": "ok"}
        site.write("fleet.yaml", "bridgs: []")
        assert site.eventually(
            "SELECT 1 FROM runs WHERE status = 'failed' AND message LIKE '%bridgs%'"
        )
        site.write("wim/a.csv", [WIM_HEADER, *axles("2024-03-01", 3)])
        site.set_fleet(settings | {"schedule": {"cron": "0 0 1 1 *"}})
        assert site.eventually("SELECT 1 FROM observed_damage WHERE cycles = 3")
        http.post("/api/v1/runs", headers={"Authorization": f"Bearer {token}"})
        assert site.eventually("SELECT 1 FROM runs WHERE started_by = 'request'")
    assert "From now on, running on the cron schedule '0 0 1 1 *'" in site.logged
    assert site.value("SELECT count(*) FROM runs WHERE finished_at IS NULL") == 0
