import io
import json

import pytest

from linkplan.documents.tables.batch import BatchResults
from linkplan.formats.tables.writers import OUTPUTS
from linkplan.services import batch as batches
from linkplan.web.app import create_app
from tests.batches import CLEAR, HEADINGS, MARGINAL, SWAPPED, column, rows_of, table
from tests.web.answers import LINKS, problem

BATCHES, MESHES = "/api/v1/batches", "/api/v1/meshes"
HOPS = table(CLEAR, SWAPPED, MARGINAL)
SITES = [
    {"name": "Cross", "lat": 36.1983, "lon": -84.2308},
    {"name": "Jacksboro", "lat": 36.3301, "lon": -84.1838},
    {"name": "LaFollette", "lat": 36.3829, "lon": -84.1199},
]
MESH = f"{MESHES}?frequency_ghz=11&antenna_agl_m=50"


@pytest.fixture(scope="module")
def service(tmp_path_factory):
    """A client for requests that save nothing."""
    url = f"sqlite:///{tmp_path_factory.mktemp('batches') / 'links.sqlite'}"
    app = create_app(database_url=url, require_token=False)
    yield app.test_client()
    app.extensions["linkplan"].links.database.close()


def upload(text, name="hops.csv"):
    return io.BytesIO(text.encode()), name


@pytest.mark.parametrize(
    "sent",
    [
        lambda: {"data": {"file": upload(HOPS, "../../x.csv")}},
        lambda: {"data": HOPS, "content_type": "text/csv"},
        lambda: {"data": HOPS, "content_type": "application/x-www-form-urlencoded"},
        lambda: {"json": rows_of(HOPS)},
        lambda: {"json": {"rows": rows_of(HOPS)}},
    ],
    ids=["upload", "body", "curl", "list", "rows"],
)
def test_a_table_may_be_sent_in_any_way(service, sent):
    answer = BatchResults.model_validate(service.post(BATCHES, **sent()).json)
    assert column(answer.rows, "verdict") == ["clear", None, "marginal"]
    assert (answer.hop_count, answer.error_count, answer.verdicts["clear"]) == (3, 1, 1)
    assert answer.rows[1]["error"] == answer.first_error
    assert (" 2: a_lat" if "json" in sent() else "line 3: a_lat") in answer.first_error


@pytest.mark.parametrize("ending", OUTPUTS)
def test_each_format_is_what_the_command_writes(service, run, tmp_path, ending):
    (tmp_path / "hops.csv").write_text(HOPS)
    run("batch", "hops.csv", "-o", f"out{ending}")
    response = service.post(BATCHES, data={"file": upload(HOPS), "format": ending[1:]})
    assert response.mimetype == OUTPUTS[ending].media_type
    assert response.data == (tmp_path / f"out{ending}").read_bytes()


def test_parameters_map_columns_and_give_defaults(service):
    text = table("36.1983,-84.2308,36.3301,-84.1838,x", headings="p,q,b_lat,b_lon,remark")
    address = f"{BATCHES}?frequency_ghz=11&antenna_agl_m=30&column=a_lat=p&column=a_lon=q"
    answer = service.post(address, data=text).json
    assert (answer["rows"][0]["verdict"], answer["unused_columns"]) == ("clear", ["remark"])
    assert answer["used_columns"]["p"] == "a_lat"


@pytest.mark.parametrize(
    ("query", "sent", "said"),
    [
        ("", {}, "file: is required"),
        ("", {"json": {"hop": []}}, "rows"),
        ("", {"json": {"rows": [1]}}, "list of one or more objects"),
        ("", {"json": [{"a": {"lat": 1}}]}, "rows[0].a: must be a number or text"),
        ("", {"data": {"table": upload(HOPS)}}, "use file"),
        ("", {"data": {"file": [upload(HOPS), upload(HOPS)]}}, "must be one file"),
        ("", {"data": {"file": "hops.csv"}, "content_type": "multipart/form-data"}, "as a file"),
        ("", {"data": {"file": upload("a,b\n1,2\n", "odd.csv")}}, "odd.csv"),
        ("frequency=11", {"data": HOPS}, 'did you mean "frequency_ghz"'),
        ("format=pdf", {"data": HOPS}, "format"),
        ("dem=/etc", {"data": HOPS}, "is no source"),
    ],
)
def test_a_bad_request_is_explained(service, query, sent, said):
    assert said in problem(service.post(f"{BATCHES}?{query}", **sent), 422)["detail"]


