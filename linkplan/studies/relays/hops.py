"""The places of a search, and the hops between them: many as a batch does, or one in full."""

import copy
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from linkplan.analysis.analyze import analyze
from linkplan.core.arrays import Floats, Indices, Mask
from linkplan.core.errors import InputError
from linkplan.core.progress import Progress
from linkplan.documents.fields import SHORTEST_PATH_M
from linkplan.documents.inputs.catalog import generic_catalog
from linkplan.documents.inputs.equipment import Radio
from linkplan.documents.inputs.link import Link
from linkplan.documents.relays import RelayRequest
from linkplan.documents.results.analysis import Analysis
from linkplan.geo.geodesic import between
from linkplan.studies.batch.links import links_between
from linkplan.studies.batch.paths import PathResults, measure_many, measure_one
from linkplan.studies.mesh import SiteIndex
from linkplan.terrain.terrain import Terrain

#: How many of the paths that a batch cannot take are cut one by one.
_MOST_ODD_PATHS = 3000

_AT_ONCE = 4000
_RULES = ("frequency_ghz", "polarization", "k_factor", "clearance_rules", "terrain_margin_m")
_PATH_WORK, _ODD_WORK, _ANALYSIS_WORK = 0.03, 3, 40


@dataclass(frozen=True, eq=False)
class Spots:
    """Where antennas stand or may stand, as arrays."""

    lon: Floats
    lat: Floats
    agl_m: Floats
    #: NaN where the terrain's height serves.
    surveyed_m: Floats

    def __len__(self) -> int:
        return self.lon.size

    def __getitem__(self, which: Indices | Mask) -> "Spots":
        return Spots(*(column[which] for column in vars(self).values()))

    def __add__(self, other: "Spots") -> "Spots":
        return Spots(*map(np.append, vars(self).values(), vars(other).values()))

    def lengths_m(self, pairs: Indices) -> Floats:
        return between(self.lon[pairs], self.lat[pairs])[1]

    def pairs(self, starts: Indices, within_m: float) -> Indices:
        """Return the hops from some places to all others within a distance, in two rows."""
        positions = np.column_stack([self.lat, self.lon])
        near = list(SiteIndex(positions, within_m).around(positions[starts]))
        pairs = np.stack([starts.repeat([each.size for each in near]), np.concatenate(near)])
        return pairs[:, pairs[0] != pairs[1]]

    def end(self, number: int) -> dict[str, Any]:
        values = [float(column[number]) for column in vars(self).values()]
        named = zip(("lon", "lat", "antenna_agl_m", "ground_m"), values, strict=True)
        return {name: value for name, value in named if not np.isnan(value)}


class Screened(NamedTuple):
    """What the terrain does to some hops."""

    is_clear: Mask
    #: Whether terrain is missing on the way.
    is_unknown: Mask
    #: The antenna that the first place needs.
    required_agl_m: Floats
    #: Of a line of sight, if doubts were looked for.
    chance: Floats
    is_sure: Mask


class HopFinder:
    """Judges hops by a request's rules."""

    def __init__(self, request: RelayRequest, terrain: Terrain, progress: Progress) -> None:
        self.terrain, self.progress = terrain, progress
        #: How many paths were left out, because ``_MOST_ODD_PATHS`` had been cut.
        self.untried, self._odd_paths = 0, 0
        self._rules = {name: getattr(request, name) for name in _RULES}
        self._request = request
        self._radio = request.radio or _generic_radio(request.frequency_ghz)
        self._quick = copy.copy(terrain)
        self._quick.buildings = []  # a batch cannot take them, so only the full analysis has them

    def link(self, a: dict[str, Any], b: dict[str, Any], length_km: float) -> dict[str, Any]:
        """Return a hop's fields, with its equipment."""
        dish = self._radio and _generic_dish(self._request.frequency_ghz, length_km)
        equipment = {"antenna": self._request.antenna or dish, "radio": self._radio}
        return {
            **self._rules,
            "a": a | equipment,
            "b": b | equipment,
            "target": self._request.target,
        }

    def if_clear(self, a: dict[str, Any], b: dict[str, Any]) -> Analysis | None:
        """Return the full analysis of a hop's path, if that is clear, and as sure as asked."""
        self.progress.spend(_ANALYSIS_WORK)
        with suppress(InputError):
            analysis = analyze(self._path(a, b), self.terrain)
            if analysis.verdict == "clear" and (
                analysis.status == "pass" or not self._request.sure
            ):
                return analysis
        return None

    def screen(
        self, label: str, places: Spots, pairs: Indices, *, finds_doubts: bool = False
    ) -> Screened:
        """Cut many hops, as one stage. One that cannot be cut is not clear."""
        count = pairs.shape[1]
        is_clear, is_unknown, is_sure = np.zeros((3, count), bool)
        required_m, chance = np.full((2, count), np.nan)
        like = self._path(*({"lat": 0, "lon": lon, "antenna_agl_m": 0} for lon in (0, 0.1)))
        with self.progress.stage(label, count, "path") as advance:
            for start in range(0, count, _AT_ONCE):
                rows = np.arange(start, min(start + _AT_ONCE, count))
                links = links_between(like, *(x[pairs[:, rows]] for x in vars(places).values()))
                usable = np.flatnonzero(links.length_m >= SHORTEST_PATH_M)
                links, own, found = links[usable], rows[usable], PathResults(usable.size)
                measure_many(links, self._quick, found, finds_doubts=finds_doubts)
                for n in np.flatnonzero(np.isnan(found.antenna_amsl_m[0])).tolist():
                    self._odd_paths += 1
                    if self._odd_paths > _MOST_ODD_PATHS and not finds_doubts:
                        self.untried += 1
                        continue
                    self.progress.spend(_ODD_WORK)
                    with suppress(InputError):
                        link = self._path(*map(places.end, pairs[:, own[n]]))
                        measure_one(link, self._quick, links, found, n)
                is_clear[own] = found.verdict == "clear"
                is_unknown[own] = found.warned["terrain_gap"] | np.isnan(found.antenna_amsl_m[0])
                required_m[own], chance[own] = found.required_agl_m[0], found.chance
                is_sure[own] = found.may_pass(links, np.arange(own.size))
                self.progress.spend(_PATH_WORK * rows.size)
                advance(rows.size)
        return Screened(is_clear, is_unknown, required_m, chance, is_sure)

    def _path(self, a: dict[str, Any], b: dict[str, Any]) -> Link:
        radio, ghz = self._radio, self._request.frequency_ghz
        lowest_ghz = min(ghz, (radio and radio.tx_frequency_ghz) or ghz)
        return Link.model_validate({**self._rules, "frequency_ghz": lowest_ghz, "a": a, "b": b})


def _generic_radio(frequency_ghz: float) -> Radio | None:
    for radio in generic_catalog().radios.values():
        if (radio.min_frequency_ghz or 0) <= frequency_ghz <= (radio.max_frequency_ghz or 0):
            return radio
    return None


def _generic_dish(frequency_ghz: float, length_km: float) -> str:
    """Name a dish that is usual in the band, or a smaller one where that would overload a radio."""
    if frequency_ghz >= 44 or length_km < 2:
        return "generic-dish-30cm"
    return "generic-dish-60cm" if frequency_ghz >= 15 or length_km < 8 else "generic-dish-120cm"
