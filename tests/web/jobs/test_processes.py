"""The real server with real workers."""

import json
import os
import resource
import shutil
import socket
import sqlite3
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from pathlib import Path
from urllib.parse import urlsplit

import psutil
import pytest

from linkplan.services.jobs import cluster
from tests.batches import CLEAR, HEADINGS, MARGINAL, table
from tests.builders import example, given
from tests.cli.test_batch_workers import dask  # noqa: F401
from tests.servers import Process, wait_until
from tests.web.answers import LINKS
from tests.web.jobs.asking import API, LATER

pytestmark = pytest.mark.slow

ENDLESS = table(*[CLEAR] * 40_000)
#: Its analysis takes seconds, and never asks whether it is cancelled.
DEAF = example("blocked", repeaters=[{"kind": "ring_segment", "count": 16}], split_step={})


def start(server, path="batches?full=true", **sent):
    answer = server.call("POST", f"{API}/{path}", **(sent or {"body": ENDLESS}), headers=LATER)
    assert answer.status == 202, answer.data
    return answer.headers["Location"]


def job_at(server, address):
    return server.call("GET", address).json()


def under_way(server, *given, **sent):
    address = start(server, *given, **sent)
    wait_until(lambda: job_at(server, address)["stage"])
    return address


def end_of(server, address):
    wait_until(lambda: job_at(server, address)["status"] not in ("accepted", "running"))
    return job_at(server, address)


def is_gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def worker_with(folder, server):
    """Return the worker that is writing a result somewhere under a folder."""

    def is_it(worker):
        return any(file.path.startswith(str(folder)) for file in worker.open_files())

    return wait_until(lambda: next(filter(is_it, server.workers), None))


@contextmanager
def unanswered(server, path, body):
    """Send a request, and hang up on leaving."""
    address, content = urlsplit(server.address), json.dumps(body).encode()
    head = f"POST {API}/{path} HTTP/1.1\r\nHost: localhost\r\nContent-Type: application/json\r\n"
    with socket.create_connection((address.hostname, address.port)) as connection:
        connection.sendall(f"{head}Content-Length: {len(content)}\r\n\r\n".encode() + content)
        yield


def test_a_killed_worker_fails_its_own_job_only(jobs_dir):
    with Process("--workers", 2) as server:
        doomed, spared = under_way(server), under_way(server, body=table(*[CLEAR] * 150))
        worker_with(jobs_dir / doomed.rpartition("/")[2], server).kill()
        assert "died" in end_of(server, doomed)["error"]["detail"]
        assert end_of(server, spared)["status"] == "successful"
        for idle in server.workers:
            idle.kill()
            wait_until(lambda idle=idle: is_gone(idle))
        assert server.call("POST", f"{API}/batches", body=table(CLEAR)).status == 200


def test_work_that_listens_keeps_its_worker_and_work_that_does_not_loses_it(tmp_path):
    (temporary := tmp_path / "temporary").mkdir()
    with Process("--workers", 1, env={**os.environ, "TMPDIR": str(temporary)}) as server:
        server.call("DELETE", under_way(server))
        assert server.call("POST", f"{API}/batches", body=table(CLEAR)).status == 200
        with unanswered(server, "links", DEAF):
            worker = worker_with(temporary, server)
        wait_until(lambda: is_gone(worker) and not list(temporary.glob("linkplan-*")))
        assert server.call("GET", f"{LINKS}?q=blocked").json()["total"] == 0


def test_a_crash_ends_the_workers_and_fails_the_jobs_of_that_server_only(database_url):
    options = ("--database", database_url, "--workers", 1)
    with Process(*options) as crashing, Process(*options) as living:
        lost, waiting, kept = under_way(crashing), start(crashing), under_way(living)
        assert job_at(living, lost)["status"] == "running"
        workers = crashing.workers
        crashing.kill()
        assert [job_at(living, each)["status"] for each in (lost, waiting)] == ["failed"] * 2
        wait_until(lambda: all(map(is_gone, workers)))
        with Process(*options) as restarted:
            assert job_at(restarted, kept)["status"] == "running"


