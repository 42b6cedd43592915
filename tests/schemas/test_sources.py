"""Settings of a source that would otherwise do nothing, or the wrong thing, in silence."""

import pytest

from pipelines.fleet.workspace import Workspace
from schemas.fleet.yaml_lines import FleetError
from tests.support.docs import blocks
from tests.support.site import Site, fleet

DAY = {"from": "2000-01-01", "until": "2000-01-02"}


@pytest.mark.parametrize(
    ("kind", "settings", "cause"),
    [
        ("strain", {"unit": "mV/V"}, "without the source's gauge_factor"),
        ("strain", {"time": {"start_in_name": "%H%M"}}, "with the whole date"),
        ("strain", {"time": {"rate_hz": 5, "column": "t"}}, "in place of a column"),
        ("strain", {"time": {"epoch": "unix", "start": "2024-01-01"}}, "only one of"),
        ("strain", {"quality": {"skip": "spikes"}}, "did you mean 'spike'"),
        ("strain", {"exclude": [DAY]}, "reason.*missing"),
        (
            "strain",
            {"exclude": [DAY | {"until": "2000-01-01", "reason": "x"}]},
            "must be after from",
        ),
        ("strain", {"exclude": [DAY | {"reason": "x", "channel": "gg"}]}, "did you mean 'g'"),
        ("strain", {"calibrations": [DAY | {"channel": "h", "factor": 2}]}, "no gauge uses 'h'"),
        ("strain", {"calibrations": [DAY | {"channel": "g", "factor": 2}] * 2}, "starts within"),
        (
            "strain",
            {"compensation": [{"channel": "g", "temperature": "t"}]},
            "microstrain_per_degree",
        ),
        ("strain", {"compensation": [{"channel": "g", "dummy": "G"}]}, "compensated itself"),
        ("strain", {"clock": {"offsets": [DAY | {"add_s": 1, "lane": 1}]}}, "no direction or lane"),
        ("wim", {"clock": {"offsets": [DAY | {"shown": "2000-01-01"}]}}, "both shown and actual"),
        ("wim", {"clock": {"offsets": [DAY | {"add_s": 1}] * 2}}, "some of the same records"),
        ("wim", {"timezone": None, "clock": {"offsets": [DAY | {"add_s": 1}]}}, "timezone"),
        ("wim", {"axles": {"load_list": "a"}}, "both load_list and spacing_list"),
        ("train_counts", {"categories": {"a": "unti"}}, "did you mean 'unit'"),
        ("train_counts", {"categories": {"a": {"unit": 0.5}}}, "add up to 0.5"),
    ],
)
def test_faults_are_named(tmp_path, kind, settings, cause):
    Site(tmp_path, None).set_fleet(fleet(kind, **{kind: settings}))
    with pytest.raises(FleetError, match=rf"\d.*sources.*{cause}"):
        Workspace.open(tmp_path)


@pytest.mark.parametrize(
    "source", blocks("reference/sources.md", "yaml") + blocks("methods/quality.md", "yaml")
)
def test_the_documented_sources_are_sound(tmp_path, source):
    bridges = "bridges: [{id: b, carries: road, opened: 2000-01-01}]"
    (tmp_path / "fleet.yaml").write_text(f"sources:\n{source}\n{bridges}")
    assert Workspace.open(tmp_path).fleet.sources
