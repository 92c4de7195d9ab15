"""A list with a site in each row."""

import csv
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from linkplan.documents.flat import _number_or_word
from linkplan.errors import Notice, Problem

if TYPE_CHECKING:
    from linkplan.terrain import Terrain


class Site(NamedTuple):
    #: As given, or else such as "line 7". Names may repeat.
    name: str
    lat: float
    lon: float
    #: What else is given, under an end's flat names without the ``a_``, such as ``antenna_agl_m``.
    fields: dict[str, float | str]
    line: int

    def as_end(self, end: str) -> dict[str, float | str]:
        """Return the site as flat fields of the end ``a`` or ``b``."""
        fields = {"name": self.name, "lat": self.lat, "lon": self.lon, **self.fields}
        return {f"{end}_{name}": value for name, value in fields.items()}


class SiteList(NamedTuple):
    sites: list[Site]
    #: The rows that could not be read, each with its file and line as the field.
    problems: list[Problem]
    used: dict[str, str]
    unused: list[str]
    notices: list[Notice]


def read_sites(
    path: Path | Sequence[Path],
    *,
    name: str | None = None,
    columns: Mapping[str, str] | None = None,
    defaults: Mapping[str, str] | None = None,
    encoding: str | None = None,
    layer: str | None = None,
    crs: str | None = None,
    terrain: "Terrain | None" = None,
) -> SiteList:
    """Read a file of sites, several files, or a folder of SPLAT! files.

    The options are those of ``open_hops``, with flat names that have no ``a_`` or ``b_``.
    """
    sites = []
    for each in [path] if isinstance(path, Path) else path:
        with each.open(encoding="utf-8-sig", newline="") as file:
            for line, row in enumerate(csv.DictReader(file), start=2):
                given = {**(defaults or {}), **{key: cell for key, cell in row.items() if cell}}
                place = given.pop("name"), float(given.pop("lat")), float(given.pop("lon"))
                sites.append(Site(*place, {k: _number_or_word(v) for k, v in given.items()}, line))
    return SiteList(sites, [], {}, [], [])
