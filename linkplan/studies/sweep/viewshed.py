"""The viewshed of an antenna: how high another must be, anywhere around it, for a clear path."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from linkplan.core.arrays import Floats, Indices, Mask, PerPath, floats
from linkplan.core.progress import Progress
from linkplan.geo.geodesic import WGS84, Position, wrapped_deg
from linkplan.geo.map_error import MapError
from linkplan.geo.profile import FOOTING_M
from linkplan.propagation.clearance import Rule
from linkplan.propagation.radial_clearance import RadialClearance
from linkplan.propagation.ray import Ray, Rays
from linkplan.propagation.sight import SightLines
from linkplan.studies.sweep.grid import GridTerrain
from linkplan.terrain.profiles.path_profile import OWN_ROOF_M

# A crest that is missed by a meter at distance x costs length/x meters at the site, so near the
# end a step is this share of the distance, down to an eighth of the full step.
_NEAR_STEP_SHARE = 0.03
_MOST_STEPS = 2000

# Radials are no farther apart than this, even where the sites are near.
_RADIAL_GAP_DEG = 1.0
_CELLS_IN_A_SECTOR = 15_000

# A quartic through five points of a geodesic follows it to centimeters, at a tenth of the cost.
_KNOTS = np.linspace(0, 1, 5)
_TO_POWERS = np.linalg.inv(np.vander(_KNOTS))

# The chance is estimated over steps that are short near both masts, where the ray runs low.
_CHANCE_EDGES = (1 - np.cos(np.linspace(0, np.pi, 101))) / 2
_CHANCE_SHARES = (_CHANCE_EDGES[1:] + _CHANCE_EDGES[:-1]) / 2

# Units of work: for a point of one raster layer, and for a site of the sweep.
_POINT_WORK, _SITE_WORK = 3e-4, 2.5e-3


class Fan(NamedTuple):
    """The radials of one narrow sector, and the sites that lie among them."""

    #: The sites' numbers.
    sites: Indices
    #: Of each site, the radial before it, and its share of the way to the next.
    left: Indices
    share: Floats
    #: Along the radials, to beyond the farthest site.
    distance_m: Floats
    #: A row for each radial: its ground, and what a ray must clear. NaN where unknown.
    ground_m: Floats
    top_m: Floats

    def between(self, values: Floats, points: Indices) -> Floats:
        """Return values of the radials at some points of each site's own path."""
        left, right = values[self.left, points], values[self.left + 1, points]
        return floats((1 - self.share) * left + self.share * right)


