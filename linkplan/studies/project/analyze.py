"""The analysis of a project, step by step."""

from collections.abc import Mapping
from typing import Any

from linkplan.analysis.analyze import analyze
from linkplan.core.errors import InputError, LinkplanError
from linkplan.core.progress import Progress
from linkplan.core.units import LENGTHS
from linkplan.core.wording import Wording, plain_message
from linkplan.documents.inputs.link import Link
from linkplan.documents.inputs.project import Project
from linkplan.documents.results.analysis import Analysis
from linkplan.documents.results.listed import worst_status
from linkplan.documents.results.project import ProjectAnalysis, UnanalyzedLink
from linkplan.terrain.terrain import Terrain


def analyze_project(
    project: Project | Mapping[str, Any],
    terrain: Terrain | None = None,
    progress: Progress | None = None,
) -> ProjectAnalysis:
    """Analyze a project's links, and then its routes and towers.

    Parameters
    ----------
    project
        A ``Project``, or a dictionary of its fields.
    terrain
        By default the sources in ``LINKPLAN_DEM``, or else the demo terrain.

    Raises
    ------
    LinkplanError
        If the project cannot be used. A link that cannot be analyzed raises nothing: it is listed
        in ``unanalyzed_links``.
    """
    if not isinstance(terrain, Terrain | None):
        raise InputError("terrain", "must be a Terrain; get one from linkplan.Terrain.open(path)")
    project, progress = Project.model_validate(project), progress or Progress()
    links = project.resolved_links()
    if terrain is None and not all(link.profile for link in links.values()):
        terrain = Terrain.open()
    analyses, unanalyzed = analyze_links(links, terrain, progress)
    return analyze_network(project, links, analyses, unanalyzed, progress)


def analyze_links(
    links: Mapping[str, Link], terrain: Terrain | None, progress: Progress
) -> tuple[dict[str, Analysis], list[UnanalyzedLink]]:
    """Return the analyses by name, and the links that have none."""
    analyses, unanalyzed = {}, []
    for name, link in progress.each("Analyzing links", links.items(), "links"):
        try:
            analyses[name] = analyze(link, terrain)
        except LinkplanError as error:
            unanalyzed.append(_unanalyzed(name, error))
    return analyses, unanalyzed


def analyze_network(
    project: Project,
    links: Mapping[str, Link],
    analyses: Mapping[str, Analysis],
    unanalyzed: list[UnanalyzedLink],
    progress: Progress,
) -> ProjectAnalysis:
    """Return what follows from the links' analyses. It needs no terrain."""
    is_whole = analyses and not unanalyzed and not project.routes
    statuses = [each.status for each in analyses.values()]
    return ProjectAnalysis(
        name=project.name,
        status=worst_status([*statuses, "pass" if is_whole else "check"]) or "check",
        status_scope="link" if all(link.has_radios for link in links.values()) else "path",
        status_reasons=[],
        links=list(analyses.values()),
        unanalyzed_links=unanalyzed,
        routes=[],
        single_points=[],
        warnings=[],
    )


def _unanalyzed(name: str, error: LinkplanError) -> UnanalyzedLink:
    plain = dict.fromkeys(LENGTHS, str(error))
    if isinstance(error, InputError):
        plain = {
            units: " ".join(
                f"{Wording(lengths, False).field(field)}: {plain_message(message, lengths)}"
                for field, message in error.problems
            )
            for units, lengths in LENGTHS.items()
        }
    return UnanalyzedLink(name=name, message=str(error), plain_messages=plain)
