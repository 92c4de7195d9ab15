"""Load a real service on loopback, and print how well it keeps answering.

It takes about four minutes on two cores, which nothing else should be using.
Name some of the parts to run only those: crowd, throughput, stops.
"""

import json
import socket
import statistics
import sys
import tempfile
import threading
import time
import tomllib
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from urllib.parse import urlsplit

import numpy as np
import psutil

sys.path.insert(0, str(Path(__file__).parents[1]))

from linkplan import read_project
from tests.batches import CLEAR, MARGINAL, table
from tests.builders import example, given
from tests.servers import Process, wait_until

API = "/api/v1"
DATA = Path(__file__).parents[1] / "data"
CROWD = 16
JSON = {"Content-Type": "application/json"}
LATER = {"Prefer": "respond-async"}
SMALL = json.dumps(example("licensed"))
ENDLESS = table(*[CLEAR] * 40_000)
#: Its analysis never asks whether it is cancelled.
DEAF = example("blocked", repeaters=[{"kind": "ring_segment", "count": 16}])
DEAF |= {"split_step": {"field_map": True, "spacing_m": 2.5}}


def plate(number: int) -> dict:
    """Return a large plate. Each differs, so that none is remembered."""
    sizes = {"focal_length_mm": 4000 + number, "zones": 30, "offset_deg": 20}
    return {"kind": "soret", "design_frequency_ghz": 11.1, **sizes}


def with_plate(number: int) -> dict:
    link = example("licensed")
    return link | {"a": link["a"] | {"antenna": {"kind": "zone_plate", "plate": plate(number)}}}


def long_profile(_: int) -> dict:
    x = np.linspace(0, 100, 100_000)
    return given(x.tolist(), (300 + 100 * np.sin(x)).tolist())


def sites(_: int) -> list:
    return [{"lat": 36.2 + n / 50, "lon": -84.2 - n % 3 / 50} for n in range(8)]


def project(_: int) -> dict:
    return read_project(DATA / "project.toml").model_dump(mode="json", exclude_unset=True)


def hub() -> dict:
    link = tomllib.loads((DATA / "links" / "hub.toml").read_text())
    return link | {"a": link["a"] | {"pointing": {"azimuth_deg": 150, "tilt_deg": -4}}}


KINDS = {
    "Full batches": ("batches?full=true", lambda _: table(*[CLEAR, MARGINAL] * 15)),
    "Quick batches": ("batches", lambda _: table(*[CLEAR, MARGINAL] * 2500)),
    "Meshes": ("meshes?full=true&frequency_ghz=11&antenna_agl_m=30", sites),
    "Imports": ("link-lists", lambda n: {"links": [example("clear")] * 25}),
    "Repeater searches": ("repeater-searches", lambda _: {"link": example("blocked")}),
    "Zone plates": ("calculators/zone-plate", plate),
    "Links with zone plates": ("analyses", with_plate),
    "Long profiles": ("analyses", long_profile),
    "Split-steps": ("analyses", lambda _: example("blocked", split_step={})),
    "PDF reports": ("exports/report.pdf", lambda _: example("licensed")),
    "Fixes": ("fixes", lambda _: {"link": example("blocked")}),
    "Projects": ("project-analyses", project),
    "Saved projects": ("projects", project),
    "Coverage maps": ("coverage-maps", lambda _: {"link": hub(), "radius_km": 8}),
}


def prepared(body: object) -> dict:
    return {"body": body} if isinstance(body, str) else {"body": json.dumps(body), "headers": JSON}


def timed(server: Process, method: str, path: str, **sent) -> float:
    start = time.perf_counter()
    assert server.call(method, path, **sent).status == 200
    return time.perf_counter() - start


def small_analysis(server: Process) -> float:
    return timed(server, "POST", f"{API}/analyses", body=SMALL, headers=JSON)


def post_all(server: Process, path: str, bodies: list[dict]) -> list:
    with ThreadPoolExecutor(len(bodies)) as pool:
        return list(pool.map(lambda sent: server.call("POST", f"{API}/{path}", **sent), bodies))


def watched(probe, is_over: threading.Event) -> list[float]:
    times = [probe()]
    while not is_over.wait(0.1):
        times.append(probe())
    return times


def crowd(server: Process) -> None:
    idle_s = statistics.median(small_analysis(server) for _ in range(21))
    print(
        f"\nBehind {CROWD} requests at once. Idle, a small analysis takes {1000 * idle_s:.0f} ms.\n"
    )
    print("| Requests | All took | /health, at worst | Small analysis: median, worst | Statuses |")
    print("|---|--:|--:|--:|---|")
    for name, (path, make) in KINDS.items():
        bodies, is_over = [prepared(make(number)) for number in range(CROWD)], threading.Event()
        with ThreadPoolExecutor(2) as pool:
            start = time.perf_counter()
            health = pool.submit(watched, lambda: timed(server, "GET", "/health"), is_over)
            small = pool.submit(watched, lambda: small_analysis(server), is_over)
            try:
                answers = post_all(server, path, bodies)
            finally:
                is_over.set()
        for each in answers:
            assert each.status < 300 or "Retry-After" in each.headers, (name, each.data[:300])
        ratios = [f"{f(small.result()) / idle_s:.1f}" for f in (statistics.median, max)]
        statuses = ", ".join(f"{n} × {s}" for s, n in Counter(x.status for x in answers).items())
        print(
            f"| {name} | {time.perf_counter() - start:.0f} s | {max(health.result()):.3f} s"
            f" | {', '.join(ratios)} times | {statuses} |",
            flush=True,
        )


