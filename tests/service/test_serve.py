import json
import re
import time
from contextlib import closing
from http.client import HTTPConnection

from tests.site import WIM_HEADER, axles, fleet


def eventually(site, query):
    for _ in range(1200):
        if site.rows(query):
            return True
        time.sleep(0.1)
    return False


def test_it_runs_at_start_and_on_schedule_outlives_a_bad_edit_and_stops_cleanly(site):
    settings = fleet("wim") | {"schedule": {"every_minutes": 0.005}}
    site.set_fleet(settings)
    with site.start("serve", "--port", 0) as service:
        try:
            port = re.search(r"http://127.0.0.1:(\d+)/", service.stderr.readline())[1]
            assert eventually(
                site, "SELECT 1 FROM runs WHERE status = 'succeeded' AND started_by = 'schedule'"
            )
            with closing(HTTPConnection("127.0.0.1", int(port), timeout=30)) as http:
                http.request("GET", "/healthz")
                assert json.load(http.getresponse()) == {"status": "ok"}
            site.write("fleet.yaml", "bridgs: []")
            assert eventually(
                site, "SELECT 1 FROM runs WHERE status = 'failed' AND message LIKE '%bridgs%'"
            )
            site.write("wim/a.csv", [WIM_HEADER, *axles("2024-03-01", 3)])
            site.set_fleet(settings | {"schedule": {"cron": "0 0 1 1 *"}})
            assert eventually(site, "SELECT 1 FROM observed_damage WHERE cycles = 3")
        finally:
            service.terminate()
            _, log = service.communicate(timeout=60)
    assert service.returncode == 0
    assert "From now on, running on the cron schedule '0 0 1 1 *'" in log
    assert site.value("SELECT count(*) FROM runs WHERE finished_at IS NULL") == 0
