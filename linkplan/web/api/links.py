"""Saved and deleted links, links in files, and saving many at once."""

from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from typing import Any

from apiflask import APIBlueprint
from pydantic import ConfigDict

from linkplan.analysis.analyze import analyze
from linkplan.analysis.work import work_of
from linkplan.core.errors import InputError, NotFoundError, within
from linkplan.core.files import decode
from linkplan.core.validation import Document, Input
from linkplan.core.wording import Phrase
from linkplan.documents.inputs.link import Link
from linkplan.documents.inputs.project import ProjectLink
from linkplan.documents.saved import (
    BriefLinks,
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
from linkplan.services.jobs.tasks import WORK, Limit, Reply, Workplace
from linkplan.services.saved import links as saved_links
from linkplan.services.saved.edit import analyze_edited
from linkplan.services.saved.links import change_link, refresh_link, restore_link
from linkplan.store.links import LinkResults
from linkplan.web.access import editor, is_read_only
from linkplan.web.context import TerrainChoice, current
from linkplan.web.long_work import LongWork, is_job, is_quick, long_running
from linkplan.web.requests import FILE_SCHEMA, uploaded_file
from linkplan.web.saving import (
    STALE,
    UNSEEN,
    Headers,
    created_link,
    etag,
    expected,
    link_saver,
    long_change,
    no_content,
)

IMPORTED = Limit("links", plain=500, job=2_000)

links = APIBlueprint("links", __name__)
files = APIBlueprint("link-files", __name__)
imports = APIBlueprint("link-imports", __name__)


@links.post("/links")
@links.input(Link, arg_name="link")
@links.input(TerrainChoice, location="query", arg_name="chosen")
@links.output(SavedLink, status_code=201)
@long_running
def create_link(link: Link, chosen: TerrainChoice) -> LongWork:
    """Save a link."""
    work = partial(_create, link)
    return LongWork(work, chosen, save=link_saver(chosen), is_quick=is_quick(chosen, link))


def _create(link: Link, place: Workplace) -> Reply:
    (saved,) = place.save([(link, LinkResults.of(analyze(link, place.terrain)))])
    return created_link(saved)


@links.get("/links")
@links.input(LinkQuery, location="query", arg_name="query")
@links.output(SavedLinks)
def list_links(query: LinkQuery) -> SavedLinks:
    """List or search the saved links."""
    return current().links.find(query)


@links.get("/brief-links")
@links.input(LinkQuery, location="query", arg_name="query")
@links.output(BriefLinks)
def list_brief_links(query: LinkQuery) -> BriefLinks:
    """List or search the saved links, with only their names, places and results."""
    return current().links.find_brief(query)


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
@long_running
def update_link(link_id: int, link: Link, chosen: TerrainChoice) -> LongWork:
    """Save a link's next revision.

    Send the `ETag` that you read as `If-Match`, and another editor's change is never overwritten.
    """
    change = partial(change_link, link_id=link_id, link=link, expected=expected())
    return long_change(change, chosen, _with_etag)


def _with_etag(saved: SavedLink) -> Reply:
    return Reply(saved, headers=etag(saved))


@links.delete("/links/<int:link_id>")
@links.output({}, status_code=204)
@links.doc(responses=STALE | UNSEEN)
@long_running
def delete_link(link_id: int) -> LongWork:
    """Delete a link. Its revisions and reports stay. `If-Match` works as it does for a change."""
    change = partial(saved_links.delete_link, link_id=link_id, expected=expected())
    return long_change(change, TerrainChoice(), no_content)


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
@long_running
def create_restoration(link_id: int, chosen: TerrainChoice) -> LongWork:
    """Bring back a deleted link under its id, analyzed anew as its next revision."""
    return long_change(partial(restore_link, link_id=link_id), chosen, _with_etag)


@links.post("/links/<int:link_id>/refresh")
@links.output(SavedLink)
@links.doc(responses=STALE)
@long_running
def create_refresh(link_id: int) -> LongWork:
    """If a link's result is stale, analyze it again and save that as its next revision."""
    change = partial(refresh_link, link_id=link_id, expected=expected())
    return long_change(change, TerrainChoice(), _with_etag)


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
    _refuse_project_lines(dict(lines))
    found = read_geojson_links(dict(lines), most=IMPORTED.most(is_job()))
    return _save_all(found, chosen, "features", "lines")


def _refuse_project_lines(document: dict[str, Any]) -> None:
    """Refuse GeoJSON lines that were exported from a project here, as saving would double them."""
    features = document.get("features")
    for number, feature in enumerate(
        features[: IMPORTED.job] if isinstance(features, list) else [document]
    ):
        cells = feature.get("properties") if isinstance(feature, dict) else None
        link_id = cells.get("link_id") if isinstance(cells, dict) else None
        if type(link_id) is not int or link_id < 1:
            continue
        with suppress(NotFoundError):
            if current().links.get(link_id).project_id:
                text = "is link {id} of a saved project, and would be doubled; send it as an edited"
                text += " file[ to `/edited-files`], or remove its <link_id> to save a copy"
                raise InputError(f"lines[{number}]", Phrase(text, id=link_id))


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
    return LongWork(partial(_import, found, field, name), chosen, save=link_saver(chosen))


def _import(found: Sequence[Any], field: str, name: str, place: Workplace) -> Reply:
    checked = []
    for number, fields in enumerate(found):
        with within(f"{name}[{number}]"):
            checked.append(Link.model_validate(place.catalog.copied_into(fields)))
    WORK.check(field, sum(map(work_of, checked)), place.is_job)
    named = [(f"{name}[{number}]", link) for number, link in enumerate(checked)]
    results = analyze_edited(named, place.terrain, place.progress)
    saved = place.save([(link, results[link.model_dump_json()]) for link in checked])
    return Reply(SavedLinks(links=saved, total=len(saved), next_after=None), status=201)
