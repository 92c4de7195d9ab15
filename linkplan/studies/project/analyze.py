"""The analysis of a project, step by step."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any

from linkplan.analysis.analyze import analyze, analyze_with
from linkplan.core.errors import InputError, LinkplanError
from linkplan.core.progress import Progress
from linkplan.core.units import LENGTHS
from linkplan.core.warnings import ResultWarning, severity_of, warn
from linkplan.core.wording import Wording, plain_message
from linkplan.documents.inputs.link import Link
from linkplan.documents.inputs.project import Project
from linkplan.documents.results.analysis import Analysis, Status
from linkplan.documents.results.interference import InterferenceStudy
from linkplan.documents.results.project import ProjectAnalysis, RouteResult, UnanalyzedLink
from linkplan.studies.interference.feedback import interference_by_link
from linkplan.studies.interference.paths import PieceRunner
from linkplan.studies.interference.study import Study
from linkplan.studies.interference.terminals import LinkFigures
from linkplan.studies.project.hops import hops_between_sites
from linkplan.studies.project.losses import find_cuts
from linkplan.studies.project.routes import RouteModel, few
from linkplan.studies.project.towers import tower_warnings, towers_of
from linkplan.terrain.terrain import Terrain


def analyze_project(
    project: Project | Mapping[str, Any],
    terrain: Terrain | None = None,
    progress: Progress | None = None,
    *,
    run: PieceRunner | None = None,
) -> ProjectAnalysis:
    """Analyze a project's links with their interference, and then its routes and towers.

    Parameters
    ----------
    project
        A ``Project``, or a dictionary of its fields.
    terrain
        By default the sources in ``LINKPLAN_DEM``, or else the demo terrain.
    run
        Shares out the paths of interference among workers.

    Raises
    ------
    LinkplanError
        If the project cannot be used. A link that cannot be analyzed raises nothing: it is listed
        in ``unanalyzed_links``.
    """
    project, progress = Project.model_validate(project), progress or Progress()
    links, terrain = project.resolved_links(), checked_terrain(terrain)
    analyses, unanalyzed = analyze_links(links, terrain, progress)
    if not (project.interference.counted and any(link.has_radios for link in links.values())):
        return analyze_network(project, links, analyses, unanalyzed, progress)
    figures = {name: LinkFigures.of(analysis) for name, analysis in analyses.items()}
    study = Study(project, links, figures, terrain, progress, run)
    affected = {
        name: each for name, each in interference_by_link(study).items() if name in analyses
    }
    for name, interference in progress.each("Counting interference", affected.items(), "link"):
        analyses[name] = analyze_with(links[name], terrain, interference)
    return analyze_network(project, links, analyses, unanalyzed, progress, study.result())


def analyze_interference(
    project: Project | Mapping[str, Any],
    terrain: Terrain | None = None,
    progress: Progress | None = None,
    *,
    run: PieceRunner | None = None,
) -> InterferenceStudy:
    """Study the interference among a project's links, and to and from its ``other_links``.

    The arguments are those of ``analyze_project``. The criteria are in the project's
    ``interference``.
    """
    project, progress = Project.model_validate(project), progress or Progress()
    links, terrain = project.resolved_links(), checked_terrain(terrain)
    figures = link_figures(links, terrain, progress)
    return Study(project, links, figures, terrain, progress, run).result()


def link_figures(
    links: Mapping[str, Link], terrain: Terrain, progress: Progress
) -> dict[str, LinkFigures]:
    """Analyze the links that can be, and keep only what a study of interference needs."""
    figures = {}
    for name, link in progress.each("Analyzing links", links.items(), "link"):
        with suppress(LinkplanError):
            figures[name] = LinkFigures.of(analyze(link, terrain))
    return figures


def checked_terrain(terrain: Terrain | None) -> Terrain:
    if not isinstance(terrain, Terrain | None):
        raise InputError("terrain", "must be a Terrain; get one from linkplan.Terrain.open(path)")
    return terrain or Terrain.open()


def analyze_links(
    links: Mapping[str, Link], terrain: Terrain | None, progress: Progress
) -> tuple[dict[str, Analysis], list[UnanalyzedLink]]:
    """Return the analyses by name, and the links that have none."""
    analyses, unanalyzed = {}, []
    for name, link in progress.each("Analyzing links", links.items(), "link"):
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
    interference: InterferenceStudy | None = None,
) -> ProjectAnalysis:
    """Return what follows from the links' analyses. It needs no terrain."""
    numbers = {site.name: number for number, site in enumerate(project.sites)}
    hops = hops_between_sites(numbers, links, analyses)
    ends = [(numbers[route.a], numbers[route.b]) for route in project.routes]
    single_points, cuts = find_cuts([*numbers], hops, ends, progress)
    model, planned = (
        RouteModel([*numbers], hops),
        list(zip(project.routes, ends, cuts, strict=True)),
    )
    routes = [model.result(*each) for each in progress.each("Routes", planned, "route")]
    towers = towers_of(project, links, analyses)
    warnings = [*tower_warnings(towers), *(interference.warnings if interference else ())]
    if not project.interference.counted and sum(link.has_radios for link in links.values()) > 1:
        warnings.append(warn("left_out_of_study", case="off"))
    lost = [link.name for link in unanalyzed]
    reasons = [
        *_not_passing("fail", [*analyses.values()], routes),
        *([warn("link_not_analyzed", names=few(lost), is_one=not lost[1:])] if lost else []),
        *_not_passing("check", [*analyses.values()], routes),
        *(each for each in warnings if severity_of(each.code) != "routine"),
        *([] if links else [warn("project_empty")]),
    ]
    fails = any(each.code == "parts_fail" for each in reasons)
    return ProjectAnalysis(
        name=project.name,
        status="fail" if fails else "check" if reasons else "pass",
        status_scope="link" if all(link.has_radios for link in links.values()) else "path",
        status_reasons=reasons,
        links=list(analyses.values()),
        unanalyzed_links=unanalyzed,
        routes=routes,
        single_points=single_points,
        towers=towers,
        interference=interference,
        warnings=warnings,
    )


def _not_passing(
    status: Status, links: list[Analysis], routes: list[RouteResult]
) -> Iterator[ResultWarning]:
    """Name the links, and then the routes, that have this status."""
    for case, parts in (("", links), ("routes", routes)):
        if names := [part.name or "" for part in parts if (part.status or "check") == status]:
            if status == "fail":
                yield warn("parts_fail", case=case, names=few(names), is_one=not names[1:])
            else:
                yield warn("parts_to_check", case=case, names=few(names), is_one=not names[1:])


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
