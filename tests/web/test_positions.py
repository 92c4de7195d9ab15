import pytest


def test_a_typed_position(client):
    answer = client.get("/api/v1/positions", query_string={"text": "36°15'N 84°07'30\"W"})
    assert answer.json == {"lat": 36.25, "lon": -84.125}


@pytest.mark.parametrize(
    ("query", "reason"), [({"text": "16S 748000 4009000"}, "ambiguous"), ({}, "is required")]
)
def test_the_reason_for_a_refusal(client, query, reason):
    answer = client.get("/api/v1/positions", query_string=query)
    (error,) = answer.json["errors"]
    assert (answer.status_code, error["field"]) == (422, "text")
    assert reason in error["message"]
