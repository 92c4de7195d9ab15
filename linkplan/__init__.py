"""Radio link planning on real terrain."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from linkplan.analysis.analyze import analyze
    from linkplan.core.errors import LinkplanError
    from linkplan.documents.inputs.link import Link
    from linkplan.documents.results.analysis import Analysis
    from linkplan.formats.link_file import read_link
    from linkplan.formats.surveys.reader import read_survey, with_survey
    from linkplan.terrain.terrain import Terrain

__all__ = [
    "Analysis",
    "Link",
    "LinkplanError",
    "Terrain",
    "analyze",
    "read_link",
    "read_survey",
    "with_survey",
]

# Imported on first use, so that `linkplan --help` does not wait for GDAL and SciPy.
_HOMES = {
    "Analysis": "documents.results.analysis",
    "Link": "documents.inputs.link",
    "LinkplanError": "core.errors",
    "Terrain": "terrain.terrain",
    "analyze": "analysis.analyze",
    "read_link": "formats.link_file",
    "read_survey": "formats.surveys.reader",
    "with_survey": "formats.surveys.reader",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'linkplan' has no attribute {name!r}")
    return getattr(import_module(f"linkplan.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
