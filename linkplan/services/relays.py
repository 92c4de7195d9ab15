"""The search for relays from tables of sites."""

import os
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from linkplan.core.errors import InputError, Problem
from linkplan.core.progress import Progress
from linkplan.core.validation import Input
from linkplan.documents.relays import MOST_TOWERS, GivenSite, GivenSites, RelayRequest, RelaySearch
from linkplan.formats.link_file import AnyPath, read_catalogs
from linkplan.formats.tables.reader import read_sites
from linkplan.studies.batch.rows import error_text
from linkplan.studies.project.analyze import checked_terrain
from linkplan.studies.relays.search import join_sites
from linkplan.terrain.terrain import Terrain

Listed = AnyPath | Sequence[Mapping[str, Any] | GivenSite]


def search_relays(
    sites: Listed,
    terrain: Terrain | None = None,
    progress: Progress | None = None,
    *,
    towers: Listed = (),
    catalogs: Iterable[AnyPath] = (),
    **options: Any,
) -> RelaySearch:
    """Join sites through the fewest new relay sites, and return those with the project.

    Parameters
    ----------
    sites, towers
        A table's file, or dictionaries with ``lat`` and ``lon``. Towers stand already, and are
        taken before any new site.
    terrain
        By default the sources in ``LINKPLAN_DEM``, or else the demo terrain.
    options
        The other fields of ``RelayRequest``. ``frequency_ghz`` is required.
    """
    terrain, warnings = checked_terrain(terrain), []
    for name, given in (("sites", sites), ("towers", towers)):
        options[name] = given
        if isinstance(given, str | os.PathLike):
            table = read_given_sites([Path(given)], terrain=terrain)
            options[name] = table.sites
            warnings += table.warnings
    request = RelayRequest.model_validate(read_catalogs(catalogs).copied_into_end(options))
    found = join_sites(request, terrain, progress or Progress())
    found.warnings += warnings
    return found


def read_given_sites(paths: Sequence[Path], **reading: Any) -> GivenSites:
    """Read a table with the options of ``read_sites``. A bad row would be a site left out."""
    found, name = read_sites(paths, **reading), str(reading.get("name") or paths[0])
    if found.problems or not found.sites:
        raise InputError.of(found.problems[:5] or [Problem(name, "holds no site; add some")])
    if len(found.sites) > MOST_TOWERS:
        raise InputError(name, f"has more than the limit of {MOST_TOWERS} sites; shorten it")
    sites, unused = [], dict.fromkeys(heading or "(no heading)" for heading in found.unused)
    for site in found.sites:
        own = {key: value for key, value in site.fields.items() if key in GivenSite.model_fields}
        unused |= dict.fromkeys(found.used.get(key, key) for key in site.fields if key not in own)
        place = {"name": site.name[:200], "lat": site.lat, "lon": site.lon}
        try:
            sites.append(_WholeSite.model_validate(place | own))
        except InputError as error:
            raise InputError(f"{name}, {site.name}", error_text(error)) from None
    return GivenSites(sites=sites, unused=[*unused], warnings=found.warnings)


class _WholeSite(Input, GivenSite):
    """A site that is checked by itself."""
