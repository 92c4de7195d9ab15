"""Saved sites."""

from functools import partial

from apiflask import APIBlueprint

from linkplan.documents.saved import Paging
from linkplan.documents.saved_projects import (
    ChangedSite,
    SavedSite,
    SavedSites,
    SiteQuery,
    SiteRevisions,
    SiteUpdate,
)
from linkplan.services.jobs.tasks import Reply
from linkplan.services.saved import sites
from linkplan.web.context import current
from linkplan.web.long_work import LongWork, long_running
from linkplan.web.saving import (
    STALE,
    UNSEEN,
    Headers,
    PreviewChoice,
    editing,
    etag,
    expected,
    long_change,
)

blueprint = APIBlueprint("sites", __name__)


@blueprint.get("/sites")
@blueprint.input(SiteQuery, location="query", arg_name="query")
@blueprint.output(SavedSites)
def list_sites(query: SiteQuery) -> SavedSites:
    """List the sites of projects, and those at which other saved links end."""
    return current().sites.find(query)


@blueprint.get("/sites/<int:site_id>")
@blueprint.output(SavedSite)
def read_site(site_id: int) -> tuple[SavedSite, Headers]:
    """Read a site."""
    site = current().sites.get(site_id)
    return site, etag(site)


@blueprint.put("/sites/<int:site_id>")
@blueprint.input(SiteUpdate, arg_name="update")
@blueprint.input(PreviewChoice, location="query", arg_name="chosen")
@blueprint.output(ChangedSite)
@blueprint.doc(responses=STALE | UNSEEN)
@long_running
def update_site(site_id: int, update: SiteUpdate, chosen: PreviewChoice) -> LongWork:
    """Move, survey or rename a site. Each of its links gets a new revision: all, or none."""
    change = partial(sites.change_site, site_id=site_id, update=update, expected=expected())
    return long_change(change, chosen, lambda site: Reply(site, headers=etag(site)))


@blueprint.delete("/sites/<int:site_id>")
@blueprint.output({}, status_code=204)
@blueprint.doc(responses=STALE | UNSEEN | {422: "A link or a route still uses the site"})
def delete_site(site_id: int) -> str:
    """Delete a site that no link and no route uses."""
    editing().apply(partial(sites.delete_site, site_id=site_id, expected=expected()))
    return ""


@blueprint.get("/sites/<int:site_id>/revisions")
@blueprint.input(Paging, location="query", arg_name="paging")
@blueprint.output(SiteRevisions)
def list_site_revisions(site_id: int, paging: Paging) -> SiteRevisions:
    """List every revision of a site, even a deleted one."""
    return current().sites.history(site_id, paging)
