"""Batches in other processes, and batches that are stopped."""

import json
import os
import signal
import socket
import subprocess
import sys
import time
from contextlib import ExitStack, contextmanager, nullcontext
from importlib.metadata import version

import psutil
import pytest

from linkplan import Terrain
from linkplan.core.errors import InputError, UnavailableError
from linkplan.core.progress import Progress
from linkplan.documents.inputs.catalog import generic_catalog
from linkplan.formats.tables.reader import open_hops
from linkplan.services import batch as batches
from linkplan.services.jobs import cluster
from linkplan.services.jobs import workers as working
from linkplan.services.jobs.workers import this_process
from linkplan.studies.batch.screen import screen
from tests.batches import seeded
from tests.builders import plain, write_raster

pytestmark = pytest.mark.slow

LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


@pytest.fixture
def hops(tmp_path, monkeypatch):
    """A table of several chunks, each of several pieces."""
    for name, rows in (("_CHUNK_ROWS", 10), ("_QUICK_PIECE_ROWS", 3), ("_FULL_PIECE_ROWS", 2)):
        monkeypatch.setattr(batches, name, rows)
    (path := tmp_path / "hops.csv").write_text(seeded(32))
    return path


@contextmanager
def started(*words, **options):
    process = subprocess.Popen([sys.executable, "-m", *map(str, words)], **options)
    try:
        yield process
    finally:
        process.kill()
        process.communicate()


def wait_for(condition):
    deadline = time.monotonic() + 120
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.02)
    return found


@pytest.fixture(scope="module")
def dask(tmp_path_factory):
    """Yield a scheduler's address, its process and those of its two workers."""
    folder = tmp_path_factory.mktemp("dask")
    quiet = {
        "cwd": folder,
        "stderr": subprocess.DEVNULL,
        "env": {**os.environ, "TMPDIR": str(folder)},
    }
    with ExitStack() as stack:
        words = [*LOOPBACK, "--port", 0, "--scheduler-file", note := folder / "scheduler.json"]
        scheduler = stack.enter_context(started("distributed.cli.dask_scheduler", *words, **quiet))
        wait_for(lambda: note.exists() and note.read_text().rstrip().endswith("}"))
        address = json.loads(note.read_text())["address"]
        words = ["distributed.cli.dask_worker", address, *LOOPBACK, "--no-nanny", "--nthreads", 1]
        workers = [stack.enter_context(started(*words, **quiet)) for _ in range(2)]
        with cluster._connect(address) as client:
            client.wait_for_workers(2, timeout=120)
        yield address, scheduler, workers


def output_of(hops, workers, advance=lambda _: None):
    progress = Progress(display=lambda *_: nullcontext(advance))
    with (target := hops.with_name("out.csv")).open("wb") as file:
        batches.Batch(open_hops(hops), workers, full=True, progress=progress).write(".csv", file)
    return target.read_bytes()


def test_processes_give_the_same_file(run, hops, tmp_path):
    assert run("batch", hops, "-o", "one.gpkg").exit_code == 0
    assert run("batch", hops, "-o", "two.gpkg", "--workers", 2).exit_code == 0
    assert (tmp_path / "two.gpkg").read_bytes() == (tmp_path / "one.gpkg").read_bytes()


def test_a_cluster_gives_the_same_file(run, hops, dask):
    result = run("batch", hops, "--scheduler", dask[0])
    assert (result.exit_code, result.stdout_bytes) == (0, run("batch", hops).stdout_bytes)


def test_a_worker_says_that_it_lacks_the_terrain(dask, tmp_path):
    terrain = Terrain.open(raster := write_raster(tmp_path / "plain.tif", plain()))
    raster.unlink()
    with (
        cluster.cluster(dask[0], terrain, generic_catalog()) as workers,
        pytest.raises(InputError, match=r"every worker needs the terrain .*plain\.tif"),
    ):
        workers.start(screen, {})()


def test_a_cluster_without_this_linkplan_is_refused(run, hops, dask, monkeypatch):
    here = os.getpid()
    for other in (lambda: "0.0.1", lambda: version("linkplan-is-absent")):
        monkeypatch.setattr(
            cluster, "version", lambda _, other=other: "0.1" if os.getpid() == here else other()
        )
        result = run("batch", hops, "--scheduler", dask[0])
        assert (result.exit_code, "lacks linkplan 0.1" in result.stderr) == (2, True)


def test_a_worker_that_joins_later_with_another_linkplan_does_no_work(monkeypatch):
    setting = working.packed_inputs(Terrain.open("demo"), generic_catalog())
    monkeypatch.setattr(working, "version", lambda _: "0.0.1")
    with pytest.raises(InputError, match="a worker lacks linkplan"):
        working.work(setting, working.packed(screen, {}))


def test_a_cluster_outlives_a_worker_but_not_all_of_them_or_its_scheduler(hops, dask, monkeypatch):
    (address, scheduler, (one, other)), setting = dask, (Terrain.open("demo"), generic_catalog())
    expected = output_of(hops, this_process(*setting))
    with cluster.cluster(address, *setting) as workers:
        assert output_of(hops, workers, lambda _: one.kill()) == expected
        assert one.poll() is not None

        with monkeypatch.context() as patch:
            patch.setattr(cluster, "_WITHOUT_WORKERS_S", 0.3)
            patch.setattr(cluster, "_POLL_S", 0.1)
            with pytest.raises(UnavailableError, match="no workers"):
                output_of(hops, workers, lambda _: other.kill())

    monkeypatch.setattr(cluster, "_CONNECTING_S", 1)
    with cluster.cluster(address, *setting) as workers:
        pending = workers.start(screen, {})
        scheduler.kill()
        with pytest.raises(UnavailableError, match="scheduler was lost"):
            pending()


def test_a_scheduler_that_does_not_answer_is_named(run, hops, monkeypatch):
    monkeypatch.setattr(cluster, "_CONNECTING_S", 0.2)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        result = run("batch", hops, "--scheduler", f"tcp://127.0.0.1:{deaf.getsockname()[1]}")
    assert (result.exit_code, "No Dask scheduler answers" in result.stderr) == (1, True)


def test_a_missing_extra_is_named(run, hops, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    result = run("batch", hops, "--scheduler", "127.0.0.1:0")
    assert (result.exit_code, ".[dask]" in result.stderr) == (2, True)


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
@pytest.mark.parametrize(("name", "count"), [("SIGINT", 1), ("SIGTERM", 1), ("SIGKILL", 2)])
def test_a_stopped_run_leaves_the_older_file_and_no_process(tmp_path, name, count):
    (tmp_path / "hops.csv").write_text(seeded(10_000))
    (target := tmp_path / "out.csv").write_text("older")
    words = ["linkplan", "batch", "hops.csv", "--full", "-o", target, "--workers", count]
    listening = lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)  # noqa: E731
    with started(*words, cwd=tmp_path, stderr=subprocess.PIPE, preexec_fn=listening) as process:
        wait_for(lambda: list(tmp_path.glob(".*.part")))
        wait_for(lambda: count == 1 or len(psutil.Process(process.pid).children()) > count)
        children = psutil.Process(process.pid).children()
        process.send_signal(getattr(signal, name))
        said = process.communicate(timeout=120)[1]
    wait_for(lambda: all(map(has_ended, children)))
    assert (process.returncode != 0, target.read_text()) == (True, "older")
    if name != "SIGKILL":
        assert (list(tmp_path.glob(".*")), b"Traceback" in said) == ([], False)
