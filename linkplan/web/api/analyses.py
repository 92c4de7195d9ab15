"""Analyses, repeater searches and fixes of one link, plain or for drawing. Nothing is saved."""

from functools import partial
from typing import Any, Literal

from apiflask import APIBlueprint

from linkplan.analysis.analyze import analyze
from linkplan.core.units import LENGTHS, Units
from linkplan.core.wording import Wording
from linkplan.documents.fixes import FixComparison, FixDrawing, FixOptions, FixRequest
from linkplan.documents.inputs.link import Link
from linkplan.documents.results.analysis import Analysis
from linkplan.documents.results.drawing import Drawing, SearchDrawing
from linkplan.documents.search import RepeaterSearch, RepeaterSearchRequest
from linkplan.reports.content.fixes import page_words
from linkplan.reports.content.search import candidates_table, search_notes
from linkplan.reports.drawing import draw
from linkplan.services.exports import SEARCH_EXPORTS
from linkplan.services.fixes import FIX_EXPORTS, compose_fix_report
from linkplan.services.jobs.tasks import Limit, Reply, Workplace, attachment
from linkplan.studies.fixes.compare import compare_fixes
from linkplan.studies.search.search import map_repeaters
from linkplan.web.context import TerrainChoice
from linkplan.web.long_work import LongWork, is_job, is_quick, long_running

analyses = APIBlueprint("analyses", __name__)
searches = APIBlueprint("repeater-searches", __name__)

_SEARCH_STAGES = 3  # a viewshed from each end, and the checks
_FILES = {
    "geojson": (".geojson", "application/geo+json"),
    "geotiff": (".tif", "image/tiff"),
    "qml": (".qml", "application/xml"),
}
_ANSWERS: Any = {200: {"description": "The sites", "content": {t: {} for _, t in _FILES.values()}}}

fixes = APIBlueprint("fixes", __name__)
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


class FixFormat(TerrainChoice):
    format: Literal["json", "geojson", "html", "pdf"] = "json"
    """``geojson`` gives the options' routes, and the last two a report."""
    units: Units = "meters"
    """For a report."""


#: Each of a comparison's many routes must place them all.
_OBSTACLES = Limit("obstacles", plain=200, job=2000)
_FIX_FILES: Any = {FIX_EXPORTS[end].media_type: {} for end in (".geojson", ".html", ".pdf")}
_FIX_ANSWERS: Any = {200: {"description": "The comparison", "content": _FIX_FILES}}


@fixes.post("/fixes")
@fixes.input(FixRequest, arg_name="wanted")
@fixes.input(FixFormat, location="query", arg_name="query")
@fixes.output(FixComparison)
@fixes.doc(responses=_FIX_ANSWERS)
@long_running
def create_fixes(wanted: FixRequest, query: FixFormat) -> LongWork:
    """Compare every remedy for a link that does not pass. Nothing is saved."""
    _OBSTACLES.check("link.obstacles", len(wanted.link.obstacles), is_job())
    return LongWork(partial(_fixes_as, wanted, query.format, query.units), query)


def _compare(wanted: FixRequest, place: Workplace) -> FixComparison:
    options = {name: getattr(wanted, name) for name in FixOptions.model_fields}
    options["costs"] = wanted.costs or place.catalog.costs
    return compare_fixes(wanted.link, place.terrain, place.progress, **options)


def _fixes_as(
    wanted: FixRequest, form: str, units: Units, place: Workplace
) -> FixComparison | Reply:
    found = _compare(wanted, place)
    if form == "json":
        return found
    media_type, write = FIX_EXPORTS[f".{form}"]
    report = compose_fix_report(wanted.link, found, place.terrain)
    return attachment(write(report, units), media_type, f"fixes.{form}")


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


@drawings.post("/drawings/fixes")
@drawings.input(FixRequest, arg_name="wanted")
@drawings.input(TerrainChoice, location="query", arg_name="chosen")
@drawings.output(FixDrawing)
@long_running
def create_fix_drawing(wanted: FixRequest, chosen: TerrainChoice) -> LongWork:
    """Compare the remedies for a link, and add their table and sentences. Nothing is saved."""
    _OBSTACLES.check("link.obstacles", len(wanted.link.obstacles), is_job())
    return LongWork(partial(_draw_fixes, wanted), chosen)


def _draw_fixes(wanted: FixRequest, place: Workplace) -> FixDrawing:
    found = _compare(wanted, place)
    words = {units: page_words(found, Wording(each, False)) for units, each in LENGTHS.items()}
    return FixDrawing(comparison=found, words=words)