def test_a_stop_answers_everybody_and_leaves_all_in_the_databases_own_file(tmp_path):
    path, link = tmp_path / "plans.sqlite", given([0, 1], [0, 0])
    with Process("--database", f"sqlite:///{path}") as server, ThreadPoolExecutor() as pool:
        for _ in range(30):
            assert server.call("POST", LINKS, json=link).status == 201
        under_way(server)
        slow = f"{API}/batches?diffraction_method=split_step"
        plain = pool.submit(server.call, "POST", slow, body=table(*[MARGINAL] * 150))
        wait_until(lambda: sum(_has_a_result_open(each) for each in server.workers) == 2)
        workers = server.workers
        assert (server.stop(), plain.result().status) == (0, 503)
        assert all(map(is_gone, workers))
        assert "Traceback" not in server.log
    assert [each.name for each in tmp_path.glob("plans*")] == ["plans.sqlite"]
    with closing(sqlite3.connect(shutil.copy(path, tmp_path / "copy"))) as copy:
        assert copy.execute("SELECT count(*) FROM links").fetchall() == [(30,)]
        ((status, why),) = copy.execute("SELECT status, outcome_json FROM jobs")
    assert (status, "is stopping" in why) == ("failed", True)


def _has_a_result_open(worker):
    return any(file.path.endswith("result") for file in worker.open_files())


def test_without_room_for_files_the_answer_is_503_and_the_cause_is_logged(tmp_path):
    """A limit on the size of files stands in for a full disk."""
    with Process("--database", f"sqlite:///{tmp_path / 'plans.sqlite'}", "--workers", 1) as server:

        def send(padding):
            hops = table(f"{CLEAR},{'x' * padding}", headings=f"{HEADINGS},notes")
            return server.call("POST", f"{API}/batches?full=true", body=hops)

        assert send(1).status == 200
        (worker,) = server.workers
        for process in (worker, worker.parent()):
            process.rlimit(resource.RLIMIT_FSIZE, (100_000, 100_000))
        for padding in (99_500, 150_000, 1_000_000):  # the result, the upload, and the body itself
            assert ((answer := send(padding)).status, b"no room" in answer.data) == (503, True)
        assert (server.log.count("File too large"), send(1).status) == (3, 200)


def test_a_cluster_gives_the_same_answers_and_stops_when_told(dask):  # noqa: F811
    search = {"link": example("blocked"), "count": 1, "reach_km": 1}
    with Process("--workers", 1) as alone, Process("--scheduler", dask[0]) as server:
        for path, sent in (
            ("batches?full=true", {"body": table(CLEAR, MARGINAL)}),
            ("repeater-searches", {"json": search}),
            ("analyses", {"json": example("blocked", split_step={"spacing_m": 0.01})}),
        ):
            here, there = (each.call("POST", f"{API}/{path}", **sent) for each in (alone, server))
            assert (there.status, there.data) == (here.status, here.data), server.log

        with cluster._connect(dask[0]) as client:

            def is_busy():
                return any(
                    client.run(lambda dask_worker: len(dask_worker.state.executing)).values()
                )

            search = {"link": example("blocked", diffraction_method="split_step"), "count": 20}
            for sent in ((), ("repeater-searches",)):
                address = under_way(server, *sent, **({"json": search} if sent else {}))
                wait_until(is_busy)
                server.call("DELETE", address)
                wait_until(lambda: not is_busy())


def test_wsgi_py_has_workers_under_another_server(run, tmp_path):
    database = f"sqlite:///{tmp_path / 'plans.sqlite'}"
    token = run("token", "create", "ann", "--database", database).stdout.strip()
    script = f"""
import multiprocessing, wsgi
headers = {{"Authorization": "Bearer {token}"}}
answer = wsgi.app.test_client().post("/api/v1/batches", data={table(CLEAR)!r}, headers=headers)
print(answer.json["hop_count"], len(multiprocessing.active_children()))
"""
    environment = {**os.environ, "LINKPLAN_DATABASE_URL": database}
    root = Path(__file__).parents[3]
    (path := tmp_path / "unguarded.py").write_text(script)
    environment["PYTHONPATH"] = str(root)
    done = subprocess.run([sys.executable, path], env=environment, capture_output=True, text=True)
    assert (done.stdout, done.returncode) == ("1 1\n", 0), done.stderr
