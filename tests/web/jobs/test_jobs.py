"""Jobs and the queue, with work that runs in threads."""

import errno
import os
import threading
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta

import pytest

from linkplan.calculators import CALCULATORS
from linkplan.services import batch
from linkplan.services.jobs import board, folders, turns
from linkplan.services.jobs.tasks import Limit
from linkplan.services.saved import edit
from linkplan.store import jobs as records
from linkplan.store.database import now
from linkplan.store.tokens import TokenStore
from linkplan.store.transfer import export_lines
from linkplan.web import requests
from linkplan.web.api import analyses, links
from tests.batches import CLEAR, MARGINAL, table
from tests.builders import example, given
from tests.servers import wait_until
from tests.web.answers import LINKS, problem
from tests.web.jobs.asking import API, LATER, ended, results
from tests.web.test_keeping import logged_in

HOPS = table(CLEAR, MARGINAL)
LINK = given([0, 1], [0, 0])
LISTED = {"links": [LINK] * 4}


class Gate:
    """Holds each link of a list until the test lets it pass."""

    def __init__(self):
        self.passes, self.waiting = threading.Semaphore(0), 0

    def hold(self, analyze):
        def held(*given, **named):
            self.waiting += 1
            self.passes.acquire(timeout=200)
            return analyze(*given, **named)

        return held

    def open(self):
        self.passes.release(1000)


@pytest.fixture
def gate(monkeypatch, make_app):
    monkeypatch.setattr(edit, "analyze", (gate := Gate()).hold(edit.analyze))
    yield gate
    gate.open()


def service_of(client):
    return client.application.extensions["linkplan"]


def held_job(client, gate, **headers):
    waiting = gate.waiting
    job = client.post(f"{API}/link-lists", json=LISTED, headers=LATER | headers)
    wait_until(lambda: gate.waiting > waiting)
    return job


@pytest.mark.parametrize(
    ("path", "sent"),
    [
        ("analyses", {"json": LINK}),
        ("batches?full=true&format=csv", {"data": HOPS}),
        ("batches", {"data": "no,hops\n1,2\n"}),
        ("calculators/fresnel", {"json": CALCULATORS["fresnel"].input.example}),
    ],
)
def test_a_jobs_results_are_what_the_plain_request_gets(client, path, sent):
    plain = client.post(f"{API}/{path}", **sent)
    job = client.post(f"{API}/{path}", **sent, headers={"Prefer": "wait=1, Respond-Async"})
    assert job.headers["Preference-Applied"] == "respond-async"
    later = results(client, job)
    assert (later.status_code, later.data) == (plain.status_code, plain.data)
    for name in ("Content-Type", "Content-Disposition"):
        assert later.headers.get(name) == plain.headers.get(name)
    assert ended(client, job)["error"] == (plain.json if plain.status_code > 200 else None)


def test_a_request_that_is_plainly_wrong_becomes_no_job(client, jobs_dir):
    problem(client.post(f"{API}/analyses", json={}, headers=LATER), 422)
    problem(client.post(f"{API}/batches?dem=other", data=HOPS, headers=LATER), 422)
    assert not list(jobs_dir.glob("*"))


def test_progress_and_results_can_be_had_from_another_server(make_app, gate):
    one, other = make_app().test_client(), make_app().test_client()
    job = held_job(one, gate)
    gate.passes.release(2)
    wait_until(lambda: other.get(job.location).json["progress_percent"] == 50)
    assert (
        other.get(job.location).json.items() >= {"status": "running", "stage": "Analyzing"}.items()
    )
    problem(other.get(f"{job.location}/results"), 409)
    gate.open()
    assert (ended(other, job)["progress_percent"], results(other, job).status_code) == (100, 201)


@pytest.mark.parametrize("is_elsewhere", [False, True])
def test_a_dismissed_job_saves_nothing_and_leaves_nothing(make_app, gate, jobs_dir, is_elsewhere):
    client = make_app().test_client()
    job = held_job(client, gate)
    canceller = make_app().test_client() if is_elsewhere else client
    assert canceller.delete(job.location).json["status"] == "dismissed"
    gate.open()
    wait_until(lambda: service_of(client).jobs.is_idle)
    problem(client.get(f"{job.location}/results"), 410)
    assert (client.get(LINKS).json["total"], list(jobs_dir.glob("*"))) == (0, [])


def test_a_job_that_is_saving_cannot_be_dismissed(client, monkeypatch):
    store, gate = service_of(client).links, Gate()
    monkeypatch.setattr(store, "add_many", gate.hold(store.add_many))
    job = held_job(client, gate)
    problem(client.delete(job.location), 409)
    gate.open()
    assert results(client, job).json["total"] == 4
    assert client.delete(job.location).json["began_saving"]


