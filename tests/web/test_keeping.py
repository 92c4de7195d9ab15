"""Nothing that is saved is lost, doubled or stale unnoticed."""

import io
import json
import threading
import zipfile
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta
from pathlib import Path

import pytest

from linkplan import Terrain
from linkplan.services import links as saving
from linkplan.store import answers
from linkplan.store.tokens import TokenStore
from linkplan.store.transfer import import_lines
from linkplan.web.api import links as routes
from tests.builders import EAST, WEST, example, given, link, plain, write_raster
from tests.web.answers import LINKS, problem

API = "/api/v1"
KEY = {"Idempotency-Key": "one"}
HOPS = b"frequency_ghz,a_lat,a_lon,b_lat,b_lon,antenna_agl_m\n11,36.1983,-84.2308,36.33,-84.18,30\n"


def logged_in(app, name, role="write"):
    client = app.test_client()
    secret = TokenStore(app.extensions["linkplan"].links.database).create(name, role)
    client.environ_base["HTTP_AUTHORIZATION"] = f"Bearer {secret}"
    return client


def ids(client, path):
    return [each["id"] for each in client.get(f"{API}/{path}").json["links"]]


def test_a_deleted_link_is_listed_with_its_editor_and_restored(make_app):
    app = make_app(require_token=True)
    ann, bob = logged_in(app, "ann"), logged_in(app, "bob")
    saved = ann.post(LINKS, json=example("marginal", name="École")).json
    assert bob.delete(f"{LINKS}/1").status_code == 204
    (deleted,) = ann.get(f"{API}/deleted-links").json["links"]
    assert (deleted["deleted_by"], deleted["link"]) == ("bob", saved["link"])
    assert ann.get(f"{API}/deleted-links/1").json == deleted
    problem(logged_in(app, "cy", "read").post(f"{LINKS}/1/restore"), 403)

    restored = ann.post(f"{LINKS}/1/restore").json
    assert (restored["id"], restored["revision"], restored["link"]) == (1, 2, saved["link"])
    assert ann.post(f"{LINKS}/1/restore").json == restored == ann.get(f"{LINKS}/1").json
    assert (ids(ann, "deleted-links"), ids(ann, "links?q=ecole&bbox=-85,36,-84,37")) == ([], [1])
    assert ann.get("/ogc/collections/sites/items").json["numberMatched"] == 2
    problem(ann.post(f"{LINKS}/2/restore"), 404)


def test_the_first_releases_links_are_stale_and_its_deleted_one_is_restored(make_app, database_url):
    export = Path(__file__).parents[1] / "releases" / "0.1.0" / "plans.jsonl"
    lines = export.read_text().replace('"words": "', '"words": "\\u00e9cole ').splitlines()
    import_lines(database_url, lines, name="export")
    client = make_app().test_client()
    assert ids(client, "links?stale=true") == ids(client, "links?q=ecole") == ids(client, "links")
    assert ids(client, "links")
    (deleted,) = client.get(f"{API}/deleted-links").json["links"]
    assert (deleted["deleted_at"], deleted["status"]) == (None, None)
    restored = client.post(f"{LINKS}/{deleted['id']}/restore").json
    assert (restored["is_stale"], bool(restored["status"])) == (False, True)


@pytest.mark.parametrize(
    ("method", "path", "body"),
    [
        ("POST", "links", lambda: {"json": example("clear")}),
        ("POST", "link-lists", lambda: {"json": {"links": [example("clear")] * 2}}),
        ("PUT", "links/1", lambda: {"json": example("clear")}),
        ("DELETE", "links/1", dict),
        ("POST", "links/1/reports", dict),
        ("POST", "batches?save=true&format=xlsx", lambda: {"data": HOPS}),
        ("POST", "batches", lambda: {"data": {"save": "1", "file": (io.BytesIO(HOPS), "a.csv")}}),
    ],
)
def test_a_repeat_gets_the_first_answer_and_saves_nothing(make_app, method, path, body):
    client = make_app().test_client()
    client.post(LINKS, json=example("marginal"))

    def stored():
        return [client.get(f"{API}/{kind}").json for kind in ("links", "reports")]

    before = stored()
    first = client.open(f"{API}/{path}", method=method, headers=KEY, **body())
    after = stored()
    again = make_app().test_client().open(f"{API}/{path}", method=method, headers=KEY, **body())
    assert (again.status_code, again.data) == (first.status_code, first.data)
    for name in ("Location", "ETag", "Content-Type"):
        assert again.headers.get(name) == first.headers.get(name)
    assert before != after == stored()


