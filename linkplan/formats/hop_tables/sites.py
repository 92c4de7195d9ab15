"""A list with a site in each row."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from linkplan.errors import InputError, Notice, Problem
from linkplan.formats.hop_tables.formats import open_sheet
from linkplan.formats.hop_tables.sheet import SITE_ENDS, ReadOptions
from linkplan.formats.hop_tables.table import HopTable

if TYPE_CHECKING:
    from linkplan.terrain import Terrain

_CHUNK_ROWS = 5000


class ListedSite(NamedTuple):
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
    sites: list[ListedSite]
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
    uploaded: bool = False,
) -> SiteList:
    """Read a file of sites, several files, or a folder of SPLAT! files.

    The options are those of ``open_hops``, with flat names that have no ``a_`` or ``b_``.
    """
    given = [path] if isinstance(path, Path) else path
    files = [file for each in given for file in _files_in(each)]
    found = SiteList([], [], {}, [], [])
    options = (columns or {}, defaults or {}, encoding, layer, crs, terrain, uploaded)
    for number, file in enumerate(files, start=1):
        called = str(file) if not name else name if len(files) == 1 else f"{name} {number}"
        reading = ReadOptions(called, SITE_ENDS, *options)
        _add(HopTable(open_sheet(file, reading), reading), found)
    return found._replace(
        unused=list(dict.fromkeys(found.unused)), notices=list(dict.fromkeys(found.notices))
    )


def _files_in(path: Path) -> list[Path]:
    if not path.is_dir():
        return [path]
    if not (files := sorted(path.glob("[!.]*.[qQ][tT][hH]"))):
        raise InputError(str(path), "is a folder without SPLAT! .qth files; name a file of sites")
    return files


def _add(table: HopTable, found: SiteList) -> None:
    found.used.update(table.used)
    found.unused.extend(table.unused)
    found.notices.extend(table.notices)
    for chunk in table.chunks(_CHUNK_ROWS):
        for row, line in enumerate(chunk.lines):
            place = f"{table.counted_in} {line}"
            if row in chunk.errors:
                found.problems.append(Problem(f"{table.name}, {place}", chunk.errors[row]))
                continue
            fields = chunk.row(row)
            name, lat, lon = fields.pop("name", place), fields.pop("lat"), fields.pop("lon")
            found.sites.append(ListedSite(str(name), float(lat), float(lon), fields, line))