@pytest.mark.parametrize(("query", "most"), [("", 20_000), ("full=true", 1000), ("save=1", 500)])
def test_too_many_hops_are_refused_before_any_is_analyzed(service, monkeypatch, query, most):
    monkeypatch.setattr(batches, "run_in_pieces", None)
    response = service.post(f"{BATCHES}?{query}", data=table(*[CLEAR] * (most + 1)))
    assert f"limit of {most:,} hops" in problem(response, 422)["detail"]


def test_a_body_of_unstated_length_is_never_cut_off_at_the_limit(service):
    sent = {"data": HOPS + "\n" * 20_000_000, "headers": {"Transfer-Encoding": "chunked"}}
    problem(service.post(BATCHES, **sent, environ_overrides={"wsgi.input_terminated": True}), 413)


def test_too_many_pairs_are_refused(service, monkeypatch):
    monkeypatch.setattr(batches, "run_in_pieces", None)
    response = service.post(MESH, json=[{"lat": 36 + n / 1e4, "lon": -84} for n in range(3000)])
    assert "limit of 20,000 hops" in problem(response, 422)["detail"]


def test_saved_rows_get_their_ids(client):
    answer = client.post(f"{BATCHES}?save=true", data=HOPS).json
    assert (column(answer["rows"], "link_id"), answer["saved_count"]) == ([1, None, 2], 2)
    assert client.get(f"{LINKS}/2").json["link"]["name"] == "LaFollette"


def test_a_read_token_may_compute_but_not_save(make_app, run, database_url):
    client = make_app(require_token=True).test_client()

    def post(query, role):
        name = f"{role}-{len(query)}"
        secret = run("token", "create", name, "--role", role, "--database", database_url).stdout
        headers = {"Authorization": f"Bearer {secret.strip()}"}
        data = {"file": upload(table(CLEAR, headings=HEADINGS)), **query}
        return client.post(BATCHES, data=data, headers=headers), headers

    assert post({}, "read")[0].status_code == 200
    problem(post({"save": "true"}, "read")[0], 403)
    _, headers = post({"save": "true"}, "write")
    assert column(client.get(LINKS, headers=headers).json["links"], "updated_by") == ["write-1"]


def test_the_mesh_of_a_list_of_sites(service):
    sites = table(*(",".join(map(str, site.values())) for site in SITES), headings="name,lat,lon")
    response = service.post(f"{MESH}&within_km=16&format=geojson", data={"file": upload(sites)})
    answer = json.loads(response.data)
    assert [feature["properties"]["verdict"] for feature in answer["features"]] == [
        "clear",
        "marginal",
    ]
    assert answer["hop_count"] == 2


def test_the_best_hub(service):
    (row,) = service.post(MESH, json={"rows": SITES[1:2], "hubs": SITES[::-2]}).json["rows"]
    assert (row["name"], row["rank"]) == ("Cross to Jacksboro", 1)


def test_openapi_describes_the_upload_and_the_answers(service):
    operation = service.get("/api/v1/openapi.json").json["paths"][BATCHES]["post"]
    assert "multipart/form-data" in operation["requestBody"]["content"]
    assert set(operation["responses"]["200"]["content"]) == {o.media_type for o in OUTPUTS.values()}
    assert {"save", "a_gain_dbi"} <= set(column(operation["parameters"], "name"))
