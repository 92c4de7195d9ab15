"""Where the pieces of a batch run: in this process, or on the machine's other cores."""

import multiprocessing
import os
import pickle
import secrets
import signal
import sys
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor
from contextlib import contextmanager
from functools import lru_cache, partial
from importlib.metadata import version
from pathlib import Path
from typing import Any, NamedTuple

from linkplan.core.errors import InputError, LinkplanError
from linkplan.documents.inputs.catalog import Catalog
from linkplan.studies.batch.rows import Fields, Results
from linkplan.terrain.sources.source import BUILT_IN
from linkplan.terrain.terrain import Terrain

Job = Callable[[Fields, Terrain, Catalog], Results]
#: Waits for a piece's results, and returns them.
Pending = Callable[[], Results]


class Workers(NamedTuple):
    start: Callable[[Job, Fields], Pending]
    #: How many pieces to start ahead of the one that is waited for.
    lead: int

    def in_order(self, job: Job, pieces: Iterable[Fields]) -> Iterator[Results]:
        """Run a job on each piece, and yield the results in the order of the pieces."""
        pending: deque[Pending] = deque()
        for piece in pieces:
            pending.append(self.start(job, piece))
            if len(pending) > self.lead:
                yield pending.popleft()()
        while pending:
            yield pending.popleft()()


def this_process(terrain: Terrain, catalog: Catalog) -> Workers:
    """Run each piece when its results are asked for."""
    return Workers(lambda job, fields: partial(job, fields, terrain, catalog), lead=0)


def packed_inputs(terrain: Terrain, catalog: Catalog) -> bytes:
    """Return what another process needs to open the same terrain, from any folder."""
    sources = [
        each if each.path in BUILT_IN else each.model_copy(update={"path": _absolute(each.path)})
        for each in terrain.sources
    ]
    run = secrets.token_hex()  # a worker that outlives a run must not keep files that then change
    return pickle.dumps((version("linkplan"), sources, catalog, run))


def packed(job: Job, fields: Fields) -> bytes:
    """Return a piece of work as bytes, which no scheduler will search through value by value."""
    return pickle.dumps((job, fields))


def work(inputs: bytes, piece: bytes) -> Any:
    """Run one piece, in a worker."""
    job, fields = pickle.loads(piece)
    return job(fields, *opened_inputs(inputs))


@lru_cache(maxsize=2)
def opened_inputs(inputs: bytes) -> tuple[Terrain, Catalog]:
    """Return the terrain and the catalog that ``packed_inputs`` was given."""
    wanted, sources, catalog, _ = pickle.loads(inputs)
    if version("linkplan") != wanted:  # a worker that joined late has not been checked
        raise InputError("--scheduler", f"a worker lacks linkplan {wanted}; install it there")
    try:
        return Terrain(sources), catalog
    except InputError as error:
        remedy = "every worker needs the terrain under the same path"
        raise InputError("dem", f"{remedy}, but one reports {error}") from None


def _absolute(path: str) -> str:
    return str(Path(path).absolute())


@contextmanager
def processes(count: int, terrain: Terrain, catalog: Catalog) -> Iterator[Workers]:
    """Start up to ``count`` processes as they are needed, and end them on leaving."""
    inputs = packed_inputs(terrain, catalog)
    pool = ProcessPoolExecutor(count, multiprocessing.get_context("spawn"), follow_the_parent)

    def start(job: Job, fields: Fields) -> Pending:
        with holding_ctrl_c():
            return pool.submit(work, inputs, packed(job, fields)).result

    try:
        yield Workers(start, lead=2 * count)
    except BrokenExecutor:
        message = "A worker process died, perhaps for lack of memory; try fewer --workers"
        raise LinkplanError(message) from None
    finally:
        pool.shutdown(cancel_futures=True)


@contextmanager
def holding_ctrl_c() -> Iterator[None]:
    """Block Ctrl-C, so that a process started meanwhile ignores it even while it imports."""
    if sys.platform == "win32":
        yield
        return
    before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def follow_the_parent() -> None:
    """Leave Ctrl-C to the parent, and end with it even if it is killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def watch() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