def test_a_key_is_for_one_request_of_one_editor_for_a_time(make_app, monkeypatch):
    app = make_app(require_token=True)
    ann, bob = logged_in(app, "ann"), logged_in(app, "bob")
    problem(ann.post(LINKS, json={}, headers=KEY), 422)  # a refusal does not use the key up
    assert ann.post(LINKS, json=example("clear"), headers=KEY).json["id"] == 1
    assert bob.post(LINKS, json=example("clear"), headers=KEY).json["id"] == 2
    (error,) = problem(ann.post(LINKS, json=example("blocked"), headers=KEY), 422)["errors"]
    assert error["field"] == "Idempotency-Key"
    monkeypatch.setattr(answers, "KEPT", timedelta(0))
    assert ann.post(LINKS, json=example("blocked"), headers=KEY).json["id"] == 3


def test_a_repeat_waits_for_the_first_request(make_app, monkeypatch):
    app, analyze, waiting = make_app(), routes.analyze, threading.Event()
    monkeypatch.setattr(routes, "analyze", lambda *given: waiting.wait(60) and analyze(*given))
    get = answers.AnswerStore.get
    monkeypatch.setattr(answers.AnswerStore, "get", lambda *given: waiting.set() or get(*given))

    def send(_):
        return app.test_client().post(LINKS, json=example("clear"), headers=KEY).json["id"]

    with ThreadPoolExecutor(3) as pool:
        assert [*pool.map(send, range(3))] == [1, 1, 1]


def test_a_list_of_links_is_saved_whole_or_not_at_all(client):
    listed = {"links": [example("clear"), example("clear", frequency_ghz=0)]}
    (error,) = problem(client.post(f"{API}/link-lists", json=listed), 422)["errors"]
    assert (error["field"], ids(client, "links")) == ("links[1].frequency_ghz", [])


def test_results_go_stale_with_the_terrain_and_are_refreshed(make_app, run, database_url, tmp_path):
    dem = write_raster(tmp_path / "dem.tif", plain())
    client = make_app(dem=Terrain.open(dem)).test_client()
    for fields in (link(WEST, EAST), link(WEST, EAST), given([0, 5], [0, 0])):
        assert client.post(LINKS, json=fields).json["verdict"] == "clear"
    assert ids(make_app(dem=Terrain.open(dem)).test_client(), "links?stale=true") == []
    lifted = make_app(dem=Terrain.open(dem, vertical_offset_m=3)).test_client()
    assert ids(lifted, "links?stale=true") == [1, 2]

    ridge = plain()
    ridge[:, 58:62] += 200
    client = make_app(dem=Terrain.open(write_raster(dem, ridge))).test_client()
    assert (ids(client, "links?stale=true"), ids(client, "links?stale=false")) == ([1, 2], [3])
    fresh = client.post(f"{LINKS}/1/refresh").json
    assert (fresh["verdict"], fresh["revision"], fresh["is_stale"]) == ("obstructed", 2, False)
    assert (fresh["terrain"], client.post(f"{LINKS}/1/refresh").json) == ("dem.tif", fresh)

    options = ["--database", database_url, "--dem", str(dem)]
    assert run("links", *options).stdout.count("[stale]") == 1
    elsewhere = run("refresh", "--database", database_url)
    assert (elsewhere.exit_code, "Link 2 stays as it was" in elsewhere.stderr) == (1, True)
    (saved,) = json.loads(run("refresh", "--json", *options).stdout)["links"]
    assert (saved["id"], saved["verdict"], ids(client, "links?stale=true")) == (2, "obstructed", [])

    client.delete(f"{LINKS}/2")
    assert "[deleted on 20" in run("links", "--deleted", *options).stdout
    assert (run("restore", "2", *options).exit_code, ids(client, "links")) == (0, [1, 2, 3])


