"""Saved links, and importing many at once from a GIS."""

from apiflask import APIBlueprint
from flask import request, url_for
from pydantic import ConfigDict

from linkplan.core.validation import Input
from linkplan.documents.inputs.link import Link
from linkplan.documents.saved import LinkQuery, Paging, Revisions, SavedLink, SavedLinks
from linkplan.formats.gis.geojson_links import read_geojson_links
from linkplan.services.links import MOST_IMPORTED, change_link, import_links, save_link
from linkplan.store.links import ANY_REVISION, Expected
from linkplan.web.access import editor
from linkplan.web.context import TerrainChoice, current, time_limit

Headers = dict[str, str]

STALE = {412: "If-Match names a revision that is no longer the latest"}
UNSEEN = {428: "Another editor changed the link last, and there is no If-Match"}

links = APIBlueprint("links", __name__)
imports = APIBlueprint("link-imports", __name__)


def etag(saved: SavedLink) -> Headers:
    return {"ETag": f'"{saved.revision}"'}


def expected() -> Expected:
    """Return the revisions that the request is based on."""
    if "If-Match" not in request.headers:
        return None
    if request.if_match.star_tag:
        return ANY_REVISION
    tags = request.if_match.as_set(include_weak=True)  # a compressing proxy weakens tags
    # Werkzeug gives None for an empty tag.
    return {int(tag) for tag in tags if tag and tag.isdecimal() and len(tag) < 12}


@links.post("/links")
@links.input(Link, arg_name="link")
@links.input(TerrainChoice, location="query", arg_name="chosen")
@links.output(SavedLink, status_code=201)
def create_link(link: Link, chosen: TerrainChoice) -> tuple[SavedLink, int, Headers]:
    """Save a link."""
    saved = save_link(current().links, chosen.terrain, link, editor())
    return saved, 201, {**etag(saved), "Location": url_for(".read_link", link_id=saved.id)}


@links.get("/links")
@links.input(LinkQuery, location="query", arg_name="query")
@links.output(SavedLinks)
def list_links(query: LinkQuery) -> SavedLinks:
    """List or search the saved links."""
    return current().links.find(query)


@links.get("/links/<int:link_id>")
@links.output(SavedLink)
def read_link(link_id: int) -> tuple[SavedLink, Headers]:
    """Read a saved link."""
    saved = current().links.get(link_id)
    return saved, etag(saved)


@links.put("/links/<int:link_id>")
@links.input(Link, arg_name="link")
@links.input(TerrainChoice, location="query", arg_name="chosen")
@links.output(SavedLink)
@links.doc(responses=STALE | UNSEEN)
def update_link(link_id: int, link: Link, chosen: TerrainChoice) -> tuple[SavedLink, Headers]:
    """Save a link's next revision.

    Send the `ETag` that you read as `If-Match`, and another editor's change is never overwritten.
    """
    saved = change_link(current().links, chosen.terrain, link_id, link, expected(), editor())
    return saved, etag(saved)


@links.delete("/links/<int:link_id>")
@links.output({}, status_code=204)
@links.doc(responses=STALE | UNSEEN)
def delete_link(link_id: int) -> str:
    """Delete a link. Its revisions and reports stay. `If-Match` works as it does for a change."""
    current().links.delete(link_id, expected(), editor())
    return ""


@links.get("/links/<int:link_id>/revisions")
@links.input(Paging, location="query", arg_name="paging")
@links.output(Revisions)
def list_revisions(link_id: int, paging: Paging) -> Revisions:
    """List every revision of a link, even a deleted one."""
    return current().links.history(link_id, paging)


class GeoJsonLines(Input):
    """A GeoJSON FeatureCollection of lines, with properties named like a hop table's columns."""

    model_config = ConfigDict(extra="allow")

    type: str


@imports.post("/link-imports")
@imports.input(GeoJsonLines, arg_name="lines")
@imports.input(TerrainChoice, location="query", arg_name="chosen")
@imports.output(SavedLinks, status_code=201)
def create_import(lines: GeoJsonLines, chosen: TerrainChoice) -> SavedLinks:
    """Save each line as a link: all of them, or none."""
    found, service = read_geojson_links(dict(lines), most=MOST_IMPORTED), current()
    too_slow = "take over {:g} s; nothing was saved. Send {} at a time"
    with time_limit("features", too_slow.format) as progress:
        terrain, catalog = chosen.terrain, service.catalog
        saved = import_links(service.links, terrain, catalog, found, editor(), progress)
    return SavedLinks(links=saved, total=len(saved), next_after=None)
