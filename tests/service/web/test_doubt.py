"""Confidence and warnings in the API and the metrics."""

import pytest
from prometheus_client.parser import text_string_to_metric_families

from tests.support.ratings import ACCEPTED, rate_a_fleet


@pytest.fixture
def client(site, web):
    rate_a_fleet(site)
    return web(site)


def test_details_by_confidence_and_their_warnings(client):
    def found(asked, column="detail"):
        return [row[column] for row in client.get(f"/api/v1/{asked}").json()]

    assert found("details?confidence=doubtful") == ["long", "endless"]
    assert found("details?confidence=good&bridge=east") == ["sound"]
    assert found("warnings") == ["long", "long", "long", "endless", "accepted"]
    assert found("warnings?code=stream_stopped&bridge=north") == ["endless"]
    assert found("warnings?casts_doubt=true&accepted=false", "code") == ["stream_stopped"] * 2
    assert found("warnings?casts_doubt=false", "code") == ["holiday_record"]
    assert found("warnings?accepted=true&detail=long", "accepted_reason") == [ACCEPTED[3]]
    for misspelt in ("details?confidence=doubtfull", "warnings?code=stream_stoped"):
        assert client.get(f"/api/v1/{misspelt}").status_code == 422
    assert "accepted_reason" in client.get("/openapi.json").text


def test_the_metrics_count_doubt(client):
    gauges = {
        family.name.removeprefix("spanlife_"): {
            "/".join(sample.labels.values()): sample.value for sample in family.samples
        }
        for family in text_string_to_metric_families(client.get("/metrics").text)
    }
    assert gauges["details_by_confidence"] == {"good": 2, "fair": 2, "doubtful": 2, "not rated": 1}
    doubtful = gauges["doubtful"]
    assert (doubtful["east/long"], doubtful["east/sound"], doubtful.get("west/old")) == (1, 0, None)
    codes = ["stream_stopped", "reference_disagrees", "holiday_record", "near_cutoff"]
    assert [gauges["warnings"][code] for code in codes] == [2, 2, 1, 0]
    assert [gauges["warnings_casting_doubt"][code] for code in codes] == [2, 0, 0, 0]
