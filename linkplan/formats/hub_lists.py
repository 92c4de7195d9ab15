"""Lists of hubs, in which an operator's own headings describe the sectors."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from linkplan.core.warnings import warn
from linkplan.formats.tables.headings import words_of
from linkplan.formats.tables.reader import SiteList, read_sites

_AZIMUTH, _TILT, _WIDTH = "pointing_azimuth_deg", "pointing_tilt_deg", "azimuth_beamwidth_deg"
_FILLERS = {"sector", "antenna", "deg", "true", "3", "db"}
_HEADINGS = {
    _AZIMUTH: ["azimuth"],
    _WIDTH: [
        "beamwidth",
        "beam width",
        "horizontal beamwidth",
        "height beamwidth",
        "azimuth beamwidth",
        "hbw",
    ],
    "elevation_beamwidth_deg": ["vertical beamwidth", "v beamwidth", "elevation beamwidth", "vbw"],
    _TILT: ["downtilt", "down tilt"],
}
# A tilt may be positive either way, and is often one part of the whole.
_OF_A_SECTOR = {"azimuth", "beamwidth", "downtilt", "tilt"}


def read_hubs(path: Path | Sequence[Path], *, are_sectors: bool = False, **given: Any) -> SiteList:
    """Read a list of sites, with any columns of azimuth, downtilt and beamwidth.

    These count if the hubs have a beamwidth, or are known to be sectors. Elsewhere an azimuth may
    be that of some other link.
    """
    found, columns = read_sites(path, **given), dict[str, str]()
    for heading in found.unused:
        words = " ".join(word for word in words_of(heading) if word not in _FILLERS)
        columns |= {
            field: heading
            for field, known in _HEADINGS.items()
            if words in known and field not in {*found.used.values(), *columns}
        }
    if columns and (
        are_sectors or _WIDTH in columns or any(_WIDTH in s.fields for s in found.sites)
    ):
        given["columns"] = {**given.get("columns", {}), **columns}
        found = read_sites(path, **given)
        for fields in (site.fields for site in found.sites if _TILT in columns):
            if isinstance(downtilt_deg := fields.get(_TILT), float):
                fields[_TILT] = 0.0 - downtilt_deg
    if left := [heading for heading in found.unused if _OF_A_SECTOR & {*words_of(heading)}]:
        found.warnings.append(warn("sector_column_unused", headings=left))
    return found
