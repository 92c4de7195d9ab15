"""What the routes that change saved things share: revisions in headers, and running a change."""

from collections.abc import Callable
from functools import partial
from typing import Any

from flask import request

from linkplan.analysis.work import work_of
from linkplan.documents.saved import SavedLink
from linkplan.services.jobs.tasks import WORK, Reply, Workplace
from linkplan.services.links import basis_of
from linkplan.services.saved.edit import Answer, Change, Editing, Needs
from linkplan.store.queries import ANY_REVISION, Expected, Revised
from linkplan.web.access import editor
from linkplan.web.context import TerrainChoice, current
from linkplan.web.long_work import LongWork, is_job, is_quick

Headers = dict[str, str]

STALE = {412: "If-Match names a revision that is no longer the latest"}
UNSEEN = {428: "Another editor made the last change, and there is no If-Match"}

_STAGES_OF_A_STUDY = 5


class PreviewChoice(TerrainChoice):
    preview: bool = False
    """Only answer with what would change, and save nothing."""


def etag(saved: Revised) -> Headers:
    return {"ETag": f'"{saved.revision}"'}


def expected() -> Expected:
    """Return the revisions that the request is based on."""
    if request.if_none_match.star_tag:  # only if there is no revision at all
        return set()
    if "If-Match" not in request.headers:
        return None
    if request.if_match.star_tag:
        return ANY_REVISION
    tags = request.if_match.as_set(include_weak=True)  # a compressing proxy weakens tags
    # Werkzeug gives None for an empty tag.
    return {int(tag) for tag in tags if tag and tag.isdecimal() and len(tag) < 12}


def editing(chosen: TerrainChoice | None = None) -> Editing:
    terrain = (chosen or TerrainChoice()).terrain
    return Editing(current().links, terrain, editor(), getattr(chosen, "preview", False))


def link_saver(chosen: TerrainChoice) -> Callable[[Any], list[SavedLink]]:
    """Return the function that saves new links, each with its results, for this caller."""
    return partial(current().links.add_many, editor=editor(), basis=basis_of(chosen.terrain))


def created_link(saved: SavedLink) -> Reply:
    return Reply(saved, headers={**etag(saved), "Location": f"links/{saved.id}"}, status=201)


def no_content(_: object) -> Reply:
    return Reply(b"", status=204)


def long_change(
    change: Change[Answer], chosen: TerrainChoice, reply: Callable[[Answer], Reply]
) -> LongWork:
    """Return a change as long work: a worker analyzes and studies, and then the server saves."""
    needs = (work := editing(chosen)).rehearse(change)
    links = [link for _, link in needs.links]
    WORK.check("links", sum(map(work_of, links)), is_job())
    return LongWork(
        partial(_work_out_and_save, needs),
        chosen,
        save=lambda known: reply(work.apply(change, known)),
        is_quick=not needs.projects and is_quick(chosen, *links),
        stages=1 + _STAGES_OF_A_STUDY * len(needs.projects),
    )


def _work_out_and_save(needs: Needs, place: Workplace) -> Any:
    return place.save(needs.work_out(place.terrain, place.progress))
