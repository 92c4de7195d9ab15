from tests.builders import example
from tests.web.answers import LINKS, problem


def test_the_life_of_a_link(client):
    name = "'); DROP TABLE links; <b>Säntis</b>"
    created = client.post(LINKS, json=example("clear", name=name))
    address = created.headers["Location"]
    assert (created.status_code, created.json["revision"]) == (201, 1)
    assert (created.json["link"]["name"], created.json["verdict"]) == (name, "clear")
    assert client.get(address).json == created.json

    first = {"If-Match": created.headers["ETag"]}
    changed = client.put(address, json=example("blocked"), headers=first)
    assert (changed.json["revision"], changed.json["verdict"]) == (2, "obstructed")
    problem(client.put(address, json=example("marginal"), headers=first), 412)
    problem(client.delete(address, headers=first), 412)
    problem(client.delete(address, headers={"If-Match": '""'}), 412)
    assert client.get(LINKS).json["links"] == [changed.json]
    last = client.put(address, json=changed.json["link"])

    assert client.delete(address).status_code == 204
    problem(client.get(address), 404)
    problem(client.put(address, json=example("clear")), 404)
    revisions = client.get(f"{address}/revisions").json["revisions"]
    assert revisions == [created.json, changed.json, last.json]
    assert client.post(LINKS, json=example("clear")).json["id"] != created.json["id"]


def test_a_change_that_cannot_be_analyzed_leaves_the_link_as_it_was(client):
    saved = client.post(LINKS, json=example("clear")).json
    off_the_map = example("clear", a={"lat": 37, "lon": -84, "antenna_agl_m": 9})
    problem(client.put(f"{LINKS}/1", json=off_the_map), 422)
    assert client.get(f"{LINKS}/1/revisions").json["revisions"] == [saved]


def test_paging_and_filters(client):
    for name in ("clear", "blocked", "clear"):
        client.post(LINKS, json=example(name))

    def page(query):
        answer = client.get(f"{LINKS}?{query}").json
        return [saved["id"] for saved in answer["links"]], answer["total"], answer["next_after"]

    assert page("limit=1&offset=1") == ([2], 3, 2)
    assert page("limit=1&after=2") == ([3], 3, None)
    assert page("verdict=clear&limit=1") == ([1], 2, 1)
    assert page("bbox=-85,36,-84,37&verdict=obstructed") == ([2], 1, None)
    assert page("bbox=36,-85,37,-84") == ([], 0, None)
    for query in ("limit=0", "bbox=1,2,3", "bbox=0,nan,1,1", "verdict=fine", "q=%00", "page=2"):
        (error,) = problem(client.get(f"{LINKS}?{query}"), 422)["errors"]
        assert query.startswith(error["field"])