def test_a_job_is_seen_only_by_its_token(make_app):
    app = make_app(require_token=True)
    ann, bob = logged_in(app, "ann", "read"), logged_in(app, "bob")
    job = ann.post(f"{API}/analyses", json=LINK, headers=LATER)
    assert results(ann, job).status_code == 200
    assert ann.delete(ann.post(f"{API}/analyses", json=LINK, headers=LATER).location).json
    TokenStore(service_of(ann).links.database).revoke("ann")
    for stranger in (bob, logged_in(app, "ann"), make_app().test_client()):
        for ask in (stranger.get, stranger.delete):
            problem(ask(job.location), 404)
        problem(stranger.get(f"{job.location}/results"), 404)


def test_a_repeat_gets_the_same_job_for_as_long_as_its_key_holds(client, gate, monkeypatch):
    monkeypatch.setattr(board, "KEPT", timedelta(0))
    first = held_job(client, gate, **(key := {"Idempotency-Key": "one"}))
    gate.open()
    for _ in range(2):
        again = client.post(f"{API}/link-lists", json=LISTED, headers=LATER | key)
        assert (again.location, results(client, again).json["total"]) == (first.location, 4)
    assert client.get(LINKS).json["total"] == 4


def test_a_saving_job_gives_the_headers_of_the_plain_request(client):
    saved = results(client, client.post(LINKS, json=LINK, headers=LATER))
    assert (saved.status_code, saved.location, saved.headers["ETag"]) == (201, f"{LINKS}/1", '"1"')


def test_files_are_private_and_expire(client, jobs_dir, monkeypatch):
    job = client.post(f"{API}/batches", data=HOPS, headers=LATER)
    assert ended(client, job)["expires_at"]
    wait_until(lambda: service_of(client).jobs.is_idle)
    modes = [path.stat().st_mode & 0o777 for path in sorted(jobs_dir.rglob("*"))]
    assert modes == [0o700, 0o600]  # the upload is gone
    assert not any('"jobs"' in line for line in export_lines(service_of(client).links.database))

    for name in ("0" * 32, "not ours"):
        (jobs_dir / name).mkdir()
        os.utime(jobs_dir / name, (0, 0))
    for module in (board, records):
        monkeypatch.setattr(module, "now", lambda: now() + timedelta(hours=25))
    problem(client.get(job.location), 404)
    service_of(client).jobs.sweep()
    assert [path.name for path in jobs_dir.iterdir()] == ["not ours"]


def test_kept_results_have_a_limit(client, monkeypatch):
    monkeypatch.setattr(board, "MOST_RESULT_BYTES", 10)
    ended(client, job := client.post(f"{API}/analyses", json=LINK, headers=LATER))
    problem(client.post(f"{API}/analyses", json=LINK, headers=LATER), 503)
    client.delete(job.location)
    assert ended(client, client.post(f"{API}/analyses", json=LINK, headers=LATER))["error"] is None


def test_only_silence_fails_a_job_on_another_machine(make_app, gate, monkeypatch):
    one, other = make_app().test_client(), make_app().test_client()
    job = held_job(one, gate)
    with monkeypatch.context() as patch:
        patch.setattr(folders, "_LOCK", "lock-of-another-machine")
        assert other.get(job.location).json["error"] is None
    monkeypatch.setattr(board, "SILENCE", timedelta(0))
    assert other.get(job.location).json["error"] is None  # its lock shows that it lives
    monkeypatch.setattr(folders, "_LOCK", "lock-of-another-machine")
    assert "nothing was saved" in problem(other.get(f"{job.location}/results"), 503)["detail"]
    gate.open()
    wait_until(lambda: service_of(one).jobs.is_idle)
    assert one.get(LINKS).json["total"] == 0


def test_past_the_queues_bound_the_caller_is_told_to_retry(client, gate, monkeypatch):
    monkeypatch.setattr(turns, "MOST_WAITING_OF_ONE", 1)
    jobs = [client.post(f"{API}/link-lists", json=LISTED, headers=LATER) for _ in range(4)]
    problem(jobs[3], 503)
    assert jobs[3].headers["Retry-After"] == "5"
    assert client.get(jobs[2].location).json["status"] == "accepted"
    assert client.post(f"{API}/analyses", json=example("licensed")).status_code == 200
    assert client.post(f"{API}/batches", data=HOPS).status_code == 200  # on a spare
    gate.open()
    assert [ended(client, job)["status"] for job in jobs[:3]] == ["successful"] * 3


