"""What the terrain does to the hops from one mast to very many cells.

Each hop is first estimated: its ground comes from the two radials beside it and, over the last
stretch, from its own path. Any of them can then be cut exactly, as in a batch.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from linkplan.analysis.path.clearance import rounded_up_m
from linkplan.analysis.path.route import k_factor_of, listed_rules, rules_of
from linkplan.analysis.status import can_overturn
from linkplan.core.arrays import Floats, Indices, Mask, floats
from linkplan.core.progress import Advance, Progress
from linkplan.documents.inputs.link import End, Link
from linkplan.geo.arcs import PathPoints
from linkplan.geo.geodesic import Position, wrapped_deg
from linkplan.geo.map_error import MapError
from linkplan.geo.profile import FOOTING_M
from linkplan.propagation.clearance import (
    Rules,
    arrival_tilts_deg,
    preset,
    required_heights_m,
    worst_points,
)
from linkplan.propagation.diffraction.delta_bullington import (
    DiffractionGround,
    delta_bullington_loss_db,
)
from linkplan.propagation.free_space import free_space_loss_db
from linkplan.propagation.ray import Rays
from linkplan.propagation.sight import SightLines
from linkplan.studies.batch.links import links_to
from linkplan.studies.batch.paths import PathResults, measure_many
from linkplan.studies.batch.screen import gas_db_km
from linkplan.studies.sweep.crests import deciding_points
from linkplan.studies.sweep.grid import GridTerrain
from linkplan.studies.sweep.viewshed import Fan, Viewshed, is_own_clutter
from linkplan.terrain.profiles.path_profile import OWN_ROOF_M
from linkplan.terrain.sources.layer import Raster

# The most radials to a radian, and the most points on one.
_MOST_RADIALS, _MOST_STEPS = 1500, 3000
# The last stretch is as long as the gap between radials, times this. It has so many points.
_OWN_GAPS, _OWN_POINTS = 1.25, (3, 24)
#: A crest may be too low by this share of the gap between radials, besides what its shape shows.
_CREST_ERROR = 0.02
# And it may have the gas loss too low by a share, and the whole loss by this much.
_GAS_ERROR, _LOSS_ERROR_DB = 0.02, 0.5
#: Where the radials may have missed something, a hop may be better by so many dB and radii.
_BETTER_DB, _BETTER_RADII = 10.0, 1.0
#: A line of sight may be sure unless the last stretch alone leaves a smaller chance than this.
_LEAST_CHANCE = 0.93
_LEVEL_M = 0.01
_GAS_HEIGHTS_M = np.arange(-500, 11_001, 250.0)
# Points for the smooth earth's own loss. They are too low to count as ground.
_SMOOTH_SHARES, _NO_GROUND_M = (1 - np.cos(np.linspace(0, np.pi, 14)[1:-1, None])) / 2, -1e5
_CELLS_AT_ONCE = 250_000


@dataclass(kw_only=True)
class CellPaths:
    """The hops to some cells. Pairs of rows are for the signal that ``a`` receives, then ``b``."""

    #: Their numbers in the grid.
    cells: Indices
    length_m: Floats
    antenna_m: Floats
    #: At the hub, to the cell or else to the crest that hides it.
    azimuth_deg: Floats
    tilt_deg: Floats
    #: NaN if an exact cut has found a gap in the terrain between the radials.
    fresnel_ratio: Floats
    required_agl_m: Floats
    is_clear: Mask
    loss_db: Floats
    #: The most that the estimate allows; infinite where the radials may have missed anything.
    most_loss_db: Floats
    least_fresnel_ratio: Floats
    #: Whether nothing is known that could overturn a clear path. An estimate knows of little.
    is_sure: Mask
    #: Whether it crosses water, or ground as level as that.
    may_reflect: Mask

    def __getitem__(self, chosen: Indices | Mask) -> "CellPaths":
        return CellPaths(**{name: values[..., chosen] for name, values in vars(self).items()})

    @classmethod
    def joined(cls, parts: list["CellPaths"]) -> "CellPaths":
        names = vars(parts[0])
        return cls(**{n: np.concatenate([vars(each)[n] for each in parts], -1) for n in names})

    @property
    def at_worst(self) -> "CellPaths":
        return replace(self, loss_db=self.most_loss_db, fresnel_ratio=self.least_fresnel_ratio)


class MastPaths:
    """The hops from a link's ``a`` to the cells of a grid. ``rasters`` are those around it."""

    def __init__(
        self,
        link: Link,
        land: GridTerrain,
        rasters: list[Raster],
        radius_m: float,
        progress: Progress,
    ) -> None:
        hub, terrain = link.a, land.terrain
        self.link, self.land = link, land
        self.position = Position(hub.lat or 0, hub.lon or 0)
        self.ground_m = ground_under(hub, land)
        self.viewshed = Viewshed(
            area=land,
            progress=progress,
            position=self.position,
            ground_m=self.ground_m,
            antenna_m=self.ground_m + hub.antenna_agl_m,
            frequency_ghz=link.lowest_frequency_ghz,
            k_factor=k_factor_of(link),
            rules=partial(rules_of, link),
            terrain_margin_m=link.terrain_margin_m,
        )
        finest_m = min(raster.cell_m for raster in rasters)
        self._gap_m = max(rasters[0].cell_m, radius_m / _MOST_RADIALS)
        self._step_m = max(finest_m / 2, radius_m / _MOST_STEPS)
        #: Whether the radials are as close as the cells of every raster.
        self._is_detailed = not terrain.clutter and self._gap_m < 1.5 * finest_m
        self._own_m = max(_OWN_GAPS * self._gap_m, OWN_ROOF_M * bool(terrain.clutter))
        count = int(np.clip(math.ceil(self._own_m / self._step_m), *_OWN_POINTS))
        self._own_shares = np.arange(1, count + 1)[:, None] / count
        self._error = rasters[0].map_error()
        self._frequencies_ghz = [link.tx_frequency_ghz(end) for end in "ba"]
        here = links_to(self._for_batch, *np.array([self.position[::-1]] * _GAS_HEIGHTS_M.size).T)
        self._gas_db_km = gas_db_km(here, here.tx_frequency_ghz, _GAS_HEIGHTS_M)

    @property
    def _for_batch(self) -> Link:
        """A batch knows only presets. The losses and the worst point do not depend on the rules."""
        if isinstance(self.link.clearance_rules, str):
            return self.link
        return self.link.model_copy(update={"clearance_rules": "sixty_percent"})

    def estimate(
        self, cells: Indices, azimuth_deg: Floats, length_m: Floats, advance: Advance
    ) -> Iterator[CellPaths]:
        """Yield the hops to cells in large groups, except those that meet a gap in the terrain."""
        parts, count = list[CellPaths](), 0
        for fan in self.viewshed.fans(
            azimuth_deg, length_m, gap_m=self._gap_m, step_m=self._step_m
        ):
            parts += self._of_fan(
                fan, cells[fan.sites], azimuth_deg[fan.sites], length_m[fan.sites]
            )
            advance(fan.sites.size)
            if (count := count + fan.sites.size) > _CELLS_AT_ONCE and parts:
                yield CellPaths.joined(parts)
                parts, count = [], 0
        if parts:
            yield CellPaths.joined(parts)

    def _of_fan(
        self, fan: Fan, cells: Indices, azimuth_deg: Floats, length_m: Floats
    ) -> Iterator[CellPaths]:
        link, x, margin_m = self.link, fan.distance_m, self.link.terrain_margin_m
        from_b_m, own_ground_m, own_clutter_m = self._last_stretch(cells, length_m)
        site_m, antenna_m = own_ground_m[0], own_ground_m[0] + link.b.antenna_agl_m
        counts = x.searchsorted(length_m - from_b_m[-1])
        # From the hub on: the moments, the sea, the ground under sea level, and level ground.
        ground_m = fan.ground_m
        weights_m = np.diff(x, prepend=0) / 2
        sums = [
            fan.between(_running_sum(values, weights_m), counts)
            for values in (ground_m, ground_m * x, ground_m == 0, ground_m < 0, _is_level(ground_m))
        ]
        known = ~np.isnan(sums[0] + own_ground_m.sum(axis=0))
        if not known.all():
            kept = fan._replace(left=fan.left[known], share=fan.share[known])
            if known.any():
                yield from self._of_fan(kept, cells[known], azimuth_deg[known], length_m[known])
            return

        rays = Rays(
            length_m=length_m,
            a_height_m=self.viewshed.antenna_m,
            b_height_m=antenna_m,
            frequency_ghz=link.lowest_frequency_ghz,
            k_factor=self.viewshed.k_factor,
        )
        rules = self._rules(rays)
        points = deciding_points(fan, rays, rules, counts)
        is_own = is_own_clutter(from_b_m.T, own_ground_m.T, own_clutter_m.T, antenna_m[:, None]).T
        own_top_m = own_ground_m + own_clutter_m * ~is_own + margin_m
        distance_m = np.vstack([x[points], length_m - from_b_m])
        top = PathPoints.of(distance_m, np.vstack([fan.between(fan.top_m, points), own_top_m]))

        roof_m = np.where(is_own, own_ground_m + own_clutter_m - site_m, 0).max(axis=0)
        required_m = np.maximum(required_heights_m(rays, top, rules)[1] - site_m, roof_m)
        worst = worst_points(rays, top)
        rest_m = length_m - x[counts]
        bare_m = np.vstack([fan.between(ground_m, points), own_ground_m]) + margin_m
        ground = DiffractionGround(
            top=top,
            bare=PathPoints.of(
                np.vstack([distance_m, _SMOOTH_SHARES * length_m]),
                np.vstack([bare_m, np.full((_SMOOTH_SHARES.size, cells.size), _NO_GROUND_M)]),
            ),
            moments=np.array(
                [
                    sums[0] + rest_m * site_m + margin_m * length_m,
                    sums[1]
                    + rest_m * site_m * (length_m - rest_m / 2)
                    + margin_m * length_m**2 / 2,
                ]
            ),
            ends_m=np.array([0 * site_m + self.ground_m, site_m]),
            is_points=True,
        )
        sea = link.sea_fraction if isinstance(link.sea_fraction, float) else sums[2] / length_m
        near_m = np.minimum(self._gap_m, np.minimum(distance_m, length_m - distance_m))
        missed_m = np.vstack([_missed_m(fan, points), _bends_m(own_ground_m.T).T / 2])
        lifted = top.raised(missed_m + _CREST_ERROR * near_m)
        middle_m = (rays.a_height_m + antenna_m) / 2
        gas = np.array([np.interp(middle_m, _GAS_HEIGHTS_M, each) for each in self._gas_db_km])
        loss_db = self._open_loss_db(rays, gas)
        most_db = loss_db + _GAS_ERROR * gas * length_m / 1000 + _LOSS_ERROR_DB
        most_db += self._diffraction_db(rays, replace(ground, top=lifted), sea)
        loss_db += self._diffraction_db(rays, ground, sea)
        # Only an exact cut knows whether ground under sea level is the floor of a sea.
        is_close = (sums[3] == 0) & self._is_detailed
        is_clear = required_m <= link.b.antenna_agl_m
        yield CellPaths(
            cells=cells,
            length_m=length_m,
            antenna_m=antenna_m,
            azimuth_deg=azimuth_deg,
            tilt_deg=arrival_tilts_deg(rays, top)[0],
            fresnel_ratio=worst.value,
            required_agl_m=rounded_up_m(required_m, link.b.min_agl_m, math.inf),
            is_clear=is_clear,
            loss_db=loss_db,
            most_loss_db=np.where(is_close, np.maximum(most_db, loss_db), np.inf),
            least_fresnel_ratio=np.where(is_close, worst_points(rays, lifted).value, -np.inf),
            is_sure=self._may_be_sure(rays, from_b_m, own_top_m - margin_m, is_clear),
            may_reflect=sums[4] > self._own_m,
        )

    def _last_stretch(self, cells: Indices, length_m: Floats) -> tuple[Floats, Floats, Floats]:
        """Return distances back from the cells, and the ground and clutter there, in rows."""
        lon, lat = self.land.grid.centers_of(cells)
        own_m = self._own_shares * np.minimum(self._own_m, length_m / 2)
        from_b_m = np.vstack([0 * length_m + FOOTING_M, np.maximum(own_m, FOOTING_M)])
        shares = np.vstack([0 * length_m, from_b_m[1:] / length_m])
        hub_lon = self.land.grid.box.unwrapped_deg(floats(self.position.lon))
        places = lon + shares * (hub_lon - lon), lat + shares * (self.position.lat - lat)
        return from_b_m, *self.land.heights_m(*places)

    def _rules(self, rays: Rays) -> list[Rules]:
        """Return the link's rules, and line of sight unless one of them asks for it already."""
        if isinstance(name := self.link.clearance_rules, str):
            return preset(name, rays)
        return [
            *(Rules(*rule) for rule in listed_rules(name, self.viewshed.k_factor)),
            Rules(rays.k_factor, 0.0),
        ]

    def _open_loss_db(self, rays: Rays, gas_db_km: Floats) -> Floats:
        length_m, frequency_ghz = rays.slant_lengths_m, np.array(self._frequencies_ghz)[:, None]
        spreading_db = free_space_loss_db(distance_m=length_m, frequency_ghz=frequency_ghz)
        return floats(spreading_db + gas_db_km * length_m / 1000)

    def _diffraction_db(self, rays: Rays, ground: DiffractionGround, sea: Floats | float) -> Floats:
        vertical = self.link.polarization == "vertical"
        found = {
            ghz: delta_bullington_loss_db(
                replace(rays, frequency_ghz=ghz), ground, vertical=vertical, sea_fraction=sea
            )
            for ghz in set(self._frequencies_ghz)
        }
        return np.array([found[ghz] for ghz in self._frequencies_ghz])

    def _may_be_sure(self, rays: Rays, from_b_m: Floats, top_m: Floats, is_clear: Mask) -> Mask:
        """Tell which clear paths are left a good chance by what may stand on their last stretch."""
        if self.land.terrain.clutter or not is_clear.any():
            return is_clear.copy()
        rays, from_b_m, error = rays[is_clear], from_b_m[:, is_clear], self._error
        # Each step is taken at its far end, where the ray is usually highest.
        lines = SightLines(
            rays=rays,
            path=np.tile(np.arange(from_b_m.shape[1]), len(from_b_m)),
            distance_m=(rays.length_m - from_b_m).ravel(),
            step_m=np.diff(from_b_m, axis=0, prepend=FOOTING_M).ravel(),
            top_m=top_m[:, is_clear].ravel() + error.lacking_m,
            error=error,
            end_errors=(MapError(), error),
        )
        may = is_clear.copy()
        may[is_clear] = lines.chances() >= _LEAST_CHANCE
        return may

    def at_best(self, paths: CellPaths) -> CellPaths:
        """Return estimates with the benefit of any doubt about what lies between the radials."""
        if self._is_detailed:
            return paths
        ratio = paths.fresnel_ratio + _BETTER_RADII
        return replace(paths, loss_db=paths.loss_db - _BETTER_DB, fresnel_ratio=ratio)

    def cut_exactly(self, paths: CellPaths, chosen: Indices, *, checks_all: bool) -> Indices:
        """Replace some of the estimates. Return those that a batch cannot cut.

        Their estimates stay. Unless it ``checks_all``, no hop is sure.
        """
        link, terrain = self.link, self.land.terrain
        lon, lat = self.land.grid.centers_of(paths.cells[chosen])
        links = links_to(self._for_batch, wrapped_deg(lon), lat)
        no = np.zeros(chosen.size, bool)
        # As paths alone, so that the sides of the clear ones are checked.
        alone = replace(links, has_radios=no, has_target=no, max_agl_m=links.max_agl_m + np.inf)
        measure_many(alone, terrain, found := PathResults(chosen.size), finds_doubts=checks_all)
        has_gap = found.warned["terrain_gap"] | found.warned["void_bridged"]
        paths.fresnel_ratio[chosen[has_gap]] = np.nan
        is_cut = ~np.isnan(found.diffraction_db[0]) & ~has_gap
        some, links = chosen[is_cut], links[np.flatnonzero(is_cut)]
        paths.is_sure[chosen] = False
        if not some.size:
            return chosen
        a_m, b_m = found.antenna_amsl_m[:, is_cut]
        rays = Rays(
            length_m=links.length_m,
            a_height_m=a_m,
            b_height_m=b_m,
            frequency_ghz=links.frequency_ghz,
            k_factor=links.k_factor,
        )
        gas = gas_db_km(links, links.tx_frequency_ghz, (a_m + b_m) / 2)
        loss_db = self._open_loss_db(rays, gas) + found.diffraction_db[1:, is_cut]
        paths.loss_db[:, some] = paths.most_loss_db[:, some] = loss_db
        paths.fresnel_ratio[some] = paths.least_fresnel_ratio[some] = found.fresnel_ratio[is_cut]
        paths.is_clear[some] &= paths.fresnel_ratio[some] >= 0
        if isinstance(link.clearance_rules, str):
            paths.required_agl_m[some] = found.required_agl_m[1, is_cut]
            paths.is_clear[some] = found.verdict[is_cut] == "clear"
            doubts = [
                on
                for code, on in found.warned.items()
                if can_overturn(code, has_margin=link.has_radios)
            ]
            paths.is_sure[some] = checks_all & ~np.any(doubts, axis=0)[is_cut]
        return np.compress(~is_cut, chosen)


