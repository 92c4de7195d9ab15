"""The workers of a Dask cluster."""

import io
import pickle
import re
import time
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager
from functools import partial
from importlib.metadata import PackageNotFoundError, version
from typing import Any, BinaryIO, NoReturn

from linkplan.core.errors import InputError, UnavailableError
from linkplan.core.progress import WorkCancelledError
from linkplan.documents.inputs.catalog import Catalog
from linkplan.services.jobs.tasks import ReplyHead, Supervisor, Task
from linkplan.services.jobs.workers import (
    Job,
    Pending,
    Workers,
    opened_inputs,
    packed,
    packed_inputs,
    work,
)
from linkplan.studies.batch.rows import Fields
from linkplan.terrain.terrain import Terrain

_ADDRESS = re.compile(r"((tcp|tls|wss?)://)?([\w.-]+|\[[\w:.%]+\]):\d{1,5}")
_CONNECTING_S = 10
_WITHOUT_WORKERS_S = 120.0
_POLL_S = 0.3


@contextmanager
def cluster(address: str, terrain: Terrain, catalog: Catalog) -> Iterator[Workers]:
    """Connect to a scheduler, which gives the work of a lost worker to another."""
    client = _connect(address)
    inputs = packed_inputs(terrain, catalog)

    def start(job: Job, fields: Fields) -> Pending:
        with _failures_of(client):
            future = client.submit(work, inputs, packed(job, fields), pure=False)
        return partial(_awaited, client, future)

    with client:
        _check_versions(client)
        yield Workers(start, lead=2 * max(sum(client.nthreads().values()), 2))


def perform_on_cluster(
    address: str, inputs: bytes, task: Task, supervisor: Supervisor, file: BinaryIO
) -> ReplyHead:
    """Give a whole task to one of a cluster's workers, and write its reply's content here."""
    with _connect(address) as client:
        reported: deque[tuple[str, int]] = deque(maxlen=1)

        def keep_in_touch() -> None:
            if reported:
                supervisor.report(*reported.pop())
            if supervisor.is_cancelled():
                raise WorkCancelledError

        with _failures_of(client):
            client.subscribe_topic(
                key := client.id, lambda event: reported.append(event[1]["report"])
            )
            future = client.submit(_perform, inputs, pickle.dumps(task), key, key=key)
        head, content = _awaited(client, future, keep_in_touch)
    file.write(content)
    return ReplyHead._make(head)


def _perform(inputs: bytes, packed_task: bytes, key: str) -> tuple[ReplyHead, bytes]:
    task, file = pickle.loads(packed_task), io.BytesIO()
    return task.perform(*opened_inputs(inputs), _Client(key), file), file.getvalue()


class _Client:
    """The supervisor, as a cluster's worker sees it. The scheduler cancels when the client goes."""

    def __init__(self, key: str) -> None:
        from distributed import get_worker

        self._worker, self._key = get_worker(), key

    def is_cancelled(self) -> bool:
        task = self._worker.state.tasks.get(self._key)
        return task is None or task.state == "cancelled"

    def report(self, stage: str, percent: int) -> None:
        self._worker.log_event(self._key, {"report": (stage, percent)})

    def save(self, value: Any) -> NoReturn:
        raise TypeError("Work that saves stays on the server's machine")


def _connect(address: str) -> Any:
    if not _ADDRESS.fullmatch(address):
        raise InputError("--scheduler", "must be a host and a port, as in tcp://scheduler:8786")
    try:
        import distributed
    except ImportError:
        remedy = "install linkplan with its extra, as in pip install '.[dask]'"
        raise InputError("--scheduler", f"needs Dask; {remedy}") from None
    connect: Any = distributed.Client
    try:
        return connect(address, timeout=_CONNECTING_S, set_as_default=False)
    except (ValueError, TypeError, OverflowError, RuntimeError) as error:
        raise InputError("--scheduler", f"cannot be used; Dask says: {error}") from None
    except OSError:
        raise UnavailableError(f"No Dask scheduler answers at {address}; check it") from None


def _check_versions(client: Any) -> None:
    """Refuse a cluster that lacks linkplan, or has another version, which gives other numbers."""
    ours = version("linkplan")
    with _failures_of(client):
        found = client.run(version, "linkplan", on_error="return")
        try:
            found["the scheduler"] = client.run_on_scheduler(version, "linkplan")
        except PackageNotFoundError as error:
            found["the scheduler"] = error
    for place, theirs in found.items():
        if isinstance(theirs, str | PackageNotFoundError) and theirs != ours:
            raise InputError("--scheduler", f"{place} lacks linkplan {ours}; install it there")


def _awaited(client: Any, future: Any, meanwhile: Callable[[], None] = lambda: None) -> Any:
    """Wait for a result, but not forever on a cluster that has no workers."""
    last_seen = time.monotonic()
    with _failures_of(client):
        while time.monotonic() - last_seen < _WITHOUT_WORKERS_S:
            try:
                return future.result(timeout=_POLL_S)
            except TimeoutError:
                last_seen = time.monotonic() if client.nthreads() else last_seen
            meanwhile()
    raise UnavailableError(f"The cluster had no workers for {_WITHOUT_WORKERS_S:g} s; start some")


@contextmanager
def _failures_of(client: Any) -> Iterator[None]:
    from distributed import KilledWorker

    try:
        yield
    except KilledWorker:
        message = "The same hops killed several workers; see their logs, and give them more memory"
        raise UnavailableError(message) from None
    except Exception as error:
        if client.status == "running" and not isinstance(error, CancelledError | OSError):
            raise
        raise UnavailableError("The Dask scheduler was lost; start it and run again") from None
