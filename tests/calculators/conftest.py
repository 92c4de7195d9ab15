import json

import pytest

from linkplan.web.app import create_app


@pytest.fixture(scope="session")
def service(tmp_path_factory):
    database = tmp_path_factory.mktemp("calculators") / "links.sqlite"
    return create_app(require_token=False, database_url=f"sqlite:///{database}").test_client()


@pytest.fixture
def calc(service):
    """Return the route's answer to a good input."""

    def post(name, fields):
        response = service.post(f"/api/v1/calculators/{name}", json=fields)
        assert response.status_code == 200, response.text
        return json.loads(response.text, parse_constant=pytest.fail)

    return post
