"""What hangs on each tower, and whether it fits there."""

from collections.abc import Iterator, Mapping
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np

from linkplan.analysis.hardware.antennas import beam_of
from linkplan.core.errors import InputError
from linkplan.core.warnings import ResultWarning, warn
from linkplan.documents.inputs.equipment import Antenna
from linkplan.documents.inputs.hardware import PlacedRepeater
from linkplan.documents.inputs.link import End, Link
from linkplan.documents.inputs.project import Project
from linkplan.documents.results.analysis import Analysis
from linkplan.documents.results.project import Mount, Tower
from linkplan.geo.geodesic import WGS84
from linkplan.studies.mesh import SiteIndex
from linkplan.studies.project.routes import few

#: Antennas at one height fit only if they face at least this far apart. It is linkplan's own rule.
LEAST_APART_DEG = 90.0
#: Two dishes on one tower that face the same side are mounted this far above each other.
STACKED_M = 5.0

_SECOND_TOWER_M = 100.0
_SAME_AIM_DEG, _SAME_BAND_RATIO = 0.01, 1.2


class _Hung(NamedTuple):
    mount: Mount
    antenna: Antenna | None
    frequency_ghz: float


def towers_of(
    project: Project, links: Mapping[str, Link], analyses: Mapping[str, Analysis]
) -> list[Tower]:
    """Return a tower for each site, and then one for each end or repeater that names none."""
    towers: dict[Any, Tower] = {
        site.name: Tower(**dict(site), is_site=True, mounts=[]) for site in project.sites
    }
    hung: dict[Any, list[_Hung]] = {}
    for name, link in links.items():
        analysis = analyses.get(name)
        results = [analysis.a, *analysis.repeaters, analysis.b] if analysis else None
        for number, (field, part) in enumerate(link.parts.items()):
            result, key = results[number] if results else None, part.site or (name, field)
            if key not in towers:
                towers[key] = _own_tower(link, field, result or part)
            if result and towers[key].ground_m is None:
                towers[key].ground_m = result.ground_m
            for each in _hung(link, number, result):
                _add(hung.setdefault(key, []), each)
    for key, on_it in hung.items():
        tower = towers[key]
        tower.mounts = sorted((each.mount for each in on_it), key=lambda mount: -mount.agl_m)
        _check_fit(tower)
    return list(towers.values())


def _own_tower(link: Link, field: str, place: Any) -> Tower:
    return Tower(
        name=link.part_name(field),
        is_site=False,
        lat=place.lat,
        lon=place.lon,
        ground_m=None,
        max_agl_m=None,
        call_sign=None,
        mounts=[],
    )


def _hung(link: Link, number: int, result: Any) -> Iterator[_Hung]:
    """Yield what one end or repeater puts on its tower. ``result`` is its part of the analysis."""
    fields = list(link.parts)
    field, corners = fields[number], ["a", *link.turns, "b"]
    part: End | PlacedRepeater = link.parts[field]

    def hung(at: str, antenna: Antenna | None, agl_m: float, toward: list[str], *aim: str) -> _Hung:
        azimuth_deg, tilt_deg = (getattr(result, name, None) for name in aim)
        if isinstance(part, End) and part.pointing:
            azimuth_deg, tilt_deg = part.pointing.azimuth_deg, part.pointing.tilt_deg
        elif (
            result is None
            and len(toward) == 1
            and None not in (part.lat, (far := link.parts[toward[0]]).lat)
        ):
            azimuth_deg = WGS84.inv(part.lon, part.lat, far.lon, far.lat)[0] % 360
        mount = Mount(
            links=[link.name or ""],
            field=at,
            toward=[link.part_name(each) for each in toward],
            agl_m=agl_m,
            height_m=getattr(part, "face_height_m", None) or _height_m(antenna, link),
            azimuth_deg=azimuth_deg,
            tilt_deg=tilt_deg,
        )
        return _Hung(mount, antenna, link.frequency_ghz)

    if isinstance(part, End):
        far, aim = [corners[1 if field == "a" else -2]], ("azimuth_deg", "alignment_tilt_deg")
        yield hung(field, part.antenna, part.antenna_agl_m, far, *aim)
        if second := part.diversity:
            antenna = second.antenna or part.antenna
            yield hung(f"{field}.diversity", antenna, second.antenna_agl_m, far, *aim)
        return
    agl_m = getattr(result or part, "agl_m", None) or 0.0
    sides = [fields[number - 1], fields[number + 1]]
    if own := getattr(part, "antenna", None):
        for end, side in zip("ab", sides, strict=True):
            yield hung(field, own, agl_m, [side], f"{end}_azimuth_deg", f"{end}_tilt_deg")
    else:
        yield hung(field, None, agl_m, sides, "face_azimuth_deg", "face_tilt_deg")


