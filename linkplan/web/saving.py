"""What the routes that change saved things share: revisions in headers, and running a change."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from flask import request

from linkplan.analysis.work import work_of
from linkplan.documents.inputs.link import Link
from linkplan.documents.saved import SavedLink
from linkplan.services.jobs.tasks import WORK, Reply, Workplace
from linkplan.services.links import basis_of
from linkplan.services.saved.edit import Answer, Change, Editing, analyze_edited
from linkplan.store.queries import ANY_REVISION, Expected, Revised
from linkplan.web.access import editor
from linkplan.web.context import TerrainChoice, current
from linkplan.web.long_work import LongWork, is_job, is_quick

Headers = dict[str, str]

STALE = {412: "If-Match names a revision that is no longer the latest"}
UNSEEN = {428: "Another editor made the last change, and there is no If-Match"}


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


def long_change(
    change: Change[Answer], chosen: TerrainChoice, reply: Callable[[Answer], Reply]
) -> LongWork:
    """Return a change as long work: a worker analyzes its links, and then the server saves it."""
    links = (work := editing(chosen)).rehearse(change)
    WORK.check("links", sum(work_of(link) for _, link in links), is_job())
    return LongWork(
        partial(_analyze_and_save, links),
        chosen,
        save=lambda known: reply(work.apply(change, known)),
        is_quick=is_quick(chosen, *(link for _, link in links)),
    )


def _analyze_and_save(links: Sequence[tuple[str, Link]], place: Workplace) -> Any:
    return place.save(analyze_edited(links, place.terrain, place.progress))
