"""Saved links."""

from apiflask import APIBlueprint
from flask import url_for

from linkplan.documents.inputs.link import Link
from linkplan.documents.saved import LinkQuery, Paging, Revisions, SavedLink, SavedLinks
from linkplan.services.links import change_link, save_link
from linkplan.web.access import editor
from linkplan.web.api.revisions import STALE, UNSEEN, Headers, etag, expected
from linkplan.web.context import TerrainChoice, current

blueprint = APIBlueprint("links", __name__)


@blueprint.post("/links")
@blueprint.input(Link, arg_name="link")
@blueprint.input(TerrainChoice, location="query", arg_name="chosen")
@blueprint.output(SavedLink, status_code=201)
def create_link(link: Link, chosen: TerrainChoice) -> tuple[SavedLink, int, Headers]:
    """Save a link."""
    saved = save_link(current().links, chosen.terrain, link, editor())
    return saved, 201, {**etag(saved), "Location": url_for(".read_link", link_id=saved.id)}


@blueprint.get("/links")
@blueprint.input(LinkQuery, location="query", arg_name="query")
@blueprint.output(SavedLinks)
def list_links(query: LinkQuery) -> SavedLinks:
    """List or search the saved links."""
    return current().links.find(query)


@blueprint.get("/links/<int:link_id>")
@blueprint.output(SavedLink)
def read_link(link_id: int) -> tuple[SavedLink, Headers]:
    """Read a saved link."""
    saved = current().links.get(link_id)
    return saved, etag(saved)


@blueprint.put("/links/<int:link_id>")
@blueprint.input(Link, arg_name="link")
@blueprint.input(TerrainChoice, location="query", arg_name="chosen")
@blueprint.output(SavedLink)
@blueprint.doc(responses=STALE | UNSEEN)
def update_link(link_id: int, link: Link, chosen: TerrainChoice) -> tuple[SavedLink, Headers]:
    """Save a link's next revision.

    Send the `ETag` that you read as `If-Match`, and another editor's change is never overwritten.
    """
    saved = change_link(current().links, chosen.terrain, link_id, link, expected(), editor())
    return saved, etag(saved)


@blueprint.delete("/links/<int:link_id>")
@blueprint.output({}, status_code=204)
@blueprint.doc(responses=STALE | UNSEEN)
def delete_link(link_id: int) -> str:
    """Delete a link. Its revisions and reports stay. `If-Match` works as it does for a change."""
    current().links.delete(link_id, expected(), editor())
    return ""


@blueprint.get("/links/<int:link_id>/revisions")
@blueprint.input(Paging, location="query", arg_name="paging")
@blueprint.output(Revisions)
def list_revisions(link_id: int, paging: Paging) -> Revisions:
    """List every revision of a link, even a deleted one."""
    return current().links.history(link_id, paging)