def test_a_caller_who_hangs_up_stops_the_work_and_frees_the_key(client, gate):
    has_left, key = threading.Event(), {"Idempotency-Key": "one"}
    sent = {"json": LISTED, "headers": key}
    with ThreadPoolExecutor() as pool:
        server = {"waitress.client_disconnected": has_left.is_set}
        first = pool.submit(client.post, f"{API}/link-lists", **sent, environ_base=server)
        wait_until(lambda: gate.waiting)
        has_left.set()
        gate.open()
    assert (first.result().status_code, gate.waiting) == (503, 1)
    assert client.post(f"{API}/link-lists", **sent).json["links"][0]["id"] == 1


def test_a_failure_after_saving_does_not_invite_a_repeat(client, monkeypatch):
    def full_disk(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(links, "created_link", full_disk)
    for _ in range(2):
        answer = client.post(LINKS, json=LINK, headers={"Idempotency-Key": "one"})
        assert "was saved" in problem(answer, 500)["detail"]
    assert client.get(LINKS).json["total"] == 1


def test_a_full_folder_is_logged_and_gives_503(client, monkeypatch, caplog):
    def full_disk(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(requests, "create_private", full_disk)
    assert "no room" in problem(client.post(f"{API}/batches", data=HOPS), 503)["detail"]
    assert "No space left" in caplog.text


def test_a_job_may_be_larger(client, monkeypatch):
    monkeypatch.setattr(batch, "HOPS", Limit("hops", plain=1, job=2))
    assert "respond-async" in problem(client.post(f"{API}/batches", data=HOPS), 422)["detail"]
    padded = HOPS + " " * 100_000 + ("\n" + " " * 100_000) * 201
    problem(client.post(f"{API}/batches", data=padded), 413)
    job = client.post(f"{API}/batches", data=padded, headers=LATER)
    assert results(client, job).json["hop_count"] == 2
    job = client.post(f"{API}/batches", data=table(CLEAR, CLEAR, CLEAR), headers=LATER)
    assert "limit of 2 hops" in problem(results(client, job), 422)["detail"]


def test_work_is_counted_before_any_is_done(client, monkeypatch, gate):
    monkeypatch.setattr(batch, "run_in_pieces", None)
    slow = {"diffraction_method": "split_step"}
    for answer in (
        client.post(f"{API}/batches", query_string=slow, data=table(*[CLEAR] * 200)),
        client.post(f"{API}/link-lists", json={"links": [LINK | slow] * 200}),
    ):
        assert "limit of 120,000 units of work" in problem(answer, 422)["detail"]
    assert not gate.waiting


PLATE = {"kind": "soret", "design_frequency_ghz": 11, "focal_length_mm": 2000, "zones": 50}


@pytest.mark.parametrize(
    ("link", "is_heavy"),
    [
        (example("licensed"), False),
        (example("blocked", diffraction_method="rigorous"), False),
        (example("blocked", split_step={}), True),
        (example("blocked", repeaters=[{"kind": "ring_segment", "count": 4}]), True),
        (given([n / 1000 for n in range(20_000)], [0] * 20_000), True),
        (
            LINK | {"a": {"antenna_agl_m": 9, "antenna": {"kind": "zone_plate", "plate": PLATE}}},
            True,
        ),
    ],
    ids=range(6),
)
@pytest.mark.parametrize("database_url", ["sqlite"], indirect=True)
def test_only_a_heavy_analysis_waits_for_a_worker(client, monkeypatch, link, is_heavy):
    monkeypatch.setattr(analyses, "analyze", lambda link, _: link.target)
    monkeypatch.setattr(turns, "MOST_WAITING", -1)
    assert client.post(f"{API}/analyses", json=link).status_code == (503 if is_heavy else 200)


def test_the_caller_with_the_fewest_running_goes_first():
    queue = turns.Turns(2)
    anns = [queue.join("ann", "batch") for _ in range(5)]
    pdf, search = queue.join("ann", "pdf"), queue.join("ann", "search")
    bobs = [queue.join("bob", "batch") for _ in range(2)]
    assert [each for each in [*anns, pdf, search, *bobs] if each.has_turn] == [
        *anns[:2],
        pdf,
        bobs[0],
    ]
    for ticket in (pdf, *anns[:2]):
        queue.leave(ticket)
    assert [each.has_turn for each in (search, anns[2], bobs[1])] == [True, True, False]
    queue.leave(search)
    queue.leave(bobs[0])
    assert (bobs[1].has_turn, anns[3].has_turn) == (True, False)
