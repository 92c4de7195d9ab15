"""Workers on the cores of this machine."""

import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Iterator
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor
from contextlib import contextmanager

from linkplan.documents.catalog import Catalog
from linkplan.errors import LinkplanError
from linkplan.planning.batch import Fields
from linkplan.services.workers import Job, Pending, Workers, packed, setting_of, work
from linkplan.terrain import Terrain


@contextmanager
def processes(count: int, terrain: Terrain, catalog: Catalog) -> Iterator[Workers]:
    """Start up to ``count`` processes as they are needed, and end them on leaving."""
    setting = setting_of(terrain, catalog)
    pool = ProcessPoolExecutor(count, multiprocessing.get_context("spawn"), _follow_the_parent)

    def start(job: Job, fields: Fields) -> Pending:
        with _holding_ctrl_c():
            return pool.submit(work, setting, packed(job, fields)).result

    try:
        yield Workers(start, lead=2 * count)
    except BrokenExecutor:
        message = "A worker process died, perhaps for lack of memory; try fewer --workers"
        raise LinkplanError(message) from None
    finally:
        pool.shutdown(cancel_futures=True)


@contextmanager
def _holding_ctrl_c() -> Iterator[None]:
    """A process started meanwhile is deaf to it even while it imports."""
    if sys.platform == "win32":
        yield
        return
    before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _follow_the_parent() -> None:
    """Leave Ctrl-C to the parent, and end with it even if it is killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def watch() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
