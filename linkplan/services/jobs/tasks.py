"""Long work as the service runs it: what it is given, what it may return, and its limits."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import dataclass
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple, Protocol

from linkplan.core.errors import InputError
from linkplan.core.files import create_private
from linkplan.core.progress import Advance, Progress
from linkplan.core.validation import Document
from linkplan.core.wording import Phrase
from linkplan.documents.inputs.catalog import Catalog
from linkplan.services.jobs.workers import Workers, this_process
from linkplan.terrain.terrain import Terrain


class Limit(NamedTuple):
    """How much a plain request may ask for, and how much a job."""

    #: What is counted, such as "links".
    unit: str
    plain: int
    job: int

    def most(self, is_job: bool) -> int:
        return self.job if is_job else self.plain

    def check(self, field: str, count: float, is_job: bool) -> None:
        """Refuse a count that is past the limit."""
        if count > self.most(is_job):
            text = "gives more than the limit of {most:,} {unit} in one request; send it in parts"
            if not is_job and count <= self.job:
                text += "[, or with the header `Prefer: respond-async` for up to {job:,}]"
            text += ", or use the command line"
            values = {"most": self.most(is_job), "unit": self.unit, "job": self.job}
            raise InputError(field, Phrase(text, **values))


#: In the units of ``Progress``, as ``analysis/work.py`` counts them.
WORK = Limit("units of work (an analysis takes 40, a split-step 650 more)", 120_000, 7_200_000)


@dataclass
class Workplace:
    """What long work is given, in whichever process it runs."""

    terrain: Terrain
    catalog: Catalog
    progress: Progress
    is_job: bool
    #: Calls the route's ``save`` in the server's process. From then on nothing cancels the work.
    save: Callable[[Any], Any]
    #: Runs the pieces of a batch: on the cluster, if there is one.
    workers: Workers


class Reply(NamedTuple):
    """An answer that is more than a document with status 200."""

    #: A large file is best given as the function that writes it.
    content: Document | bytes | Callable[[BinaryIO], object]
    media_type: str = "application/json"
    #: A ``Location`` is a whole address, or relative to the API's root, as in ``links/7``.
    headers: Mapping[str, str] = {}
    status: int = 200


def attachment(content: bytes | Callable[[BinaryIO], object], media_type: str, name: str) -> Reply:
    """Return a file to download. Its name must hold nothing that a user wrote."""
    return Reply(content, media_type, {"Content-Disposition": f'attachment; filename="{name}"'})


class ReplyHead(NamedTuple):
    """A reply without its content, which is in a file."""

    media_type: str
    headers: Mapping[str, str]
    status: int


class Supervisor(Protocol):
    """Whoever waits for a task."""

    def is_cancelled(self) -> bool: ...

    def report(self, stage: str, percent: int) -> None: ...

    def save(self, value: Any) -> Any: ...


class Task(NamedTuple):
    """Long work, ready to be sent to another process."""

    function: Callable[[Workplace], Document | Reply]
    #: The names of the sources of terrain, if not all.
    sources: list[str] | None
    is_job: bool
    stages: int
    #: Whether it saves or reads uploads, and so cannot run on another machine.
    is_local: bool

    def perform(
        self,
        terrain: Terrain,
        catalog: Catalog,
        supervisor: Supervisor,
        file: BinaryIO,
        workers: Callable[[Terrain, Catalog], AbstractContextManager[Workers]] | None = None,
    ) -> ReplyHead:
        """Do the work here, and write the reply's content."""
        terrain = terrain if self.sources is None else terrain.only(self.sources)
        progress = Progress(
            display=_Percentage(supervisor.report, self.stages).display,
            is_cancelled=supervisor.is_cancelled,
        )
        here = nullcontext(this_process(terrain, catalog))
        with workers(terrain, catalog) if workers else here as found:
            place = Workplace(terrain, catalog, progress, self.is_job, supervisor.save, found)
            result = self.function(place)
            content, *head = result if isinstance(result, Reply) else Reply(result)
            if isinstance(content, Document):
                file.write(content.model_dump_json().encode())
            elif isinstance(content, bytes):
                file.write(content)
            else:
                content(file)
        return ReplyHead._make(head)


def open_result(path: Path) -> BinaryIO:
    """Open a new file for a reply's content, which only its owner may read."""
    return create_private(path).open("w+b")


class _Percentage:
    """Gives each outermost stage an equal share of a percentage that never falls."""

    def __init__(self, report: Callable[[str, int], None], stages: int) -> None:
        self._report, self._stages = report, stages
        self._finished, self._percent, self._is_inside = 0, 0, False

    @contextmanager
    def display(self, label: str, total: int | None, unit: str) -> Iterator[Advance]:
        if self._is_inside:
            yield lambda _: None
            return
        done = 0

        def advance(count: int) -> None:
            nonlocal done
            done += count
            share = (self._finished + (min(done / total, 1) if total else 0)) / self._stages
            if (percent := min(int(100 * share), 99)) > self._percent or not done:
                self._percent = max(percent, self._percent)
                self._report(label, self._percent)

        self._is_inside = True
        try:
            advance(0)
            yield advance
        finally:
            self._is_inside, self._finished = False, self._finished + 1
