"""Analyses and repeater searches of one link, plain or laid out for drawing. Nothing is saved."""

from functools import partial
from typing import Any, Literal

from apiflask import APIBlueprint

from linkplan.analysis.analyze import analyze
from linkplan.core.units import LENGTHS, Units
from linkplan.documents.inputs.link import Link
from linkplan.documents.results.analysis import Analysis
from linkplan.documents.results.drawing import Drawing, SearchDrawing
from linkplan.documents.search import RepeaterSearch, RepeaterSearchRequest
from linkplan.reports.content.search import candidates_table, search_notes
from linkplan.reports.drawing import draw
from linkplan.services.exports import SEARCH_EXPORTS
from linkplan.services.jobs.tasks import Reply, Workplace, attachment
from linkplan.studies.search.search import map_repeaters
from linkplan.web.context import TerrainChoice
from linkplan.web.long_work import LongWork, is_quick, long_running

analyses = APIBlueprint("analyses", __name__)
searches = APIBlueprint("repeater-searches", __name__)

_SEARCH_STAGES = 3  # a viewshed from each end, and the checks
_FILES = {
    "geojson": (".geojson", "application/geo+json"),
    "geotiff": (".tif", "image/tiff"),
    "qml": (".qml", "application/xml"),
}
_ANSWERS: Any = {200: {"description": "The sites", "content": {t: {} for _, t in _FILES.values()}}}

drawings = APIBlueprint("drawings", __name__)


@analyses.post("/analyses")
@analyses.input(Link, arg_name="link")
@analyses.input(TerrainChoice, location="query", arg_name="chosen")
@analyses.output(Analysis)
@long_running
def create_analysis(link: Link, chosen: TerrainChoice) -> LongWork:
    """Analyze a link. Nothing is saved."""
    return LongWork(partial(_analyze, link), chosen, is_quick=is_quick(chosen, link))


def _analyze(link: Link, place: Workplace) -> Analysis:
    return analyze(link, place.terrain)


class RepeaterSearchFormat(TerrainChoice):
    format: Literal["json", "geojson", "geotiff", "qml"] = "json"
    """``geojson`` gives the sites and their legs, and ``geotiff`` the margin cell by cell.
    ``qml`` gives that raster's colors for QGIS."""


@searches.post("/repeater-searches")
@searches.input(RepeaterSearchRequest, arg_name="wanted")
@searches.input(RepeaterSearchFormat, location="query", arg_name="query")
@searches.output(RepeaterSearch)
@searches.doc(responses=_ANSWERS)
@long_running
def create_search(wanted: RepeaterSearchRequest, query: RepeaterSearchFormat) -> LongWork:
    """Rank the sites at which one passive repeater would make a hop work. Nothing is saved."""
    return LongWork(partial(_search, wanted, query.format), query, stages=_SEARCH_STAGES)


def _search(wanted: RepeaterSearchRequest, form: str, place: Workplace) -> RepeaterSearch | Reply:
    found = map_repeaters(wanted.link, place.terrain, wanted, place.progress)
    if form == "json":
        return found.search
    ending, media_type = _FILES[form]
    return attachment(SEARCH_EXPORTS[ending](found), media_type, f"repeater-search{ending}")


class DrawingStyle(TerrainChoice):
    units: Units = "meters"
    """For the sentences and tables. Numbers keep the units in their names."""


@drawings.post("/drawings")
@drawings.input(Link, arg_name="link")
@drawings.input(DrawingStyle, location="query", arg_name="style")
@drawings.output(Drawing)
@long_running
def create_drawing(link: Link, style: DrawingStyle) -> LongWork:
    """Analyze a link, and add its tables and the lines of its profile and map. Nothing is saved."""
    return LongWork(partial(_draw, link, style.units), style, is_quick=is_quick(style, link))


def _draw(link: Link, units: Units, place: Workplace) -> Drawing:
    return draw(link, analyze(link, place.terrain), LENGTHS[units])


@drawings.post("/drawings/repeater-search")
@drawings.input(RepeaterSearchRequest, arg_name="wanted")
@drawings.input(TerrainChoice, location="query", arg_name="chosen")
@drawings.output(SearchDrawing)
@long_running
def create_search_drawing(wanted: RepeaterSearchRequest, chosen: TerrainChoice) -> LongWork:
    """Search for repeater sites, and add their table. Nothing is saved."""
    return LongWork(partial(_draw_search, wanted), chosen, stages=_SEARCH_STAGES)


def _draw_search(wanted: RepeaterSearchRequest, place: Workplace) -> SearchDrawing:
    search = map_repeaters(wanted.link, place.terrain, wanted, place.progress).search
    tables = {units: candidates_table(search, "page", each) for units, each in LENGTHS.items()}
    notes = {units: search_notes(search, each) for units, each in LENGTHS.items()}
    return SearchDrawing(search=search, tables=tables, notes=notes)
