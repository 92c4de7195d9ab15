import io

import pytest

from tests.builders import example


@pytest.mark.parametrize("ending", ["gpx", "kml", "csv"])
def test_the_places_come_as_a_file_that_is_no_survey_yet(client, ending):
    answer = client.post(f"/api/v1/survey-points?format={ending}&units=feet", json=example("clear"))
    assert answer.headers["Content-Disposition"] == f'attachment; filename="survey.{ending}"'
    assert "limit_ft" in answer.text
    assert client.post("/api/v1/surveys", data=answer.data).status_code == 422


def test_an_upload_becomes_a_survey_that_a_link_takes(client):
    file = io.BytesIO(b"distance_km,ground_m,clutter_m\n14.83,349,16\n")
    survey = client.post("/api/v1/surveys", data={"file": (file, "s.csv")}).json["survey"]
    drawing = client.post("/api/v1/drawings", json=example("clear", survey=survey)).json
    assert drawing["legs"][0]["survey"][0]["top_amsl_m"] == 365
