"""Jobs: long work whose caller comes back for the answer, to this server process or another."""

import json
import threading
import time
from collections.abc import Callable
from contextlib import ExitStack, suppress
from datetime import timedelta
from typing import Any, BinaryIO

from linkplan.core.errors import NotFoundError, UnavailableError
from linkplan.core.progress import WorkCancelledError
from linkplan.services.jobs.folders import ID, JobFolders
from linkplan.services.jobs.runner import Run, Runner
from linkplan.services.jobs.turns import Ticket
from linkplan.store import answers
from linkplan.store.database import now
from linkplan.store.jobs import UNFINISHED, JobRecord, JobStore

#: How long a job and its result are kept after its end.
KEPT = timedelta(hours=24)
#: The most that may be kept for one owner before another job is accepted.
MOST_RESULT_BYTES = 5 * 10**9
#: After this silence, a job on another machine counts as cut off.
SILENCE = timedelta(seconds=60)

_POLL_S, _HEARTBEAT_S, _SWEEP_S, _CLOSING_S = 0.4, 5.0, 600.0, 1.0


class JobBoard:
    """``explain`` turns what a job raised into the JSON that is kept of it."""

    def __init__(
        self, store: JobStore, runner: Runner, explain: Callable[[Exception], str]
    ) -> None:
        self.folders = JobFolders()
        self._store, self._runner, self._explain = store, runner, explain
        self._runs: dict[str, Run] = {}
        self._lock, self._closed = threading.Lock(), threading.Event()
        self._watcher: threading.Thread | None = None
        self._sweeper: threading.Thread | None = None

    def submit(
        self, job_id: str, run: Run, *, owner: str, caller: str, request: str, kept: timedelta
    ) -> JobRecord:
        """Record a job whose folder exists, and start it in its turn."""
        if self._store.result_bytes(owner) > MOST_RESULT_BYTES:
            limit = f"{MOST_RESULT_BYTES / 1e9:g} GB"
            raise UnavailableError(f"Your jobs' results pass the limit of {limit}; delete some")
        job = JobRecord(job_id, owner, request, now(), now(), int(kept.total_seconds()))
        run.before_saving = lambda: self._begin_saving(job_id)
        ticket = self._runner.turns.join(caller, f"job {request}")
        with ExitStack() as undo:
            undo.callback(self._runner.turns.leave, ticket)
            lock = undo.enter_context(self.folders.lock(job_id))
            self._store.add(job)
            undo.pop_all()
        with self._lock:
            self._runs[job_id] = run
            if not self._watcher:
                self._watcher = threading.Thread(target=self._watch, daemon=True)
                self._watcher.start()
        threading.Thread(target=self._work, args=(job_id, run, ticket, lock), daemon=True).start()
        self.keep_sweeping()
        return job

    def get(self, job_id: str, owner: str) -> JobRecord:
        """Return a job as it is now. To anybody but its owner it does not exist."""
        job = self._store.get(job_id) if ID.fullmatch(job_id) else None
        if job and job.status in UNFINISHED:
            if run := self._runs.get(job_id):
                job = job._replace(**_state_of(run))
            elif self._fail_if_cut_off(job):
                job = self._store.get(job_id)
        if not job or job.owner != owner or job.expires_at < now():
            raise NotFoundError("There is no such job; it may have expired, or be another token's")
        return job

    def dismiss(self, job: JobRecord) -> bool:
        """Stop a job and drop its result, unless it is saving just now."""
        if not self._store.dismiss(job.id):
            return False
        if run := self._runs.get(job.id):
            run.cancellation.set()
        if job.status not in UNFINISHED:  # else its own server does, once the work has stopped
            self.folders.remove(job.id)
        return True

    def keep_sweeping(self) -> None:
        """From now on, remove what has expired every few minutes."""

        def repeat() -> None:
            self.sweep()
            while not self._closed.wait(_SWEEP_S):
                self.sweep()

        with self._lock:
            if not self._sweeper:
                self._sweeper = threading.Thread(target=repeat, daemon=True)
                self._sweeper.start()

    def sweep(self) -> None:
        with suppress(UnavailableError, OSError):
            for job in self._store.unfinished():
                self._fail_if_cut_off(job)
            for job_id in self._store.expired():
                self.folders.remove(job_id)
                self._store.remove(job_id)
            self.folders.remove_older(answers.KEPT + KEPT)

    @property
    def is_idle(self) -> bool:
        return not self._runs

    def close(self) -> None:
        """Wait for the jobs, which the runner has cancelled, to be recorded as failed."""
        deadline = time.monotonic() + _CLOSING_S
        while self._runs and time.monotonic() < deadline:
            time.sleep(0.02)
        self._closed.set()
        for thread in filter(None, (self._watcher, self._sweeper)):
            thread.join(_CLOSING_S)

    def _work(self, job_id: str, run: Run, ticket: Ticket, lock: BinaryIO) -> None:
        with lock:
            end = self._outcome(job_id, run, ticket)
            is_recorded = self._record(
                job_id, {"stage": None, "progress_percent": run.percent} | end
            )
        if is_recorded and end["status"] == "successful":
            self.folders.keep_only_result(job_id)
        else:
            self.folders.remove(job_id)
        del self._runs[job_id]

    def _outcome(self, job_id: str, run: Run, ticket: Ticket) -> dict[str, Any]:
        try:
            head = self._runner.run(run, ticket, path := self.folders.result(job_id))
            result = {"outcome_json": json.dumps(head), "result_bytes": path.stat().st_size}
        except Exception as error:
            return {"status": "failed", "outcome_json": self._explain(error)}
        return {"status": "successful", "progress_percent": 100, **result}

    def _record(self, job_id: str, end: dict[str, Any]) -> bool:
        """Record a job's end once the database answers, unless it was dismissed."""
        while True:
            with suppress(UnavailableError):
                return bool(self._store.change({job_id: end}))
            if self._closed.wait(1):
                return False

    def _begin_saving(self, job_id: str) -> None:
        if not self._store.change({job_id: {"began_saving": True}}):
            raise WorkCancelledError

    def _watch(self) -> None:
        """While this process has jobs, record their progress and look for their dismissal."""
        written: dict[str, dict[str, Any]] = {}
        next_heartbeat = 0.0
        while not self._closed.wait(_POLL_S):
            with self._lock:
                if not (runs := dict(self._runs)):
                    self._watcher = None
                    return
            with suppress(UnavailableError):
                for job_id in runs.keys() - {job.id for job in self._store.unfinished(runs)}:
                    runs.pop(job_id).cancellation.set()
                states = {job_id: _state_of(run) for job_id, run in runs.items()}
                if states != written or time.monotonic() > next_heartbeat:
                    self._store.change(states)
                    written, next_heartbeat = states, time.monotonic() + _HEARTBEAT_S

    def _fail_if_cut_off(self, job: JobRecord) -> bool:
        is_alive = self.folders.is_locked(job.id)
        if is_alive or (is_alive is None and now() - job.updated_at < SILENCE):
            return False
        if self._store.change({job.id: {"status": "failed", "stage": None}}):
            self.folders.remove(job.id)
        return True


def _state_of(run: Run) -> dict[str, Any]:
    status = "running" if run.has_started else "accepted"
    return {"status": status, "stage": run.stage, "progress_percent": run.percent}
