"""The demo hops, on the service's terrain."""

from contextlib import suppress

from linkplan.analysis.analyze import analyze
from linkplan.core.errors import InputError, UnavailableError
from linkplan.core.settings import resource_dir
from linkplan.documents.maps import Example, Examples
from linkplan.documents.results.listed import listed_status
from linkplan.formats.link_file import read_link
from linkplan.formats.project_file import read_project
from linkplan.terrain.terrain import Terrain

EXAMPLES = ("licensed", "clear", "marginal", "blocked")


def analyze_examples(terrain: Terrain) -> Examples:
    """Return those of the demo hops that the terrain has ground for."""
    found = []
    with suppress(UnavailableError):  # they share one tile, so one failed download is enough
        for name in EXAMPLES:
            link = read_link(resource_dir("data") / "links" / f"{name}.toml")
            with suppress(InputError):
                result = analyze(link, terrain)
                found.append(
                    Example(
                        id=name,
                        link=link,
                        verdict=result.verdict,
                        length_km=result.length_km,
                        **listed_status(result),
                    )
                )
    is_covered = len(found) == len(EXAMPLES)
    project = read_project(resource_dir("data") / "project.toml") if is_covered else None
    return Examples(examples=found, project=project)
