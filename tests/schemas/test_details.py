"""Settings of a detail that do not go together."""

import pytest

from pipelines.fleet.workspace import Workspace
from schemas.fleet.yaml_lines import FleetError
from tests.support.docs import blocks
from tests.support.site import SHORT_SPAN, Site, fleet

EN = {"curve": "en1993-1-9"}
PAIR = {"source": "strain", "channels": ["a", "b"]}
HOT = {
    "resistance": EN | {"detail": "hot_spot_weld"},
    "gauge": PAIR | {"hot_spot": "surface_linear"},
}
TREATMENT = {"date": "2012-01-01", "event": "treatment", "method": "dast-026"}


@pytest.mark.parametrize(
    ("detail", "cause"),
    [
        ({"gauge": HOT["gauge"]}, "for nominal stress, but the gauge gives hot_spot"),
        ({"resistance": HOT["resistance"]}, "for hot_spot stress, but the gauge gives nominal"),
        (HOT | {"influence": SHORT_SPAN}, "but the influence line gives nominal"),
        (
            {"resistance": EN | {"detail": "notch", "concept": "nominal"}},
            "category for notch stress",
        ),
        (
            {"gauge": {"source": "strain", "channel": "g", "concept": "notch"}},
            "only through a factor",
        ),
        ({"gauge": PAIR | {"hot_spot": "edge_quadratic"}}, "takes 3 different channels"),
        ({"gauge": PAIR}, "one of hot_spot, faces and rosette"),
        (
            {
                "resistance": {"curve": "shear", "category": 80},
                "gauge": PAIR | {"faces": "bending"},
            },
            "rosette: shear",
        ),
        ({"resistance": EN | {"detail": "web_bendng"}}, "did you mean 'web_bending'"),
        ({"resistance": EN | {"detail": "web_bending"}}, "thickness_mm"),
        ({"resistance": EN | {"detail": "transverse_stiffener"}}, "length_mm"),
        ({"resistance": EN | {"detail": "web_to_flange_shear"}}, "takes curve: shear"),
        ({"resistance": EN | {"category": 80, "thickness_mm": 40}}, "without a thickness_exponent"),
        ({"resistance": EN | {"category": 80, "stress_relieved": True}}, "permanent_mpa"),
        (
            {"resistance": {"curve": "custom", "category": 80, "branches": [{"slope": 3}] * 2}},
            "must end",
        ),
        (
            {"resistance": {"curve": "riveted", "category": 80, "f_kappa": {0: 1, 1: 2}}},
            "needs kappa",
        ),
        ({"safety": {"method": "safe_life", "consequence": "low"}}, "either gamma_mf or safety"),
        ({"resistance": EN | {"category": 80}, "history": [TREATMENT]}, "yield_mpa"),
        (
            {"resistance": EN | {"category": 80}, "yield_mpa": 355, "history": [TREATMENT]},
            "kind of weld",
        ),
        (
            {
                "resistance": EN | {"category": 50},
                "yield_mpa": 355,
                "history": [TREATMENT | {"weld": "butt_weld"}],
            },
            "category 90, not 50",
        ),
        ({"history": [{"date": "2012-01-01", "event": "repaire"}]}, "did you mean 'repair'"),
        ({"history": [{"date": "1990-01-01", "event": "replacement"}]}, "after the opening"),
        ({"calibrate": True}, "needs a gauge, an influence line and a traffic source"),
        ({"influence": SHORT_SPAN, "calibrate_from": "d"}, "has calibrate: true"),
        ({"crack_growth": {"detectable_mm": 30}}, "critical_mm must be above"),
        ({"accept_warnings": {"stale_record": "No growth."}}, "did you mean 'stale_records'"),
        ({"accept_warnings": {"stale_records": " "}}, "expected some words"),
        ({"accept_warnings": {"stale_records": "\x1b[2J"}}, "control character U.001B"),
    ],
)
def test_faults_are_named(tmp_path, detail, cause):
    Site(tmp_path, None).set_fleet(fleet("strain", detail=detail))
    with pytest.raises(FleetError, match=rf"\d.*details\[0\].*{cause}"):
        Workspace.open(tmp_path)


def test_a_reason_may_run_over_lines_and_hold_no_break_spaces(tmp_path):
    accepted = {"stale_records": "Tolls show\n0\u00a0% growth.\n"}
    Site(tmp_path, None).set_fleet(fleet("strain", detail={"accept_warnings": accepted}))
    [detail] = Workspace.open(tmp_path).fleet.bridges[0].details
    assert detail.accept_warnings == {"stale_records": "Tolls show 0 % growth."}


@pytest.mark.parametrize(
    "details", blocks("methods/resistance.md", "yaml") + blocks("methods/uncertainty.md", "yaml")
)
def test_the_documented_details_are_sound(tmp_path, details):
    indented = "".join(f"      {line}\n" for line in details.splitlines())
    (tmp_path / "fleet.yaml").write_text(
        "sources: [{id: logger, kind: strain, files: a}, {id: station, kind: wim, files: b}]\n"
        "bridges:\n  - id: b\n    carries: road\n    opened: 1980-01-01\n"
        f"    traffic_source: station\n    details:\n{indented}"
    )
    assert Workspace.open(tmp_path).fleet.bridges[0].details
