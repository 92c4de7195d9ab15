"""Radio link planning on real terrain."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from linkplan.analysis.analyze import analyze
    from linkplan.core.errors import LinkplanError
    from linkplan.documents.inputs.link import Link
    from linkplan.documents.inputs.project import Project
    from linkplan.documents.results.analysis import Analysis
    from linkplan.documents.results.interference import InterferenceStudy
    from linkplan.documents.results.project import ProjectAnalysis
    from linkplan.formats.link_file import read_channel_plans, read_link
    from linkplan.formats.other_links import read_other_links
    from linkplan.formats.project_file import read_project
    from linkplan.formats.surveys.reader import read_survey, with_survey
    from linkplan.services.coverage import map_coverage
    from linkplan.services.packages import write_package
    from linkplan.services.project_drafts import project_from_table
    from linkplan.services.relays import search_relays
    from linkplan.studies.channels.assign import assign_channels
    from linkplan.studies.fixes.compare import compare_fixes
    from linkplan.studies.project.analyze import analyze_interference, analyze_project
    from linkplan.studies.project.merge import project_from_links
    from linkplan.terrain.terrain import Terrain

__all__ = [
    "Analysis",
    "InterferenceStudy",
    "Link",
    "LinkplanError",
    "Project",
    "ProjectAnalysis",
    "Terrain",
    "analyze",
    "analyze_interference",
    "analyze_project",
    "assign_channels",
    "compare_fixes",
    "map_coverage",
    "project_from_links",
    "project_from_table",
    "read_channel_plans",
    "read_link",
    "read_other_links",
    "read_project",
    "read_survey",
    "search_relays",
    "with_survey",
    "write_package",
]

# Imported on first use, so that `linkplan --help` does not wait for GDAL and SciPy.
_HOMES = {
    "Analysis": "documents.results.analysis",
    "InterferenceStudy": "documents.results.interference",
    "Link": "documents.inputs.link",
    "LinkplanError": "core.errors",
    "Project": "documents.inputs.project",
    "ProjectAnalysis": "documents.results.project",
    "Terrain": "terrain.terrain",
    "analyze": "analysis.analyze",
    "analyze_interference": "studies.project.analyze",
    "analyze_project": "studies.project.analyze",
    "project_from_links": "studies.project.merge",
    "project_from_table": "services.project_drafts",
    "assign_channels": "studies.channels.assign",
    "compare_fixes": "studies.fixes.compare",
    "map_coverage": "services.coverage",
    "read_channel_plans": "formats.link_file",
    "read_link": "formats.link_file",
    "read_other_links": "formats.other_links",
    "read_project": "formats.project_file",
    "read_survey": "formats.surveys.reader",
    "search_relays": "services.relays",
    "with_survey": "formats.surveys.reader",
    "write_package": "services.packages",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'linkplan' has no attribute {name!r}")
    return getattr(import_module(f"linkplan.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
