"""The service's worker processes.

A ``ProcessPoolExecutor`` fails all of its work when one of its processes dies, and can stop none
that has begun. So each worker is an executor of one process, which can be killed on its own.
"""

import logging
import os
import pickle
import sys
import threading
import time
from concurrent.futures import BrokenExecutor, Future, ProcessPoolExecutor
from contextlib import suppress
from functools import partial
from importlib import import_module
from multiprocessing.connection import Connection
from multiprocessing.context import SpawnContext, SpawnProcess
from pathlib import Path
from types import ModuleType
from typing import Any

from linkplan.core.errors import UnavailableError
from linkplan.core.progress import WorkCancelledError
from linkplan.documents.inputs.catalog import Catalog
from linkplan.services.jobs.cluster import cluster, perform_on_cluster
from linkplan.services.jobs.tasks import ReplyHead, Supervisor, Task, open_result
from linkplan.services.jobs.workers import (
    follow_the_parent,
    holding_ctrl_c,
    opened_inputs,
    packed_inputs,
)
from linkplan.terrain.terrain import Terrain

_POLL_S = 0.1
_GRACE_S = 0.7  # for cancelled work to stop by itself, which spares starting another process
_NICENESS = 5  # so that the threads that answer come first
_log = logging.getLogger("linkplan.jobs")

_starting = threading.Lock()
_server: Connection  # in a worker, its end of the pipe


class WorkerPool:
    """Runs each task in a process of its own, which is started if none is idle."""

    def __init__(self, terrain: Terrain, catalog: Catalog, scheduler: str | None = None) -> None:
        self._inputs, self._scheduler = packed_inputs(terrain, catalog), scheduler
        self._lock = threading.Lock()
        self._idle: list[_Worker] = []

    @property
    def has_a_ready_worker(self) -> bool:
        return any(worker.is_ready for worker in self._idle[-1:])

    def start(self, count: int, module: str) -> None:
        """Start some processes before they are needed, and let them import a module."""
        for _ in range(count):
            self._idle.append(worker := _Worker())
            worker.submit(_warm_up, self._inputs, module)

    def perform(self, task: Task, supervisor: Supervisor, path: Path) -> ReplyHead:
        """Do a task, and leave its reply's content in a file."""
        worker = self._take()
        try:
            work = partial(_perform, self._inputs, pickle.dumps(task), path, self._scheduler)
            return worker.supervise(work, supervisor)
        finally:
            with self._lock:
                self._idle += [worker] if worker.is_usable else []

    def close(self) -> None:
        """End the idle processes."""
        with self._lock:
            while self._idle:
                self._idle.pop().kill()

    def _take(self) -> "_Worker":
        with self._lock:
            while self._idle:
                if (worker := self._idle.pop()).is_usable:
                    return worker
                worker.kill()
        return _Worker()


class _Process(SpawnProcess):
    """Starts without running the main module, which may be a script that starts a server."""

    def start(self) -> None:
        with _starting:
            main, sys.modules["__main__"] = sys.modules["__main__"], ModuleType("__main__")
            try:
                super().start()
            finally:
                sys.modules["__main__"] = main


class _Spawner(SpawnContext):
    """Remembers the process that an executor starts, which the executor does not tell."""

    started: SpawnProcess | None = None

    def Process(self, **options: Any) -> SpawnProcess:  # type: ignore[override]  # noqa: N802
        self.started = _Process(**options)
        return self.started


class _Worker:
    def __init__(self) -> None:
        self._spawner = _Spawner()
        self._pipe, self._far_end = self._spawner.Pipe()
        self._executor = ProcessPoolExecutor(1, self._spawner, _set_up, (self._far_end,))
        self._last: Future[Any] | None = None

    @property
    def is_usable(self) -> bool:
        process = self._spawner.started
        return not self._pipe.closed and process is not None and process.is_alive()

    @property
    def is_ready(self) -> bool:
        return bool(self._last and self._last.done())

    def submit(self, *call: Any) -> Any:
        with holding_ctrl_c():
            self._last = future = self._executor.submit(*call)
        self._far_end.close()  # so that the pipe ends when the process does
        return future

    def supervise(self, work: Any, supervisor: Supervisor) -> ReplyHead:
        try:
            self._pipe.send("begin")
            future = self.submit(work)
            stop = self._follow(supervisor)
        except BaseException as error:
            self.kill()
            if not isinstance(error, EOFError | ConnectionError | BrokenExecutor):
                raise
            _log.warning("A worker process died")
            message = "The worker process died, perhaps for lack of memory; try again"
            raise UnavailableError(message) from None
        if stop:
            raise stop
        head: ReplyHead = future.result()
        return head

    def kill(self) -> None:
        if (process := self._spawner.started) and process.pid:
            process.kill()
        self._executor.shutdown(cancel_futures=True)
        self._pipe.close()

    def _follow(self, supervisor: Supervisor) -> Exception | None:
        """Answer the worker until its task has ended. Return why it was told to stop, if it was."""
        stop: Exception | None = None
        while not stop:
            if supervisor.is_cancelled():
                stop = WorkCancelledError()
                break
            match self._pipe.recv() if self._pipe.poll(_POLL_S) else None:
                case "report", stage, percent:
                    supervisor.report(stage, percent)
                case "save", value:
                    try:
                        saved = supervisor.save(value)
                    except Exception as error:
                        stop = error
                    else:
                        self._pipe.send([saved])
                case "ended":
                    return None
        self._pipe.send(None)
        deadline = time.monotonic() + _GRACE_S
        while (left_s := deadline - time.monotonic()) > 0 and self._pipe.poll(left_s):
            if self._pipe.recv() == "ended":
                return stop
        self.kill()
        return stop


class _Server:
    """The supervisor, as a worker sees it. Unasked, the server only ever sends a cancellation."""

    def is_cancelled(self) -> bool:
        return _server.poll()

    def report(self, stage: str, percent: int) -> None:
        _server.send(("report", stage, percent))

    def save(self, value: Any) -> Any:
        _server.send(("save", value))
        if (answer := _server.recv()) is None:
            raise WorkCancelledError
        return answer[0]


def _set_up(server: Connection) -> None:
    global _server
    _server = server
    follow_the_parent()
    if sys.platform != "win32":
        with suppress(OSError):
            os.nice(_NICENESS)


def _warm_up(inputs: bytes, module: str) -> None:
    import_module(module)
    opened_inputs(inputs)


def _perform(inputs: bytes, packed_task: bytes, path: Path, scheduler: str | None) -> ReplyHead:
    while _server.recv() != "begin":  # the last task may not have read its cancellation
        pass
    try:
        task: Task = pickle.loads(packed_task)
        with open_result(path) as file:
            if scheduler and not task.is_local:
                return perform_on_cluster(scheduler, inputs, task, _Server(), file)
            workers = partial(cluster, scheduler) if scheduler else None
            return task.perform(*opened_inputs(inputs), _Server(), file, workers)
    finally:
        _server.send("ended")