def throughput(server: Process) -> None:
    hops = 50
    body = prepared(table(*[CLEAR, MARGINAL] * (hops // 2)))

    def hops_a_second(clients: int) -> float:
        def client(_: int) -> None:
            for _ in range(2):
                timed(server, "POST", f"{API}/batches?full=true", **body)

        start = time.perf_counter()
        with ThreadPoolExecutor(clients) as pool:
            list(pool.map(client, range(clients)))
        return 2 * hops * clients / (time.perf_counter() - start)

    turns = [(hops_a_second(1), hops_a_second(4)) for _ in range(3)]
    one, four = map(statistics.median, zip(*turns, strict=True))
    ratio = statistics.median(four / one for one, four in turns)
    print(
        f"\nFull batches: one client {one:.0f} hops a second, four {four:.0f}: {ratio:.2f} times."
    )


def cpu_s(server: Process) -> dict[int, float]:
    found = {}
    for worker in server.workers:
        with suppress(psutil.Error):
            found[worker.pid] = sum(worker.cpu_times()[:2])
    return found


def busy_worker(server: Process, since: dict[int, float], least_s: float) -> int | None:
    return next((p for p, s in cpu_s(server).items() if s - since.get(p, 0) > least_s), None)


def busy_for(server: Process) -> float:
    """Return how long any worker goes on using the CPU."""
    start = last = time.perf_counter()
    while time.perf_counter() < last + 1:
        before = cpu_s(server)
        time.sleep(0.05)
        last = time.perf_counter() if busy_worker(server, before, 0.005) else last
    return last - start


def start_job(server: Process, path: str, body: object) -> str:
    sent = prepared(body)
    sent["headers"] = sent.get("headers", {}) | LATER
    return server.call("POST", f"{API}/{path}", **sent).headers["Location"]


def send_unanswered(server: Process, path: str, body: object) -> socket.socket:
    sent, address = prepared(body), urlsplit(server.address)
    headers = {"Host": "localhost", "Content-Length": len(sent["body"]), **sent.get("headers", {})}
    head = "".join(f"{name}: {value}\r\n" for name, value in headers.items())
    connection = socket.create_connection((address.hostname, address.port))
    connection.sendall(f"POST {API}/{path} HTTP/1.1\r\n{head}\r\n{sent['body']}".encode())
    return connection


def stops(server: Process) -> None:
    print("\n| Work | CPU use ends after a hang-up | After a cancellation |\n|---|--:|--:|")
    works = {
        "A full batch": ("batches?full=true", table(*[CLEAR] * 1000)),
        "One long analysis": ("analyses", DEAF),
    }
    for name, work in works.items():
        times = []
        for is_job in (False, True):
            warm_up(server)
            before = cpu_s(server)
            started = (start_job if is_job else send_unanswered)(server, *work)
            wait_until(lambda before=before: busy_worker(server, before, 0.5))
            server.call("DELETE", started) if is_job else started.close()
            times.append(busy_for(server))
        print(f"| {name} | {times[0]:.1f} s | {times[1]:.1f} s |", flush=True)

    warm_up(server)
    before = cpu_s(server)
    jobs = [start_job(server, "batches?full=true", ENDLESS)]
    doomed = wait_until(lambda: busy_worker(server, before, 0.5))
    jobs += [start_job(server, "batches?full=true", table(*[CLEAR] * 30)) for _ in range(3)]
    psutil.Process(doomed).kill()
    wait_until(lambda: all(server.call("GET", f"{job}/results").status != 409 for job in jobs))
    statuses = [server.call("GET", job).json()["status"] for job in jobs]
    print(f"\nWith the first one's worker killed, four jobs ended as {', '.join(statuses)}.")


def warm_up(server: Process) -> None:
    post_all(server, "batches?full=true", [prepared(table(*[CLEAR] * 10))] * 2)


def main() -> None:
    parts = {part.__name__: part for part in (crowd, throughput, stops)}
    with tempfile.TemporaryDirectory() as folder:
        options = ("--database", f"sqlite:///{folder}/plans.sqlite", "--dem", "demo")
        with Process(*options, "--workers", 2) as server:
            warm_up(server)
            for name in sys.argv[1:] or parts:
                parts[name](server)
            server.stop()


if __name__ == "__main__":
    main()