def _height_m(antenna: Antenna | None, link: Link) -> float | None:
    """Return the diameter or, for an antenna known by its gain, that of a dish with this gain."""
    frequency_ghz = link.frequency_ghz
    try:
        return beam_of(antenna, frequency_ghz).aperture_m(frequency_ghz) if antenna else None
    except InputError:  # its link is listed as not analyzed, with the reason
        return None


def _add(on_it: list[_Hung], new: _Hung) -> None:
    """Hang an antenna, unless another link has hung the same one in the same place."""
    for old in on_it if new.antenna else ():
        low_ghz, high_ghz = sorted((old.frequency_ghz, new.frequency_ghz))
        apart_deg = _apart_deg(old.mount, new.mount)
        if (
            old.mount.agl_m == new.mount.agl_m
            and apart_deg is not None
            and apart_deg <= _SAME_AIM_DEG
            and high_ghz <= _SAME_BAND_RATIO * low_ghz
            and old.antenna == new.antenna
        ):
            old.mount.links += new.mount.links
            old.mount.toward = list(dict.fromkeys(old.mount.toward + new.mount.toward))
            return
    on_it.append(new)


def _apart_deg(first: Mount, second: Mount) -> float | None:
    if first.azimuth_deg is None or second.azimuth_deg is None:
        return None
    return abs((first.azimuth_deg - second.azimuth_deg + 180) % 360 - 180)


def _check_fit(tower: Tower) -> None:
    for mount in tower.mounts:
        mount.is_above_limit = tower.max_agl_m is not None and mount.agl_m > tower.max_agl_m
    for (n, upper), (m, lower) in combinations(enumerate(tower.mounts, start=1), 2):
        needed_m = ((upper.height_m or 0) + (lower.height_m or 0)) / 2
        overlap = upper.agl_m - lower.agl_m < max(needed_m - 1e-9, 1e-9)
        if overlap and (_apart_deg(upper, lower) or 0) < LEAST_APART_DEG:
            upper.clashes_with = upper.clashes_with or m
            lower.clashes_with = lower.clashes_with or n


def tower_warnings(towers: list[Tower]) -> Iterator[ResultWarning]:
    """Warn of antennas that do not fit, and of two towers where one may be meant."""
    for tower in towers:
        if high := [mount for mount in tower.mounts if mount.is_above_limit]:
            agl_m, most_m = high[0].agl_m, tower.max_agl_m
            yield warn("above_tower", case="tower", tower=tower.name, agl_m=agl_m, max_agl_m=most_m)
        if clashing := [name for m in tower.mounts if m.clashes_with for name in m.links]:
            yield warn("antennas_clash", tower=tower.name, names=few([*dict.fromkeys(clashing)]))
    placed = [tower for tower in towers if tower.lat is not None]
    positions = np.array([(tower.lat, tower.lon) for tower in placed]).reshape(-1, 2)
    near = SiteIndex(positions, _SECOND_TOWER_M).around(positions) if placed else ()
    for number, others in enumerate(near):
        if (first := placed[others[0]]).is_site and others[0] < number:
            second = placed[number]
            apart_m = WGS84.inv(first.lon, first.lat, second.lon, second.lat)[2]
            name = second.name if second.is_site else second.mounts[0].links[0]
            case = "" if second.is_site else "end"
            yield warn("second_tower", case=case, first=first.name, second=name, apart_m=apart_m)
