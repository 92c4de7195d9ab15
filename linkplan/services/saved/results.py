"""The analysis of a saved project, whole and in brief, and its package."""

from collections.abc import Iterator
from typing import Any

from linkplan.core.progress import Progress
from linkplan.core.units import LENGTHS
from linkplan.core.warnings import ResultWarning, warn
from linkplan.documents.inputs.moves import corners_of
from linkplan.documents.results.analysis import Analysis
from linkplan.documents.results.listed import worst_status
from linkplan.documents.results.package import Package, SavedAs
from linkplan.documents.results.project import ProjectAnalysis
from linkplan.documents.saved import SavedLink
from linkplan.documents.saved_projects import (
    MappedLink,
    MappedSite,
    ProjectDrawing,
    ProjectMap,
    SavedProjectAnalysis,
)
from linkplan.documents.tables.hop_row import HopRow, route_of
from linkplan.reports.content.project.page import MOST_CASES, project_words
from linkplan.reports.content.project.subject import ProjectSubject
from linkplan.services.packages import compose_package
from linkplan.store.links import is_awaited
from linkplan.store.projects import StoredProject
from linkplan.studies.project.analyze import analyze_project
from linkplan.terrain.terrain import Terrain


def analyze_saved(stored: StoredProject, analysis: ProjectAnalysis) -> SavedProjectAnalysis:
    """Add the ids to a project's analysis, and say where it differs from the saved results."""
    ids = {saved.link.name: saved.id for saved in stored.links}
    analysis.warnings += _differences(stored, analysis)
    return SavedProjectAnalysis.model_construct(
        **dict(analysis),
        project_id=stored.saved.id,
        project_revision=stored.saved.revision,
        link_ids=[ids[link.name] for link in analysis.links],
    )


def map_saved(stored: StoredProject, whole: ProjectAnalysis) -> ProjectMap:
    analysis = analyze_saved(stored, whole)
    found = dict(zip(analysis.link_ids, analysis.links, strict=True))
    links = {saved.id: _mapped(saved, found.get(saved.id)) for saved in stored.links}
    sites = []
    for site in stored.sites:
        statuses = [links[link_id].status for link_id in site.link_ids]
        sites.append(MappedSite(**dict(site), status=worst_status(statuses) if statuses else None))
    own = {"id": stored.saved.id, "revision": stored.saved.revision}
    return ProjectMap(**dict(analysis) | own | {"sites": sites, "links": list(links.values())})


def draw_saved(stored: StoredProject, analysis: ProjectAnalysis) -> ProjectDrawing:
    """Add to a project's map its cases of interference, and its words in each of the units."""
    mapped, study = map_saved(stored, analysis), analysis.interference
    package = compose_package(stored.saved.project, analysis, None)
    words = {u: project_words(ProjectSubject(package, "page", x)) for u, x in LENGTHS.items()}
    return ProjectDrawing(**dict(mapped), cases=study and study.cases[:MOST_CASES], words=words)


def package_of(
    stored: StoredProject, terrain: Terrain, progress: Progress, with_map: bool
) -> Package:
    """Analyze a project anew, and return its package with the ids by which it can come back."""
    project = stored.saved.project
    analysis = analyze_project(project, terrain, progress)
    origin = {
        "project_id": stored.saved.id,
        "project_revision": stored.saved.revision,
        "saved_sites": [SavedAs(id=each.id, revision=each.revision) for each in stored.sites],
        "saved_links": [SavedAs(id=each.id, revision=each.revision) for each in stored.links],
    }
    return compose_package(project, analysis, terrain if with_map else None).model_copy(
        update=origin
    )


def _differences(stored: StoredProject, analysis: ProjectAnalysis) -> Iterator[ResultWarning]:
    by_name = analysis.links_by_name
    for saved in stored.links:
        if (found := by_name.get(saved.link.name or "")) and found.status != saved.status:
            if is_awaited(saved.status_reasons):
                yield warn("interference_not_studied", name=found.name, status=found.status)
            else:
                yield warn(
                    "saved_status_differs", name=found.name, status=found.status, saved=saved.status
                )


def _mapped(saved: SavedLink, analysis: Analysis | None) -> MappedLink:
    results: dict[str, Any] = {"coordinates": [(x, y) for y, x in corners_of(saved.link).values()]}
    if analysis:
        margins_db = [
            x for x in (analysis.a.fade_margin_db, analysis.b.fade_margin_db) if x is not None
        ]
        results = dict(HopRow.of(analysis))
        results |= {
            "coordinates": route_of(analysis),
            "fade_margin_db": min(margins_db, default=None),
        }
    return MappedLink(
        **results | {"name": saved.link.name},
        id=saved.id,
        revision=saved.revision,
        site_ids=saved.site_ids,
        saved_status=saved.status,
    )
