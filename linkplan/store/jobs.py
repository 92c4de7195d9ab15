"""The records of jobs, by which any server process can answer for them."""

from collections.abc import Collection, Mapping
from datetime import datetime, timedelta
from typing import Any, Literal, NamedTuple

from sqlalchemy import ColumnElement, delete, func, insert, select, update

from linkplan.store.database import Store, now
from linkplan.store.tables import jobs

JobStatus = Literal["accepted", "running", "successful", "failed", "dismissed"]

UNFINISHED = ("accepted", "running")
_IS_UNFINISHED = jobs.c.status.in_(UNFINISHED)


class JobRecord(NamedTuple):
    id: str
    owner: str
    #: The method and the path.
    request: str
    created_at: datetime
    updated_at: datetime
    kept_s: int
    status: JobStatus = "accepted"
    progress_percent: int = 0
    stage: str | None = None
    began_saving: bool = False
    #: The head of its reply, or why it failed. A job that was cut off has neither.
    outcome_json: str | None = None
    result_bytes: int = 0

    @property
    def expires_at(self) -> datetime:
        return self.updated_at + timedelta(seconds=self.kept_s)


class JobStore(Store):
    """A job that has ended never runs again: only its dismissal can still change it."""

    def add(self, job: JobRecord) -> None:
        with self.database.bookkeeping() as connection:
            connection.execute(insert(jobs), job._asdict())

    def get(self, job_id: str) -> JobRecord | None:
        return next(iter(self._find(jobs.c.id == job_id)), None)

    def unfinished(self, ids: Collection[str] | None = None) -> list[JobRecord]:
        return self._find(_IS_UNFINISHED, *([] if ids is None else [jobs.c.id.in_(ids)]))

    def result_bytes(self, owner: str) -> int:
        """Return the size of the results that are kept for an owner."""
        total = select(func.sum(jobs.c.result_bytes)).where(jobs.c.owner == owner)
        with self.database.reading() as connection:
            return int(connection.scalar(total) or 0)

    def change(self, changes: Mapping[str, Mapping[str, Any]]) -> int:
        """Give jobs new values by their ids, unless they have ended. Return how many had not."""
        with self.database.bookkeeping() as connection:
            return sum(
                connection.execute(
                    update(jobs)
                    .where(jobs.c.id == job_id, _IS_UNFINISHED)
                    .values(updated_at=now(), **values)
                ).rowcount
                for job_id, values in sorted(changes.items())
            )

    def dismiss(self, job_id: str) -> bool:
        """Dismiss a job, unless it is saving just now."""
        chosen = update(jobs).where(jobs.c.id == job_id, ~(_IS_UNFINISHED & jobs.c.began_saving))
        values = {"status": "dismissed", "outcome_json": None, "result_bytes": 0, "stage": None}
        with self.database.bookkeeping() as connection:
            return bool(connection.execute(chosen.values(updated_at=now(), **values)).rowcount)

    def expired(self) -> list[str]:
        with self.database.reading() as connection:
            periods = connection.scalars(select(jobs.c.kept_s).distinct()).all()
        return [
            job.id
            for kept_s in periods
            for job in self._find(
                jobs.c.kept_s == kept_s, jobs.c.updated_at < now() - timedelta(seconds=kept_s)
            )
        ]

    def remove(self, job_id: str) -> None:
        with self.database.bookkeeping() as connection:
            connection.execute(delete(jobs).where(jobs.c.id == job_id))

    def _find(self, *filters: ColumnElement[bool]) -> list[JobRecord]:
        with self.database.reading() as connection:
            rows = connection.execute(select(jobs).where(*filters)).mappings()
            return [JobRecord(**row) for row in rows]
