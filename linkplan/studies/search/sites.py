"""Possible sites of a repeater, and the mast that each needs to see both ends of a hop."""

from dataclasses import dataclass

import numpy as np

from linkplan.core.arrays import Floats, Indices, Mask, PerPath
from linkplan.geo.geodesic import WGS84, Position, wrapped_deg
from linkplan.studies.sweep.grid import GridTerrain
from linkplan.studies.sweep.viewshed import Viewshed

# Positions are rounded to a decimeter, so that what is listed is exactly what was checked.
_DECIMALS = 6


@dataclass(frozen=True, eq=False)
class Sites:
    """Possible sites, as arrays."""

    lon: Floats
    lat: Floats
    ground_m: Floats
    #: The lowest mast that meets the rules toward both ends; NaN behind a gap in the terrain.
    needed_agl_m: Floats
    #: The same toward each end alone.
    toward_a_agl_m: Floats
    toward_b_agl_m: Floats

    def __len__(self) -> int:
        return self.lon.size

    def __getitem__(self, which: Indices | Mask | slice | list[int]) -> "Sites":
        return Sites(*(column[which] for column in vars(self).values()))

    def __add__(self, other: "Sites") -> "Sites":
        return Sites(*map(np.append, vars(self).values(), vars(other).values()))

    @property
    def position(self) -> Position:
        """The first site's position, with its longitude within ±180 degrees."""
        return Position(
            *(round(float(x), _DECIMALS) for x in (self.lat[0], wrapped_deg(self.lon[0])))
        )

    def within(self, distance_m: float, position: Position) -> Mask:
        """Tell which sites are nearer than a distance to a position."""
        lat, lon = position
        near: Mask = np.abs(self.lat - lat) < np.degrees(1.01 * distance_m / WGS84.b)
        one = np.ones(np.count_nonzero(near))
        near[near] = WGS84.inv(lon * one, lat * one, self.lon[near], self.lat[near])[2] < distance_m
        return near


@dataclass(frozen=True)
class SiteEvaluator:
    """Finds the mast that sites need to see both ends."""

    area: GridTerrain
    ends: tuple[Viewshed, Viewshed]

    def sweep(self, lon: Floats, lat: Floats) -> Sites:
        """Estimate very many sites at once."""
        return self._sites(lon, lat, [end.sweep_m(lon, lat) for end in self.ends])

    def evaluate(self, lon: Floats, lat: Floats) -> Sites:
        """Look closely at a few neighboring points, except those where nothing can be built."""
        lon, lat = lon.round(_DECIMALS), lat.round(_DECIMALS)
        may = self.area.may_build(lon, lat)
        if not may.any():
            return Sites(*np.empty((6, 0)))
        lon, lat = lon[may], lat[may]
        sites = self._sites(lon, lat, [end.trace_m(lon, lat) for end in self.ends])
        return sites[~np.isnan(sites.needed_agl_m)]

    def chances(self, sites: Sites, agl_m: PerPath) -> Floats:
        """Estimate the chance that a mast at each site sees both ends."""
        a, b = (end.chances(sites.lon, sites.lat, sites.ground_m + agl_m) for end in self.ends)
        return a * b

    def _sites(self, lon: Floats, lat: Floats, antennas_m: list[Floats]) -> Sites:
        ground_m, clutter_m = self.area.heights_m(lon, lat)
        over_the_site_m = clutter_m + self.ends[0].terrain_margin_m
        a_m, b_m = (np.maximum(each_m - ground_m, over_the_site_m) for each_m in antennas_m)
        return Sites(lon, lat, ground_m, np.maximum(a_m, b_m), a_m, b_m)
