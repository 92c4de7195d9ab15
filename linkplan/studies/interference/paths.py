"""The losses of ITU-R P.452 on many paths over the terrain. This is the work that workers share."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from linkplan.core.arrays import Floats, Indices, Mask, floats
from linkplan.core.errors import InputError
from linkplan.geo.bundle import Bundle
from linkplan.geo.geodesic import Geodesic, Geodesics, Position, between
from linkplan.propagation.clearance import Rules
from linkplan.propagation.crests import find_crests
from linkplan.propagation.diffraction.delta_bullington import DiffractionGround
from linkplan.propagation.interference.geometry import ANOMALOUS_K, PathGeometry, Zones
from linkplan.propagation.interference.p452 import ClearAirModel
from linkplan.propagation.ray import Rays
from linkplan.terrain.profiles.bulk import PathProfiles, in_groups
from linkplan.terrain.profiles.path_profile import Mast
from linkplan.terrain.sources.mosaic import NO_RASTER
from linkplan.terrain.terrain import Terrain

#: Takes a piece's arrays by name, the terrain and a catalog.
PieceJob = Callable[[Any, Terrain, Any], Any]
#: Runs a job on some pieces, here or elsewhere, and yields the results in their order.
PieceRunner = Callable[[PieceJob, Iterable[Any]], Iterator[Any]]

#: Lower land is taken as coastal, where ducts are more common, however far it is from the sea.
_INLAND_M = 100.0
#: The known ground still shields if no more of a path than this is missing. The smooth surface is
#: then taken to lie under all land, where it shields nothing.
_MOST_GAP_SHARE, _LOWEST_SURFACE_M = 0.2, -1000.0


class Paths(NamedTuple):
    """The last axis of each array counts the paths. Any axis before it holds ``a`` and ``b``."""

    lon: Floats
    lat: Floats
    agl_m: Floats
    #: NaN where the terrain's height serves.
    surveyed_m: Floats
    #: What each end sends; NaN if that way is not wanted.
    frequency_ghz: Floats
    vertical: Mask
    k_factor: Floats
    n0: Floats
    center_lat: Floats

    def of(self, chosen: Indices | slice) -> "Paths":
        return Paths._make(each[..., chosen] for each in self)


def find_losses(
    percents: tuple[float, ...], piece: Mapping[str, Any], terrain: Terrain, _: object = None
) -> dict[str, Floats]:
    """Return what is known of some ``Paths``. It is NaN where too much of the terrain is missing.

    ``tilt_deg`` is by end and path: toward the horizon, or the other end if that is in sight.
    ``gap_share`` is how much of each path is missing.
    ``loss`` is by percentage, field of a ``PathLoss``, sending end and path.
    """
    paths, terrain = Paths(**piece), terrain.ground_only()
    azimuth_deg, length_m = between(paths.lon, paths.lat)
    found = {
        "tilt_deg": np.full((2, length_m.size), np.nan),
        "gap_share": np.ones(length_m.size),
        "loss": np.full((len(percents), 3, 2, length_m.size), np.nan),
    }
    left = (terrain.sample(paths.lon, paths.lat)[0].owner != NO_RASTER).reshape(2, -1).all(axis=0)
    covered = np.flatnonzero(left)
    groups = in_groups(terrain, paths.lon[:, covered], paths.lat[:, covered], length_m[covered])
    for group in (covered[each] for each in groups) if covered.size else ():
        some = paths.of(group)
        lines = Geodesics(some.lon, some.lat, azimuth_deg[0, group], length_m[group])
        with suppress(InputError):  # a damaged raster: each path is then tried alone
            cut = PathProfiles(terrain, lines, surveyed_m=some.surveyed_m, agl_m=some.agl_m)
            rows = np.flatnonzero(~cut.odd)
            ground = _Ground(cut.ground, cut.uncertainty, cut.sea, cut.ends_m)
            ground.measure(some.of(rows), rows, percents, found, group[rows])
            left[group[~cut.odd]] = False
    for number in np.flatnonzero(left)[:, None]:
        with suppress(InputError):
            one = paths.of(number)
            _ground_alone(one, terrain).measure(one, np.arange(1), percents, found, number)
    return found


class _Ground(NamedTuple):
    mapped: Bundle
    uncertainty: Bundle
    sea: Bundle
    ends_m: Floats

    def measure(
        self,
        paths: Paths,
        rows: Indices,
        percents: tuple[float, ...],
        found: dict[str, Floats],
        numbers: Indices,
    ) -> None:
        """Fill in some ``numbers`` of the results, from some ``rows`` of the ground."""
        gaps = self.mapped.over(self.mapped.missing)
        found["gap_share"][numbers] = share = (gaps.moments()[0] / gaps.length_m)[rows]
        if not (known := np.flatnonzero(share <= _MOST_GAP_SHARE)).size:
            return
        paths, numbers, has_gap = paths.of(known), numbers[known], share[known] > 0
        geometry = self._geometry(paths, rows[known], gaps, has_gap)
        is_shown = ~has_gap | (geometry.horizons.slope_mrad[0] > 0)  # a gap may be all that shields
        paths, numbers = paths.of(np.flatnonzero(is_shown)), numbers[is_shown]
        if not numbers.size:
            return
        geometry = geometry.of_paths(is_shown)
        found["tilt_deg"][:, numbers] = np.degrees(geometry.horizons.elevation_mrad / 1000)
        for side, frequency_ghz in enumerate(paths.frequency_ghz):
            if (sends := ~np.isnan(frequency_ghz)).any():
                model = ClearAirModel(
                    geometry.of_paths(sends),
                    frequency_ghz=frequency_ghz[sends],
                    vertical=paths.vertical[side, sends],
                    latitude_deg=paths.center_lat[sends],
                    n0=paths.n0[sends],
                    from_b=bool(side),
                )
                found["loss"][:, :, side, numbers[sends]] = [model.loss(p) for p in percents]

    def _geometry(self, paths: Paths, rows: Indices, gaps: Bundle, has_gap: Mask) -> PathGeometry:
        """Take ground that is in doubt at its lowest, and a gap as sea that favors ducts."""
        whole = self.mapped + self.uncertainty.with_heights(-self.uncertainty.heights_m)
        a_m, b_m = (ends_m := self.ends_m[:, rows]) + paths.agl_m
        rays = Rays(
            length_m=whole.length_m[rows],
            a_height_m=a_m,
            b_height_m=b_m,
            frequency_ghz=1.0,
            k_factor=paths.k_factor,
        )
        rules = [Rules(paths.k_factor, 0.0), Rules(ANOMALOUS_K, 0.0)]
        crests = find_crests(rays, whole, rows, rules, np.zeros(rows.size))
        lowest = _LOWEST_SURFACE_M * np.array([rays.length_m, rays.length_m**2 / 2])
        moments = np.where(has_gap, lowest, whole.moments()[:, rows])
        ground = DiffractionGround(top=crests, bare=crests, moments=moments, ends_m=ends_m)
        zones = Zones.of(sea=self.sea + gaps, inland=whole.steps(whole.heights_m[1] >= _INLAND_M))
        found = PathGeometry.over(rays, ground, zones.of_paths(rows), whole, rows)
        return replace(found, roughness_m=np.where(has_gap, 0, found.roughness_m))


def _ground_alone(path: Paths, terrain: Terrain) -> _Ground:
    """Cut one path in the way that takes any ground."""
    (a, b), surveyed_m = map(Position, path.lat.ravel(), path.lon.ravel()), path.surveyed_m.ravel()
    a_mast, b_mast = (
        Mast(agl_m, None if np.isnan(ground_m) else ground_m, end)
        for agl_m, ground_m, end in zip(path.agl_m.ravel(), surveyed_m, "ab", strict=True)
    )
    cut = terrain.path_profile(Geodesic(a, b), (a_mast, b_mast))
    mapped, uncertainty, sea = map(Bundle.of, (cut.ground, cut.uncertainty, cut.sea))
    return _Ground(mapped, uncertainty, sea, floats(cut.ends_m)[:, None])
