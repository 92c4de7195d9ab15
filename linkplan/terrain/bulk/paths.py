"""Many paths, and the terrain at their sites."""

from dataclasses import dataclass

import numpy as np

from linkplan.arrays import Floats, Indices
from linkplan.terrain.geodesic import WGS84
from linkplan.terrain.mosaic import Mosaic
from linkplan.terrain.raster import Raster
from linkplan.terrain.sites import pull_reach_m


@dataclass(frozen=True, kw_only=True)
class Paths:
    """Arrays of shape (2, n) hold the ends ``a`` and then the ends ``b``."""

    lon: Floats
    lat: Floats
    #: At ``a``, toward ``b``.
    azimuth_deg: Floats
    length_m: Floats
    #: The terrain's height at the sites, NaN where it has none; and the surveyed height, if any.
    terrain_m: Floats
    ground_m: Floats
    #: How far from each site the ground follows a surveyed height.
    pull_m: Floats
    #: Which of ``rasters`` each ``a`` is on.
    owner: Indices
    rasters: list[Raster]

    @classmethod
    def over(
        cls,
        mosaic: Mosaic,
        lon: Floats,
        lat: Floats,
        azimuth_deg: Floats,
        length_m: Floats,
        surveyed_m: Floats,
    ) -> "Paths":
        """Place the sites. A height that was not surveyed is NaN."""
        found = mosaic.sample(lon.ravel(), lat.ravel())
        terrain_m = found.values.reshape(lon.shape)
        cell_m = found.of_owner(lambda raster: raster.cell_m).reshape(lon.shape)
        return cls(
            lon=lon,
            lat=lat,
            azimuth_deg=azimuth_deg,
            length_m=length_m,
            terrain_m=terrain_m,
            ground_m=np.where(np.isnan(surveyed_m), terrain_m, surveyed_m),
            pull_m=pull_reach_m(cell_m, length_m),
            owner=found.owner[: lon.shape[1]],
            rasters=found.rasters,
        )

    def of_raster(self, quality: str) -> Floats:
        """Return a quality of the raster at each ``a``, which all of a plain path shares."""
        return np.array([*(getattr(raster, quality) for raster in self.rasters), 0.0])[self.owner]

    def at(self, rows: Indices, shares: Floats) -> tuple[Floats, Floats]:
        """Return the longitudes and latitudes at shares of the way along some paths."""
        distance_m = shares[:, None] * self.length_m[rows]
        lon, lat, azimuth_deg = (
            start[rows] + 0 * distance_m for start in (self.lon[0], self.lat[0], self.azimuth_deg)
        )
        return WGS84.fwd(lon, lat, azimuth_deg, distance_m)[:2]
