"""How a route declares long work, which is then answered at once or, if preferred, as a job."""

import io
import os
import re
import shutil
import tempfile
from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from functools import wraps
from pathlib import Path
from typing import Any, ParamSpec

from flask import Response, g, request

from linkplan.analysis.work import terrain_work, work_of
from linkplan.core.validation import Document
from linkplan.documents.inputs.link import Link
from linkplan.services.jobs import board
from linkplan.services.jobs.runner import Run
from linkplan.services.jobs.tasks import Reply, Task, Workplace
from linkplan.store import answers
from linkplan.web.access import editor, owner
from linkplan.web.api.jobs import accepted, send_reply
from linkplan.web.context import TerrainChoice, current, departure, done_reading

Parameters = ParamSpec("Parameters")

_QUICK_WORK, _SMALL_BYTES = 150, 50_000
_ASYNC = re.compile(r"(^|,)\s*respond-async\s*($|[,;])", re.IGNORECASE)


@dataclass
class LongWork:
    """What a ``long_running`` route returns."""

    #: It must be picklable: a module's own function, with its input bound by ``partial``.
    function: Callable[[Workplace], Document | Reply]
    #: Chooses the workplace's terrain.
    chosen: TerrainChoice | None = None
    _: KW_ONLY
    #: Stores what the function hands to ``Workplace.save``. It runs in the server's process, but
    #: perhaps after the request, so it must not use ``current()`` or ``editor()`` itself.
    save: Callable[[Any], Any] | None = None
    #: Whether it is known to take no more than about a tenth of a second, and so needs no worker.
    is_quick: bool = False
    #: How many stages of its ``Progress`` follow each other.
    stages: int = 1


def long_running(view: Callable[Parameters, LongWork]) -> Callable[Parameters, Response]:
    """Run the work that a route returns. Put this decorator nearest to the function."""

    @wraps(view)
    def answer(*args: Parameters.args, **kwargs: Parameters.kwargs) -> Response:
        try:
            run = _run_of(work := view(*args, **kwargs))
            done_reading()
            return _as_a_job(run) if run.task.is_job else _at_once(run, work.is_quick)
        finally:
            if folder := g.pop("work_folder", None):
                shutil.rmtree(folder, ignore_errors=True)

    vars(answer)["is_long_running"] = True
    return answer


def is_job() -> bool:
    """Tell whether the request prefers to be answered later."""
    return prefers_job(request.headers.get("Prefer", ""))


def prefers_job(preferences: str) -> bool:
    return bool(_ASYNC.search(preferences))


def is_quick(chosen: TerrainChoice, *links: Link) -> bool:
    """Tell whether the analyses of some links are too small to wait for a worker."""
    work = sum(map(work_of, links))
    if work <= _QUICK_WORK:
        work += sum(terrain_work(link, chosen.terrain) for link in links)
    return work <= _QUICK_WORK


def is_small() -> bool:
    """Tell whether the request's body is too small for its reading to need a worker."""
    return (request.content_length or _SMALL_BYTES) < _SMALL_BYTES


def work_folder() -> Path:
    """Return a folder for the uploads of a ``long_running`` route. It lasts as long as the work."""
    if "work_folder" not in g:
        folders = current().jobs.folders
        g.work_folder = folders.create() if is_job() else tempfile.mkdtemp(prefix="linkplan-")
    return Path(g.work_folder)


def _run_of(work: LongWork) -> Run:
    service, dem = current(), work.chosen.dem if work.chosen else None
    sources = None if dem is None else dem.split(",")
    if sources:
        service.terrain.only(sources)  # a wrong name is refused without a wait
    is_local = work.save is not None or "work_folder" in g
    task = Task(work.function, sources, is_job(), work.stages, is_local)
    return Run(task=task, terrain=service.terrain, catalog=service.catalog, saver=work.save)


def _caller() -> str:
    return editor() or request.remote_addr or ""


def _route() -> str:
    return f"{request.method} {request.url_rule}"


def _at_once(run: Run, needs_no_worker: bool) -> Response:
    runner, run.is_abandoned = current().runner, departure()
    if needs_no_worker and not runner.has_a_better_place:
        return send_reply(runner.run_here(run, file := io.BytesIO()), file)
    path = work_folder() / "result"
    head = runner.run(run, runner.turns.join(_caller(), _route()), path)
    if os.name == "nt":  # where an open file cannot be deleted
        return send_reply(head, io.BytesIO(path.read_bytes()))
    return send_reply(head, path.open("rb"))


def _as_a_job(run: Run) -> Response:
    # A repeat with the same Idempotency-Key is pointed to this job, for as long as the key is kept.
    kept = answers.KEPT if "claimed" in g else board.KEPT
    job = current().jobs.submit(
        work_folder().name, run, owner=owner(), caller=_caller(), request=_route(), kept=kept
    )
    del g.work_folder
    return accepted(job)
