"""The alert rules, held against Debian's promtool and the metrics that the service gives."""

import re
import subprocess
from pathlib import Path

import pytest
from prometheus_client.parser import text_string_to_metric_families

from tests.support import programs
from tests.support.site import fleet

FOLDER = Path(__file__).parents[3] / "docker" / "prometheus"


@pytest.mark.parametrize("command", ["check rules alerts.yaml", "test rules alerts_test.yaml"])
def test_promtool_accepts_them(command):
    promtool = programs.find("prometheus", "promtool")
    done = subprocess.run([promtool, *command.split()], cwd=FOLDER, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr


def test_each_metric_and_label_in_them_is_exported(site, web):
    site.set_fleet(fleet("wim"))
    site.run()
    families = text_string_to_metric_families(web(site).get("/metrics").text)
    exported = {family.name: [s.labels.items() for s in family.samples] for family in families}
    selectors = re.findall(r"(spanlife_\w+)(?:\{(.*?)\})?", (FOLDER / "alerts.yaml").read_text())
    assert selectors
    for name, matchers in selectors:
        assert exported[name], name
        for label, values in re.findall(r'(\w+)[=!~]+"(.*?)"', matchers):
            for value in values.split("|"):
                assert any((label, value) in labels for labels in exported[name]), (name, value)
