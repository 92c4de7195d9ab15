from functools import partial

import pytest

from linkplan import Project, analyze_project
from tests.builders import example
from tests.projects import hop, network

ROUTE = "/api/v1/project-analyses"


@pytest.fixture
def post(client):
    return partial(client.post, buffered=True)  # which closes the answer's file


def test_the_answer_is_that_of_python(post):
    fields = network("AC", "CB", annual_percent=99.9)
    assert post(ROUTE, json=fields).json == analyze_project(fields).model_dump(mode="json")


def test_the_package_comes_as_a_file(post):
    answer = post(f"{ROUTE}?format=txt&units=feet", json=network("AB"))
    assert (answer.text.split()[0], " mi " in answer.text) == ("PASS", True)
    assert answer.headers["Content-Disposition"] == 'attachment; filename="package.txt"'


@pytest.mark.parametrize(
    ("query", "changes", "words"),
    [
        ("", {"logo": "logo.png"}, "own data"),
        (
            "",
            {"links": [hop("AB", a={"antenna": {"file": "a.adf"}})]},
            "cannot be read from a file",
        ),
        ("", {"links": [hop("AZ")]}, "links[0].b.site"),
        ("?format=pdf", {"links": [hop(f"AB{n}") for n in range(51)]}, "limit of 50 data sheets"),
    ],
)
def test_bad_projects_are_refused(post, query, changes, words):
    answer = post(ROUTE + query, json=network("AB") | changes)
    assert (answer.status_code, words in answer.text) == (422, True)


@pytest.mark.parametrize(
    ("route", "table"),
    [
        ("batches", "a_lat,a_lon,b_lat,b_lon\n36.1983,-84.2308,36.3301,-84.1838"),
        ("meshes", "lat,lon\n36.1983,-84.2308\n36.3301,-84.1838"),
    ],
)
def test_a_table_becomes_a_project(post, route, table):
    query = "format=project&frequency_ghz=11&antenna_agl_m=55"
    fields = post(f"/api/v1/{route}?{query}", data=table).json["project"]
    assert (len(Project(**fields).sites), post(ROUTE, json=fields).json["status"]) == (
        2,
        "pass",
    )


def test_a_links_report_takes_a_title_block(post):
    block = {"customer": "Acme", "revision": "B"}
    saved = post("/api/v1/links", json=example("clear")).json
    report = post(f"/api/v1/links/{saved['id']}/reports", json=block).json
    assert report["title_block"]["customer"] == "Acme"
    page = post("/api/v1/exports/report.html", json=example("clear", title_block=block))
    assert "<small>Customer</small> Acme" in page.text
