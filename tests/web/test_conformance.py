"""Schemathesis makes requests from the OpenAPI document, and checks the answers against it."""

import os
from itertools import count

import pytest
import schemathesis
from hypothesis import HealthCheck, Phase, given, seed, settings
from hypothesis.strategies import one_of
from schemathesis import GenerationMode
from schemathesis.checks import CHECKS, load_all_checks

from linkplan.web.app import create_app
from tests import databases
from tests.builders import example
from tests.servers import wait_until
from tests.web.networks import PROJECTS, backbone

EXAMPLES = int(os.environ.get("LINKPLAN_TEST_EXAMPLES", "12"))

load_all_checks()
WITHIN_THE_DOCUMENT = CHECKS.get_by_names(
    [
        "not_a_server_error",
        "status_code_conformance",
        "content_type_conformance",
        "response_headers_conformance",
        "response_schema_conformance",
    ]
)


@pytest.fixture(scope="module", params=["/api/v1/openapi.json", "/ogc/api"])
def document(request, tmp_path_factory):
    """A document of a service that holds a link with its report, and a project with its package."""
    with databases.empty(databases.KINDS[-1], tmp_path_factory.mktemp("conformance")) as url:
        app = create_app(database_url=url, require_token=False)
        client = app.test_client()
        assert client.post("/api/v1/links", json=example("marginal")).status_code == 201
        assert client.post("/api/v1/links/1/reports").status_code == 201
        assert client.post(PROJECTS, json=backbone()).status_code == 201
        assert client.post(f"{PROJECTS}/1/packages").status_code == 201
        yield schemathesis.openapi.from_wsgi(request.param, app)
        app.extensions["linkplan"].close()


def check_as_a_job(document, case):
    """Send a request as a job, and ask after that at every stage of its life."""
    first = case.call_and_validate(headers={"Prefer": "respond-async"}, checks=WITHIN_THE_DOCUMENT)
    if first.status_code != 202:
        return

    def ask(method, more=""):
        operation = document[f"/api/v1/jobs/{{job_id}}{more}"][method]
        asked = operation.Case(path_parameters={"job_id": first.json()["id"]})
        return asked.call_and_validate(checks=WITHIN_THE_DOCUMENT)

    wait_until(lambda: ask("GET", "/results").status_code != 409)
    assert ask("GET").json()["expires_at"]
    assert (ask("DELETE").status_code, ask("GET", "/results").status_code) == (200, 410)


@pytest.mark.slow
def test_no_request_gets_a_server_error_or_an_undocumented_answer(document, subtests):
    turns = count()
    for found in document.get_all_operations():
        operation = found.ok()
        requests = one_of(*(operation.as_strategy(generation_mode=mode) for mode in GenerationMode))

        @seed(1)
        @settings(max_examples=EXAMPLES, phases=[Phase.generate], suppress_health_check=HealthCheck)
        @given(requests)
        def check(case):
            case.call_and_validate(checks=WITHIN_THE_DOCUMENT)
            if "202" in case.operation.definition.raw["responses"] and next(turns) % 3 == 0:
                check_as_a_job(document, case)

        with subtests.test(operation.label):
            check()
