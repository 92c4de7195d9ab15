"""Time reads and moves with 1,000 and with 100,000 saved links, each tenth with a report.

Links are 5 to 20 km long, and a box of one degree holds about 20 of them in both databases: the
network spreads as it grows. Under ``.ci/with-postgresql`` both kinds of database are measured.
"""

import statistics
import sys
import tempfile
import time
from contextlib import ExitStack
from functools import partial
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).parents[1]))

from linkplan import Link, Terrain, analyze
from linkplan.services.reports import report_on
from linkplan.web.app import create_app
from tests import databases
from tests.builders import GEOD, example, given, placed
from tests.web.networks import JACKSBORO, backbone

SIZES = (1_000, 100_000)
LINKS_PER_SQUARE_DEGREE = 20
RUNS = 101
BOX = "bbox=-0.5,-0.5,0.5,0.5"
READS = {
    "First page of links": "/api/v1/links",
    "Last page of links": "/api/v1/links?after={last_page}",
    "Links in a box": f"/api/v1/links?{BOX}",
    "OGC links in a box": f"/ogc/collections/links/items?{BOX}",
    "OGC sites in a box": f"/ogc/collections/sites/items?{BOX}",
    "A report": "/api/v1/reports/{middle_report}",
    "Search by name": "/api/v1/links?q=hop+99",
}


def network(count: int):
    """Yield links. The larger network has the smaller at its center."""
    random = np.random.default_rng(1)
    for number in range(count):
        radius_deg = np.sqrt(number / LINKS_PER_SQUARE_DEGREE / np.pi)
        angle, azimuth_deg, length_m = random.uniform([0, 0, 5e3], [2 * np.pi, 360, 20e3])
        a = radius_deg * np.sin(angle), radius_deg * np.cos(angle)
        lon, lat, _ = GEOD.fwd(a[1], a[0], azimuth_deg, length_m)
        yield placed(a, (lat, lon), name=f"Hop {number}")


def filled(url: str, count: int, stack: ExitStack):
    app = create_app(database_url=url, require_token=False)
    context = app.extensions["linkplan"]
    stack.callback(context.links.database.close)
    context.links.add_many(network(count - 1))
    link = Link(**given([0, 5, 10], [0, 20, 0]))
    report = report_on(context.links.add(link, analyze(link)), Terrain.open("demo"), None)
    for link_id in range(1, count, 10):
        context.reports.add(report.model_copy(update={"link_id": link_id}))
    client = app.test_client()
    plain = [client.post("/api/v1/links", json=example(name)) for name in ("clear", "marginal")]
    project = client.post("/api/v1/projects", json=backbone()).json
    client.hubs = {"project": project["site_ids"][1], "plain": plain[0].json["site_ids"]["b"]}
    if context.links.database.engine.name == "postgresql":
        with context.links.database.engine.begin() as connection:
            connection.exec_driver_sql("ANALYZE")  # as autovacuum would within a minute
    return client


def read_ms(path: str, client, count: int, _: int) -> float:
    start = time.perf_counter()
    answer = client.get(path.format(last_page=count - 100, middle_report=count // 20))
    assert answer.status_code == 200
    return 1000 * (time.perf_counter() - start)


def move_ms(kind: str, client, _: int, run: int) -> float:
    """Time the move of a site with two links, which are analyzed again on the demo terrain."""
    place = {"lat": JACKSBORO["lat"] + (run + 1) / 1e5}
    start = time.perf_counter()
    answer = client.put(f"/api/v1/sites/{client.hubs[kind]}", json=place)
    assert len(answer.json["changes"]["links"]) == 2
    return 1000 * (time.perf_counter() - start)


def main() -> None:
    print("| Database | Request | 1,000 links | 100,000 links | Ratio |\n|---|---|--:|--:|--:|")
    requests = {name: partial(read_ms, path) for name, path in READS.items()}
    requests["Moving a project's site"] = partial(move_ms, "project")
    requests["Moving another site"] = partial(move_ms, "plain")
    for kind in databases.KINDS:
        with ExitStack() as stack:
            folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
            urls = [stack.enter_context(databases.empty(kind, folder)) for _ in SIZES]
            clients = {n: filled(url, n, stack) for n, url in zip(SIZES, urls, strict=True)}
            for name, timed in requests.items():
                rounds = [[timed(clients[n], n, run) for n in SIZES] for run in range(RUNS)]
                few, many = map(statistics.median, zip(*rounds, strict=True))
                print(f"| {kind} | {name} | {few:.1f} ms | {many:.1f} ms | {many / few:.2f} |")


if __name__ == "__main__":
    main()