@dataclass(kw_only=True)
class Viewshed:
    """How high an antenna must be at other sites, for a clear path from one fixed antenna."""

    area: GridTerrain
    progress: Progress
    position: Position
    #: The surveyed ground and the antenna, above sea level.
    ground_m: float
    antenna_m: float
    frequency_ghz: float
    k_factor: float
    #: Gives the clearance rules of a path, which may depend on its length.
    rules: Callable[[Ray], list[Rule]]
    terrain_margin_m: float

    def __post_init__(self) -> None:
        terrain_m = self.area.terrain.elevation_m(**self.position._asdict())
        self._surveyed_rise_m = 0.0 if terrain_m is None else self.ground_m - terrain_m

    def bearings(self, lon: Floats, lat: Floats) -> tuple[Floats, Floats, Floats]:
        """Return the azimuths to some sites, the azimuths back from them, and their distances."""
        here = np.full_like(lon, self.position.lon), np.full_like(lat, self.position.lat)
        out_deg, back_deg, length_m = WGS84.inv(*here, lon, lat)
        return out_deg % 360, back_deg % 360, np.maximum(length_m, 4 * FOOTING_M)

    def fans(
        self, azimuth_deg: Floats, length_m: Floats, *, gap_m: float, step_m: float
    ) -> Iterator[Fan]:
        """Yield the terrain on the way to very many sites, given by their ``bearings``.

        The radials are at most ``gap_m`` apart, and have a point every ``step_m`` or closer.
        """
        distance_m = _distances_m(float(length_m.max(initial=0)) + gap_m, step_m)
        for sites, radials_deg in _sectors(azimuth_deg, length_m / gap_m, np.argsort(azimuth_deg)):
            x = distance_m[: distance_m.searchsorted(length_m[sites].max()) + 1]
            heights_m = self._heights_m(radials_deg, np.full_like(radials_deg, x[-1]), x / x[-1])
            turn = np.interp(azimuth_deg[sites], radials_deg, np.arange(radials_deg.size))
            left = np.minimum(turn.astype(np.intp), radials_deg.size - 2)
            yield Fan(sites, left, turn - left, x, *heights_m)

    def sweep_m(self, lon: Floats, lat: Floats) -> Floats:
        """Estimate the lowest antenna above sea level at very many sites; NaN behind a gap.

        Radials are solved sector by sector, and each site takes its slope from the two beside it.
        """
        azimuth_deg, _, length_m = self.bearings(lon, lat)
        cell_m, slope = self.area.grid.cell_m, np.empty(lon.size)
        whole = self._clearance(_distances_m(float(length_m.max(initial=0)) + cell_m, cell_m / 2))
        with self.progress.stage("Computing a viewshed", lon.size, "cell") as advance:
            for fan in self.fans(azimuth_deg, length_m, gap_m=cell_m, step_m=cell_m / 2):
                slopes = whole.nearest(fan.distance_m.size).slope_along(fan.top_m)
                slope[fan.sites] = fan.between(
                    slopes, fan.distance_m.searchsorted(length_m[fan.sites])
                )
                advance(fan.sites.size)
        self.progress.spend(_SITE_WORK * lon.size)
        return self.antenna_m + slope * length_m

    def trace_m(self, lon: Floats, lat: Floats) -> Floats:
        """Return the same for a few neighboring sites, each over its own finely sampled path."""
        azimuth_deg, _, length_m = self.bearings(lon, lat)
        longest_m = float(length_m.max(initial=4 * FOOTING_M))
        step_m = max(self.area.grid.terrain_cell_m / 4, longest_m / _MOST_STEPS)
        half = _distances_m(longest_m / 2, step_m) / longest_m
        shares = np.append(half, 1 - half[::-1])
        _, top_m = self._heights_m(azimuth_deg, length_m, shares)
        slope = self._clearance(length_m).slope_over(length_m[:, None] * shares, top_m)
        return self.antenna_m + slope * length_m

    def chances(self, lon: Floats, lat: Floats, antenna_m: Floats) -> Floats:
        """Estimate the chance of a line of sight to antennas, as if all terrain were as here."""
        here = self.area.terrain.elevation.sample(
            *np.array([[self.position.lon], [self.position.lat]])
        )
        error = here.rasters[int(here.owner[0])].map_error()
        azimuth_deg, _, length_m = self.bearings(lon, lat)
        top_m = self._heights_m(azimuth_deg, length_m, _CHANCE_SHARES)[1] - self.terrain_margin_m
        has_clutter = bool(self.area.terrain.clutter)
        return SightLines(
            rays=Rays(
                length_m=length_m,
                a_height_m=np.full_like(length_m, self.antenna_m),
                b_height_m=antenna_m,
                frequency_ghz=self.frequency_ghz,
                k_factor=self.k_factor,
            ),
            path=np.arange(lon.size).repeat(_CHANCE_SHARES.size),
            distance_m=np.outer(length_m, _CHANCE_SHARES).ravel(),
            step_m=np.outer(length_m, np.diff(_CHANCE_EDGES)).ravel(),
            top_m=np.nan_to_num(top_m.ravel(), nan=self.antenna_m)
            + error.lacking_m * (not has_clutter),
            error=error,
            end_errors=(MapError() if self._surveyed_rise_m else error, error),
        ).chances()

    def _clearance(self, length_m: Floats) -> RadialClearance:
        k_factor, fresnel_ratio = np.array([self._rules(leg_m) for leg_m in length_m.tolist()]).T
        # Line of sight, the last rule, follows from any rule at the same or a smaller k-factor.
        rules = slice(-1 if (k_factor[:-1] <= self.k_factor).any(axis=0).all() else None)
        return RadialClearance(
            antenna_m=self.antenna_m,
            frequency_ghz=self.frequency_ghz,
            length_m=length_m,
            k_factor=k_factor[rules],
            fresnel_ratio=fresnel_ratio[rules],
        )

    def _rules(self, length_m: float) -> list[Rule]:
        ray = Ray(
            length_m=length_m,
            a_height_m=self.antenna_m,
            b_height_m=self.antenna_m,
            frequency_ghz=self.frequency_ghz,
            k_factor=self.k_factor,
        )
        return [*self.rules(ray), Rule(self.k_factor, 0)]

    def _heights_m(
        self, azimuth_deg: Floats, length_m: Floats, shares: Floats
    ) -> tuple[Floats, Floats]:
        """Return each radial's ground and what it must clear, at the given shares of its length."""
        lat, lon = self.position
        one = np.ones((azimuth_deg.size, _KNOTS.size))
        knot_lon, knot_lat, _ = WGS84.fwd(
            lon * one, lat * one, azimuth_deg[:, None] * one, length_m[:, None] * _KNOTS
        )
        weights = (np.vander(shares, _KNOTS.size) @ _TO_POWERS).T
        lon = float(self.area.grid.box.unwrapped_deg(np.array(lon)))
        ground_m, clutter_m = self.area.heights_m(
            lon + wrapped_deg(knot_lon - lon) @ weights, knot_lat @ weights
        )
        x = length_m[:, None] * shares
        self.progress.spend(_POINT_WORK * x.size * (1 + len(self.area.terrain.clutter)))
        ground_m += self._surveyed_rise_m * np.maximum(1 - x / self.area.grid.terrain_cell_m, 0)
        clutter_m[is_own_clutter(x, ground_m, clutter_m, self.antenna_m)] = 0
        return ground_m, ground_m + clutter_m + self.terrain_margin_m