def ground_under(hub: End, land: GridTerrain) -> float:
    """Return the surveyed ground of a hub, or else the terrain's."""
    if hub.ground_m is not None:
        return hub.ground_m
    lon = land.grid.box.unwrapped_deg(np.array([hub.lon], float))
    return float(land.heights_m(lon, np.array([hub.lat], float))[0][0])


def _is_level(ground_m: Floats) -> Mask:
    return np.asarray(np.abs(np.diff(ground_m, prepend=np.inf)) < _LEVEL_M)


def _missed_m(fan: Fan, points: Indices) -> Floats:
    """Return how far a crest may stand over some points: between them, and between the radials."""
    across_m = np.abs(fan.top_m[fan.left, points] - fan.top_m[fan.left + 1, points])
    along_m = fan.between(_bends_m(fan.top_m), points)
    return floats(along_m / 2 + fan.share * (1 - fan.share) * across_m)


def _bends_m(heights_m: Floats) -> Floats:
    """Return how sharply rows of heights bend down at each point, as a second difference."""
    return np.pad(np.fmax(-np.diff(heights_m, 2), 0), ((0, 0), (1, 1)))


def _running_sum(values: Floats | Mask, half_steps_m: Floats) -> Floats:
    """Return the integrals along rows, from the hub to each point."""
    before = np.hstack([values[:, :1], values[:, :-1]])
    return floats((np.add(before, values, dtype=float) * half_steps_m).cumsum(axis=1))
