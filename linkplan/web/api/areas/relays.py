"""The search for the relays that join a list of sites. Nothing is saved."""

from functools import partial

from apiflask import APIBlueprint

from linkplan.documents.relays import MOST_JOINED_SITES, GivenSites, RelayRequest, RelaySearch
from linkplan.services.jobs.tasks import Limit, Workplace
from linkplan.services.meshes import SiteFiles
from linkplan.services.relays import read_given_sites
from linkplan.studies.relays.search import STAGES, join_sites
from linkplan.web.context import TerrainChoice
from linkplan.web.long_work import LongWork, is_job, is_small, long_running, work_folder
from linkplan.web.requests import upload_schema, uploaded_table

blueprint = APIBlueprint("relay-searches", __name__)

SITES = Limit("sites", plain=20, job=MOST_JOINED_SITES)


@blueprint.post("/relay-searches")
@blueprint.input(RelayRequest, arg_name="wanted")
@blueprint.input(TerrainChoice, location="query", arg_name="chosen")
@blueprint.output(RelaySearch)
@long_running
def create_relay_search(wanted: RelayRequest, chosen: TerrainChoice) -> LongWork:
    """Join sites through the fewest new relay sites. Nothing is saved.

    The limit is 20 sites, or 100 in a job.
    """
    SITES.check("sites", len(wanted.sites), is_job())
    return LongWork(partial(_search, wanted), chosen, stages=STAGES)


def _search(wanted: RelayRequest, place: Workplace) -> RelaySearch:
    return join_sites(wanted, place.terrain, place.progress)


@blueprint.post("/relay-searches/sites")
@blueprint.output(GivenSites)
@blueprint.doc(responses=[422], extensions={"requestBody": upload_schema("file")})
@long_running
def convert_given_sites() -> LongWork:
    """Turn a table into a search's `sites` or `towers`. Nothing is saved."""
    return LongWork(partial(_sites_in, uploaded_table(work_folder())), is_quick=is_small())


def _sites_in(sent: SiteFiles, place: Workplace) -> GivenSites:
    return read_given_sites(sent.paths, name=sent.name, uploaded=True, terrain=place.terrain)
