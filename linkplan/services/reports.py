"""Making a report, and freezing one for a saved link."""

from datetime import UTC, datetime
from importlib.metadata import version

from linkplan.documents.analysis import Analysis
from linkplan.documents.link import Link
from linkplan.documents.report import Report
from linkplan.documents.saved import SavedLink
from linkplan.planning.analyze import analyze
from linkplan.planning.relief import map_picture
from linkplan.terrain import Terrain


def compose_report(link: Link, analysis: Analysis, terrain: Terrain | None) -> Report:
    """Gather all that a report shows. Without a terrain it has no map."""
    return Report(
        created_at=datetime.now(UTC),
        name=link.name,
        verdict=analysis.verdict,
        software_version=version("linkplan"),
        link=link,
        analysis=analysis,
        map=map_picture(analysis, terrain) if terrain else None,
    )


def report_on(saved: SavedLink, terrain: Terrain, editor: str | None) -> Report:
    """Analyze a saved link afresh, and return the report to store."""
    report = compose_report(saved.link, analyze(saved.link, terrain), terrain)
    origin = {"link_id": saved.id, "link_revision": saved.revision, "created_by": editor}
    return report.model_copy(update=origin)
