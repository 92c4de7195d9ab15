import pytest

from linkplan import Project, analyze_project
from tests.builders import example
from tests.projects import hop, network

ROUTE = "/api/v1/project-analyses"


def test_the_answer_is_that_of_python(client):
    fields = network("AC", "CB", annual_percent=99.9)
    assert client.post(ROUTE, json=fields).json == analyze_project(fields).model_dump(mode="json")


def test_the_package_comes_as_a_file(client):
    answer = client.post(f"{ROUTE}?format=txt&units=feet", json=network("AB"), buffered=True)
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
def test_bad_projects_are_refused(client, query, changes, words):
    answer = client.post(ROUTE + query, json=network("AB") | changes)
    assert (answer.status_code, words in answer.text) == (422, True)


@pytest.mark.parametrize(
    ("route", "table"),
    [
        ("batches", "a_lat,a_lon,b_lat,b_lon\n36.1983,-84.2308,36.3301,-84.1838"),
        ("meshes", "lat,lon\n36.1983,-84.2308\n36.3301,-84.1838"),
    ],
)
def test_a_table_becomes_a_project(client, route, table):
    query = "format=project&frequency_ghz=11&antenna_agl_m=55"
    fields = client.post(f"/api/v1/{route}?{query}", data=table).json["project"]
    assert (len(Project(**fields).sites), client.post(ROUTE, json=fields).json["status"]) == (
        2,
        "pass",
    )


def test_a_links_report_takes_a_title_block(client):
    block = {"customer": "Acme", "revision": "B"}
    saved = client.post("/api/v1/links", json=example("clear")).json
    report = client.post(f"/api/v1/links/{saved['id']}/reports", json=block).json
    assert report["title_block"]["customer"] == "Acme"
    page = client.post("/api/v1/exports/report.html", json=example("clear", title_block=block))
    assert "<small>Customer</small> Acme" in page.text
