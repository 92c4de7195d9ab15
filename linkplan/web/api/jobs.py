"""Jobs: long requests that were sent with ``Prefer: respond-async``."""

import json
import os
from datetime import UTC, datetime
from typing import Any, BinaryIO

from apiflask import APIBlueprint
from flask import Response, request, url_for
from werkzeug.exceptions import Conflict, Gone
from werkzeug.wsgi import wrap_file

from linkplan.core.validation import Document
from linkplan.services.jobs.tasks import ReplyHead
from linkplan.store.jobs import UNFINISHED, JobRecord, JobStatus
from linkplan.web import problems
from linkplan.web.access import owner
from linkplan.web.context import API, current
from linkplan.web.problems import ProblemDetails

blueprint = APIBlueprint("jobs", __name__)

_CUT_OFF = "The service stopped before the job had ended"
_RESULTS: Any = {
    "2XX": {"description": "What the plain request would have answered", "content": {"*/*": {}}},
    409: {"description": "The job has not ended"},
    410: {"description": "The job was dismissed, or its result is lost"},
    404: {"description": "There is no such job, or it failed as the plain request would have"},
    412: {"description": "The job failed, as the plain request would have"},
    422: {"description": "The job failed, as the plain request would have"},
    428: {"description": "The job failed, as the plain request would have"},
    500: {"description": "The job failed after it had begun to save, or by a fault"},
}


class JobInfo(Document):
    """A long request that is answered later."""

    id: str
    status: JobStatus
    progress_percent: int
    """It never falls, and is 100 only for a successful job."""
    stage: str | None
    """What it is doing, in words."""
    began_saving: bool
    """If false, it has saved nothing."""
    created_at: datetime
    expires_at: datetime | None
    """When it is forgotten, with its result. Null until it has ended."""
    error: ProblemDetails | None
    """Why it failed."""


@blueprint.get("/jobs/<job_id>")
@blueprint.output(JobInfo)
def read_job(job_id: str) -> JobInfo:
    """Say how far a job has come. Only the token that started it can see it."""
    return _info(current().jobs.get(job_id, owner()))


@blueprint.delete("/jobs/<job_id>")
@blueprint.output(JobInfo)
@blueprint.doc(responses={409: "The job is saving just now"})
def dismiss_job(job_id: str) -> JobInfo:
    """Stop a job, or drop its result. What it has saved stays."""
    jobs = current().jobs
    if not jobs.dismiss(jobs.get(job_id, owner())):
        raise Conflict("The job is saving, and can no longer be stopped")
    return _info(jobs.get(job_id, owner()))


@blueprint.get("/jobs/<job_id>/results")
@blueprint.doc(responses=_RESULTS)
def read_results(job_id: str) -> Response:
    """Answer as the plain request would have, be that a document, a file or an error."""
    job = current().jobs.get(job_id, owner())
    if job.status in UNFINISHED:
        response = problems.answer(409, "The job has not ended; ask again")
        response.retry_after = 1
        return response
    if job.status == "dismissed":
        raise Gone("The job was dismissed")
    if problem := _problem(job):
        return problems.send(problem)
    try:
        file = current().jobs.folders.result(job.id).open("rb")
    except FileNotFoundError:
        raise Gone("The job's result was deleted, or is on another of the servers") from None
    return send_reply(ReplyHead(*json.loads(job.outcome_json or "")), file)


def accepted(job: JobRecord) -> Response:
    """Return the first answer to a request that became a job."""
    location = url_for("jobs.read_job", job_id=job.id)
    headers = {"Location": location, "Preference-Applied": "respond-async"}
    return Response(_info(job).model_dump_json(), 202, headers, mimetype="application/json")


def send_reply(head: ReplyHead, file: BinaryIO) -> Response:
    """Answer with the content of a file, which is closed afterwards."""
    size = file.seek(0, os.SEEK_END)
    file.seek(0)
    response = Response(None, head.status, head.headers, mimetype=head.media_type)
    if size < 1 << 20:
        with file:
            response.data = file.read()
    else:
        response.response, response.direct_passthrough = wrap_file(request.environ, file), True
        response.content_length = size
    if (location := head.headers.get("Location")) and "://" not in location:
        response.location = f"{request.script_root}{API}/{location}"
    return response


def _info(job: JobRecord) -> JobInfo:
    return JobInfo(
        id=job.id,
        status=job.status,
        progress_percent=job.progress_percent,
        stage=job.stage,
        began_saving=job.began_saving,
        created_at=job.created_at.replace(tzinfo=UTC),
        expires_at=None if job.status in UNFINISHED else job.expires_at.replace(tzinfo=UTC),
        error=_problem(job),
    )


def _problem(job: JobRecord) -> ProblemDetails | None:
    if job.status != "failed":
        return None
    if job.outcome_json:
        return ProblemDetails.model_validate_json(job.outcome_json)
    if job.began_saving:
        return problems.details(500, f"{_CUT_OFF}; look whether it has saved before you repeat it")
    return problems.details(503, f"{_CUT_OFF}, and nothing was saved; send it again")
