"""Running the service's long work: in its turn, in a worker, and only while it is wanted."""

import logging
import pickle
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, BinaryIO

from linkplan.core.errors import InputError, LinkplanError, UnavailableError
from linkplan.core.progress import WorkCancelledError
from linkplan.documents.inputs.catalog import Catalog
from linkplan.services.jobs.cluster import cluster
from linkplan.services.jobs.pool import WorkerPool
from linkplan.services.jobs.tasks import ReplyHead, Task, open_result
from linkplan.services.jobs.turns import Ticket, Turns
from linkplan.terrain.terrain import Terrain

_IN_THREADS = 2  # how many tasks run at once in the server's own process
_LONGEST_YIELD_S = 2.0  # for quick work to wait for other quick work, which may be downloading
_log = logging.getLogger("linkplan.jobs")


@dataclass(kw_only=True)
class Run:
    """One task, as the server follows it."""

    task: Task
    terrain: Terrain
    catalog: Catalog
    saver: Callable[[Any], Any] | None
    #: Tells whether its caller has gone.
    is_abandoned: Callable[[], bool] = lambda: False
    #: Is called before the saving, and may still cancel it.
    before_saving: Callable[[], None] = lambda: None
    cancellation: threading.Event = field(default_factory=threading.Event)
    has_started: bool = False
    has_saved: bool = False
    stage: str | None = None
    percent: int = 0

    def is_cancelled(self) -> bool:
        return not self.has_saved and (self.cancellation.is_set() or self.is_abandoned())

    def report(self, stage: str, percent: int) -> None:
        self.stage, self.percent = stage, percent

    def save(self, value: Any) -> Any:
        assert self.saver, "the route gave no `save`"
        if self.is_cancelled():
            raise WorkCancelledError
        self.before_saving()
        saved = self.saver(value)
        self.has_saved = True
        return saved


class Runner:
    """With no ``workers``, tasks run in the threads that wait for them."""

    def __init__(
        self, terrain: Terrain, catalog: Catalog, workers: int, scheduler: str | None = None
    ) -> None:
        if scheduler:
            if not workers:
                raise InputError("--workers", "must be at least 1 with --scheduler")
            with cluster(scheduler, terrain, catalog):  # so that a wrong one is found at once
                pass
        self.count = workers or _IN_THREADS
        self.turns = Turns(self.count)
        self.pool = WorkerPool(terrain, catalog, scheduler) if workers else None
        self._quick = threading.Semaphore(_IN_THREADS)
        self._here: set[BinaryIO] = set()  # the files of the quick work that is under way
        self._is_local = not scheduler
        self._runs: dict[Ticket, Run] = {}
        self._is_stopping = False

    def start(self, module: str) -> None:
        """Start the workers now, rather than as they are needed. They import a module."""
        if self.pool:
            self.pool.start(self.count, module)

    @property
    def has_a_better_place(self) -> bool:
        """Whether quick work had better go to a worker, as it would share this process's core."""
        is_free = self._is_local and self.turns.has_room and self._here
        return bool(is_free and self.pool and self.pool.has_a_ready_worker)

    def run_here(self, run: Run, file: BinaryIO) -> ReplyHead:
        """Do quick work at once. More threads at it would only keep the others from answering."""
        with self._explaining(run), ExitStack() as place:
            if self._quick.acquire(timeout=_LONGEST_YIELD_S):
                place.callback(self._quick.release)
            self._here.add(file)
            place.callback(self._here.discard, file)
            run.before_saving = place.close  # the database may keep it waiting
            return run.task.perform(run.terrain, run.catalog, run, file)

    def run(self, run: Run, ticket: Ticket, path: Path) -> ReplyHead:
        """Wait for a ticket's turn, do its task, and leave the reply's content in a file."""
        self._runs[ticket] = run
        try:
            with self._explaining(run):
                self.turns.wait(ticket, lambda: self._is_stopping or run.is_cancelled())
                run.has_started = True
                if self.pool:
                    return self.pool.perform(run.task, run, path)
                task: Task = pickle.loads(pickle.dumps(run.task))  # as a worker would get it
                with open_result(path) as file:
                    return task.perform(run.terrain, run.catalog, run, file)
        finally:
            del self._runs[ticket]
            self.turns.leave(ticket)

    @contextmanager
    def _explaining(self, run: Run) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            if run.has_saved:  # so it must not look like a refusal, which invites a repeat
                _log.exception("The answer was lost after saving")
                raise LinkplanError("It was saved, but the answer could not be made") from error
            if self._is_stopping and isinstance(error, WorkCancelledError):
                raise UnavailableError("The service is stopping; try again shortly") from None
            raise

    def cancel_all(self) -> None:
        """Cancel what waits and what runs, and all that comes later."""
        self._is_stopping = True
        for run in list(self._runs.values()):
            run.cancellation.set()

    def close(self) -> None:
        if self.pool:
            self.pool.close()
