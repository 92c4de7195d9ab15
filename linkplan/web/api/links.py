"""Saved and deleted links, links in files, and saving many at once."""

from collections.abc import Sequence
from functools import partial
from typing import Any

from apiflask import APIBlueprint
from flask import url_for
from pydantic import ConfigDict

from linkplan.core.files import decode
from linkplan.core.validation import Document, Input
from linkplan.documents.inputs.link import Link
from linkplan.documents.inputs.project import ProjectLink
from linkplan.documents.saved import (
    DeletedLink,
    DeletedLinks,
    LinkQuery,
    Paging,
    Revisions,
    SavedLink,
    SavedLinks,
)
from linkplan.formats.gis.geojson_links import read_geojson_links
from linkplan.formats.link_file import from_geojson, parse_fields
from linkplan.services.jobs.tasks import Reply, Workplace
from linkplan.services.links import (
    IMPORTED,
    analyze_lines,
    basis_of,
    refresh_link,
    save_link,
)
from linkplan.services.saved.links import change_link, restore_link
from linkplan.web.access import editor, is_read_only
from linkplan.web.context import TerrainChoice, current
from linkplan.web.long_work import LongWork, is_job, long_running
from linkplan.web.requests import FILE_SCHEMA, uploaded_file
from linkplan.web.saving import STALE, UNSEEN, Headers, editing, etag, expected

links = APIBlueprint("links", __name__)
files = APIBlueprint("link-files", __name__)
imports = APIBlueprint("link-imports", __name__)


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
@links.input(ProjectLink, arg_name="link")
@links.input(TerrainChoice, location="query", arg_name="chosen")
@links.output(SavedLink)
@links.doc(responses=STALE | UNSEEN)
def update_link(link_id: int, link: Link, chosen: TerrainChoice) -> tuple[SavedLink, Headers]:
    """Save a link's next revision.

    Send the `ETag` that you read as `If-Match`, and another editor's change is never overwritten.
    """
    change = partial(change_link, link_id=link_id, link=link, expected=expected())
    saved = editing(chosen).apply(change)
    return saved, etag(saved)


@links.delete("/links/<int:link_id>")
@links.output({}, status_code=204)
@links.doc(responses=STALE | UNSEEN)
def delete_link(link_id: int) -> str:
    """Delete a link. Its revisions and reports stay. `If-Match` works as it does for a change."""
    current().links.delete(link_id, expected(), editor())
    return ""


@links.get("/deleted-links")
@links.input(Paging, location="query", arg_name="paging")
@links.output(DeletedLinks)
def list_deleted_links(paging: Paging) -> DeletedLinks:
    """List the deleted links, with who deleted them."""
    return current().links.find_deleted(paging)


@links.get("/deleted-links/<int:link_id>")
@links.output(DeletedLink)
def read_deleted_link(link_id: int) -> DeletedLink:
    """Read a deleted link."""
    return current().links.get_deleted(link_id)


@links.post("/links/<int:link_id>/restore")
@links.input(TerrainChoice, location="query", arg_name="chosen")
@links.output(SavedLink)
def create_restoration(link_id: int, chosen: TerrainChoice) -> tuple[SavedLink, Headers]:
    """Bring back a deleted link under its id, analyzed anew as its next revision."""
    saved = editing(chosen).apply(partial(restore_link, link_id=link_id))
    return saved, etag(saved)


@links.post("/links/<int:link_id>/refresh")
@links.output(SavedLink)
@links.doc(responses=STALE)
def create_refresh(link_id: int) -> tuple[SavedLink, Headers]:
    """If a link's result is stale, analyze it again and save that as its next revision."""
    store = current().links
    saved = refresh_link(store, current().terrain, store.get(link_id, expected()), editor())
    return saved, etag(saved)


class Caller(Document):
    name: str | None
    """Of the token, if one is needed."""
    may_save: bool


@links.get("/caller")
@links.output(Caller)
def read_caller() -> Caller:
    """Say whose token this is, and whether it may save."""
    return Caller(name=editor(), may_save=not is_read_only())


@files.post("/link-files")
@files.output(Link)
@files.doc(responses={422: "The file holds no link"}, extensions={"requestBody": FILE_SCHEMA})
def convert_link_file() -> Link:
    """Turn a link's TOML, JSON or GeoJSON file into a link. Nothing is saved."""
    name, content = uploaded_file()
    fields = from_geojson(parse_fields(decode(content, name=name), name=name), name=name)
    return Link.model_validate(current().catalog.copied_into(fields))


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
@long_running
def create_import(lines: GeoJsonLines, chosen: TerrainChoice) -> LongWork:
    """Save each line as a link: all of them, or none. The limit is 500, or 2,000 for a job."""
    found = read_geojson_links(dict(lines), most=IMPORTED.most(is_job()))
    return _save_all(found, chosen, "features", "lines")


class LinkList(Input):
    links: list[dict[str, Any]]
    """Each as ``POST /links`` takes it."""


@imports.post("/link-lists")
@imports.input(LinkList, arg_name="listed")
@imports.input(TerrainChoice, location="query", arg_name="chosen")
@imports.output(SavedLinks, status_code=201)
@long_running
def create_links(listed: LinkList, chosen: TerrainChoice) -> LongWork:
    """Save several links: all of them, or none. The limit is 500, or 2,000 for a job."""
    return _save_all(listed.links, chosen, "links", "links")


def _save_all(found: Sequence[Any], chosen: TerrainChoice, field: str, name: str) -> LongWork:
    """Save links. Errors call them all ``field``, and one of them ``name`` with its number."""
    IMPORTED.check(field, len(found), is_job())
    save = partial(current().links.add_many, editor=editor(), basis=basis_of(chosen.terrain))
    return LongWork(partial(_import, found, name), chosen, save=save)


def _import(found: Sequence[Any], name: str, place: Workplace) -> Reply:
    saved = place.save(analyze_lines(found, place.terrain, place.catalog, place.progress, name))
    return Reply(SavedLinks(links=saved, total=len(saved), next_after=None), status=201)
