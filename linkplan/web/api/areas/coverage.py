"""Coverage maps, as results, as files or laid out for drawing. Nothing is saved."""

from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, Literal

from apiflask import APIBlueprint
from flask import request

from linkplan.core.files import parse_json
from linkplan.core.units import LENGTHS, Units
from linkplan.documents.coverage import (
    CoverageDrawing,
    CoverageRequest,
    CoverageResult,
    HubLink,
    ListedEnds,
    Theme,
)
from linkplan.services.coverage import COVERAGE_EXPORTS, draw_coverage, read_ends
from linkplan.services.jobs.tasks import Limit, Reply, Workplace, attachment
from linkplan.studies.coverage.coverage import map_request
from linkplan.studies.coverage.servers import servers_of
from linkplan.web.api.surveys import file_and_link
from linkplan.web.context import TerrainChoice, current
from linkplan.web.long_work import LongWork, is_job, long_running
from linkplan.web.requests import uploaded_table

blueprint = APIBlueprint("coverage-maps", __name__)

MASTS, CUSTOMERS = Limit("masts", 4, 50), Limit("customers", 200, 5000)

_ANSWERS: Any = {
    200: {
        "description": "The map",
        "content": {
            each.media_type: {}
            for each in COVERAGE_EXPORTS.values()
            if each.media_type != "application/json"
        },
    }
}


class CoverageFormat(TerrainChoice):
    format: Literal["json", "geotiff", "qml", "png", "svg", "kmz", "gpkg", "csv", "xlsx"] = "json"
    """``geotiff`` has every band, and ``qml`` its colors. ``csv`` and ``xlsx`` list customers."""
    theme: Theme = "status"
    """What the pictures and the polygons show."""
    units: Units = "meters"


@blueprint.post("/coverage-maps")
@blueprint.input(CoverageRequest, arg_name="wanted")
@blueprint.input(CoverageFormat, location="query", arg_name="query")
@blueprint.output(CoverageResult)
@blueprint.doc(responses=_ANSWERS)
@long_running
def create_coverage_map(wanted: CoverageRequest, query: CoverageFormat) -> LongWork:
    """Map where hubs reach, and find whom they serve. Nothing is saved."""
    return LongWork(partial(_map, wanted, query), query, stages=_stages(wanted))


def _map(
    wanted: CoverageRequest, query: CoverageFormat, place: Workplace
) -> CoverageResult | Reply:
    found = map_request(wanted, place.terrain, place.progress)
    if query.format == "json":
        return found.coverage
    export = COVERAGE_EXPORTS[ending := f".{query.format.replace('geotiff', 'tif')}"]
    content = export.write(found, query.theme, LENGTHS[query.units])
    return attachment(content, export.media_type, f"coverage{ending}")


@blueprint.post("/drawings/coverage-map")
@blueprint.input(CoverageRequest, arg_name="wanted")
@blueprint.input(TerrainChoice, location="query", arg_name="chosen")
@blueprint.output(CoverageDrawing)
@long_running
def create_coverage_drawing(wanted: CoverageRequest, chosen: TerrainChoice) -> LongWork:
    """Map where hubs reach, and add each cell's class with the legends. Nothing is saved."""
    return LongWork(partial(_draw, wanted), chosen, stages=_stages(wanted))


def _draw(wanted: CoverageRequest, place: Workplace) -> CoverageDrawing:
    return draw_coverage(map_request(wanted, place.terrain, place.progress))


def _stages(wanted: CoverageRequest) -> int:
    """Count the stages of the work, and refuse what is past a limit without a wait."""
    masts = len({server.mast for server in servers_of(wanted)})
    MASTS.check("hubs", masts, is_job())
    CUSTOMERS.check("customers", len(wanted.customers), is_job())
    return masts + bool(wanted.customers)


@blueprint.post("/coverage-maps/<any(hubs, customers):sites>")
@blueprint.output(ListedEnds)
@blueprint.doc(responses=[422], extensions={"requestBody": file_and_link("The sites")})
def convert_sites(sites: str) -> ListedEnds:
    """Turn a table of sites into a coverage map's `hubs` or `customers`. Nothing is saved."""
    service, fields = current(), parse_json(request.form.get("link", "{}"), name="link")
    link, end = HubLink.model_validate(service.catalog.copied_into(fields)), "ab"[sites != "hubs"]
    with TemporaryDirectory() as folder:
        sent = uploaded_table(Path(folder))
        reading = {"name": sent.name, "uploaded": True, "terrain": service.terrain}
        return read_ends([*sent.paths], link, end, service.catalog, most=CUSTOMERS.job, **reading)