def is_own_clutter(x: Floats, ground_m: Floats, clutter_m: Floats, antenna_m: PerPath) -> Mask:
    """Find the cover that runs on from a mast, unbroken and under its antenna. Rows run outward."""
    own = (x < OWN_ROOF_M) & (clutter_m > 0) & (ground_m + clutter_m <= antenna_m)
    return np.asarray(np.logical_and.accumulate(own, axis=1))


def _sectors(
    azimuth_deg: Floats, length_cells: Floats, sites: Indices
) -> Iterator[tuple[Indices, Floats]]:
    """Halve a run of sites, in order of azimuth, into small sectors. Give each its radials."""
    if not sites.size:
        return
    first_deg, last_deg = azimuth_deg[sites[[0, -1]]]
    farthest = float(length_cells[sites].max())
    gap_deg = min(math.degrees(1 / farthest), _RADIAL_GAP_DEG)
    gaps = int((last_deg - first_deg) / gap_deg) + 1
    if gaps > 2 and gaps * farthest > _CELLS_IN_A_SECTOR:
        middle = np.searchsorted(azimuth_deg[sites], (first_deg + last_deg) / 2)
        for half in (sites[:middle], sites[middle:]):
            yield from _sectors(azimuth_deg, length_cells, half)
    else:
        yield sites, np.linspace(first_deg, last_deg + 1e-9, gaps + 1)


def _distances_m(length_m: float, step_m: float) -> Floats:
    """Return distances from the mast's footing to ``length_m``, closer together near the mast."""
    x = [FOOTING_M]
    while x[-1] < length_m and (near_m := _NEAR_STEP_SHARE * x[-1]) < step_m:
        x.append(x[-1] + max(near_m, step_m / 8))
    distance_m = np.append(x[:-1], np.arange(x[-1], length_m, step_m))
    return np.append(distance_m[distance_m < length_m], length_m)