def test_another_version_makes_every_result_stale(make_app, monkeypatch):
    make_app().test_client().post(LINKS, json=given([0, 5], [0, 0]))
    monkeypatch.setattr(saving, "version", lambda _: "99")
    assert ids(make_app().test_client(), "links?stale=true") == [1]


def test_links_are_listed_newest_first_and_found_without_accents(client):
    for name in ("École", "Łódź", "Tromsø"):
        client.post(LINKS, json=example("clear", name=name))
    assert ids(client, "links?order=newest&limit=2") == [3, 2]
    assert ids(client, "links?order=newest&after=2") == [1]
    found = [ids(client, f"links?q={q}") for q in ("ecole", "E\u0301COLE", "lodz", "tromso")]
    assert found == [[1], [1], [2], [3]]


def test_a_reader_exports_a_link_in_feet_and_nothing_is_saved(make_app):
    reader = logged_in(make_app(require_token=True), "cy", "read")
    assert reader.get(f"{API}/caller").json == {"name": "cy", "may_save": False}

    def kml(path, **body):
        file = io.BytesIO(reader.post(f"{API}/{path}", **body).data)
        return zipfile.ZipFile(file).read("doc.kml").decode()

    # The mast at B must be 57.82 m, or 189.71 ft.
    assert "need 57.9 m" in kml("exports/report.kmz", json=example("marginal"))
    in_feet = kml("exports/report.kmz?units=feet", json=example("marginal"))
    assert "need 189.8 ft" in in_feet
    table = kml("batches?format=kmz&full=true&units=feet", data=HOPS)
    assert "Length: 9.5" in table
    assert [unit for unit in (" m ", " m,", " m<", " km") if unit in in_feet] == []
    assert reader.get(f"{API}/reports").json["reports"] == []


def test_a_link_file_is_converted_but_opens_no_other_file(client):
    def convert(text):
        return client.post(f"{API}/link-files", data={"file": (io.BytesIO(text), "hop.toml")})

    text = "frequency_ghz = 11\n"
    text += "".join(f"{e} = {{ lat = 1, lon = 2, antenna_agl_m = 9 }}\n" for e in "ab")
    assert convert(text.encode("utf-16")).json["a"]["antenna_agl_m"] == 9
    with_file = text.replace("9 }", '9, antenna = { file = "dish.msi" } }')
    assert "cannot be read from a file here" in problem(convert(with_file.encode()), 422)["detail"]


@pytest.mark.parametrize(
    ("changes", "in_feet"),
    [
        ({"obstacles": [{"distance_km": 90, "top_agl_m": 5}]}, "end of the path at 5.095 mi;"),
        ({"obstacles": [{"distance_km": 1, "top_agl_m": 3048}]}, "to 6561.68 ft, not 10000 ft"),
        ({"obstacles": [{"distance_km": 1}]}, "top height above ground or top height above sea"),
        ({"a": {"lat": 37, "lon": -84, "antenna_agl_m": 9}}, ". Check the position"),
    ],
)
def test_an_error_is_also_worded_for_people(client, changes, in_feet):
    answer = client.post(f"{API}/analyses", json=example("marginal", **changes))
    (error,) = problem(answer, 422)["errors"]
    assert in_feet in error["plain_messages"]["feet"]
    assert not any(raw in text for text in error["plain_messages"].values() for raw in ("_", "--"))


@pytest.mark.parametrize("has_band", [True, False])  # 0.1.0 saved its copies without one
def test_a_radio_outside_its_band_does_not_pass(client, has_band):
    radio = client.get(f"{API}/catalog").json["radios"]["generic-unlicensed-40mhz"]
    radio |= {} if has_band else {"min_frequency_ghz": None, "max_frequency_ghz": None}
    for frequency_ghz, status, reasons in ((5.8, "pass", ""), (80, "check", "radio_out_of_band")):
        fields = given([0, 2], [0, 0], frequency_ghz=frequency_ghz)
        for end in "ab":
            fields[end] |= {"radio": radio, "antenna": {"kind": "gain", "gain_dbi": 25}}
        fields["reflection"] = {"ground": "city"}
        saved = client.post(LINKS, json=fields).json
        assert (saved["status"], saved["status_reasons"]) == (status, reasons)
