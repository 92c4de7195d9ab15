"""Saved links. A link's ``ETag`` is its revision."""

from apiflask import APIBlueprint
from flask import request, url_for
from pydantic import Field

from linkplan.documents.link import Link
from linkplan.documents.saved import SavedLink, SavedLinks
from linkplan.services.links import change_link, save_link
from linkplan.store.links import Expected
from linkplan.validation import Input
from linkplan.web.context import current

blueprint = APIBlueprint("links", __name__)

_STALE = {412: "If-Match names a revision that is no longer the latest"}

Headers = dict[str, str]


class Paging(Input):
    limit: int = Field(default=100, ge=1, le=1000)
    offset: int = Field(default=0, ge=0, le=10**9)


@blueprint.post("/links")
@blueprint.input(Link, arg_name="link")
@blueprint.output(SavedLink, status_code=201)
def create_link(link: Link) -> tuple[SavedLink, int, Headers]:
    """Save a link."""
    saved = save_link(current().links, current().terrain, link)
    return saved, 201, {**_etag(saved), "Location": url_for(".read_link", link_id=saved.id)}


@blueprint.get("/links")
@blueprint.input(Paging, location="query", arg_name="paging")
@blueprint.output(SavedLinks)
def list_links(paging: Paging) -> SavedLinks:
    """List the saved links."""
    return current().links.page(limit=paging.limit, offset=paging.offset)


@blueprint.get("/links/<int:link_id>")
@blueprint.output(SavedLink)
def read_link(link_id: int) -> tuple[SavedLink, Headers]:
    """Read a saved link."""
    saved = current().links.get(link_id)
    return saved, _etag(saved)


@blueprint.put("/links/<int:link_id>")
@blueprint.input(Link, arg_name="link")
@blueprint.output(SavedLink)
@blueprint.doc(responses=_STALE)
def update_link(link_id: int, link: Link) -> tuple[SavedLink, Headers]:
    """Replace a saved link.

    Send the `ETag` that you read as `If-Match`, and another editor's change is never overwritten.
    """
    saved = change_link(current().links, current().terrain, link_id, link, _expected())
    return saved, _etag(saved)


@blueprint.delete("/links/<int:link_id>")
@blueprint.output({}, status_code=204)
@blueprint.doc(responses=_STALE)
def delete_link(link_id: int) -> str:
    """Delete a saved link. `If-Match` works as it does for a change."""
    current().links.delete(link_id, _expected())
    return ""


def _etag(saved: SavedLink) -> Headers:
    return {"ETag": f'"{saved.revision}"'}


def _expected() -> Expected:
    if "If-Match" not in request.headers or request.if_match.star_tag:
        return None
    tags = request.if_match.as_set(include_weak=True)  # a compressing proxy weakens tags
    return {int(tag) for tag in tags if tag.isdecimal() and len(tag) < 12}
