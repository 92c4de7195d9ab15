"""The path profiles of many paths at once. The steps and the rules are those of ``builder``."""

from collections.abc import Iterable, Iterator
from functools import cached_property, partial, reduce
from typing import Any, NamedTuple

import numpy as np

from linkplan.core.arrays import Floats, Indices, Mask, Runs, enumerate_repeats, floats, occurring
from linkplan.geo.bundle import Bundle
from linkplan.geo.geodesic import DEGREE_M, Geodesics
from linkplan.geo.map_error import (
    ROUGHNESS_STEPS,
    USUAL_ROUGHNESS_M,
    Cover,
    deviation_m,
    even_steps,
    roughness_m,
)
from linkplan.geo.profile import FOOTING_M, MOST_POINTS
from linkplan.terrain.profiles.builder import describe_tops, sample_points, shown_cell_m
from linkplan.terrain.profiles.cutter import cut_along
from linkplan.terrain.profiles.path_profile import OWN_ROOF_M, SAME_HEIGHT_M
from linkplan.terrain.profiles.pool import highest_in
from linkplan.terrain.profiles.sites import blend_distance_m, is_mismatch
from linkplan.terrain.quality.cut import Cut
from linkplan.terrain.quality.false_heights import may_cross_holes
from linkplan.terrain.quality.plausibility import may_disagree
from linkplan.terrain.quality.sea import (
    find_zero_fill,
    is_above_the_sea,
    raise_sea_floor,
    sea_arcs,
    sea_in_land_cover,
)
from linkplan.terrain.quality.voids import bridge_voids
from linkplan.terrain.sources.clutter import ClutterLayer
from linkplan.terrain.sources.fetched import FetchedLayer
from linkplan.terrain.sources.layer import FileLayer
from linkplan.terrain.sources.mosaic import NO_RASTER, Samples
from linkplan.terrain.terrain import Terrain

_CELLS_AT_ONCE = 1_500_000
_LEAST_CELLS = 400  # the other work on a path is worth so many
_JOINED_SHARE = 0.25  # of land cover's cells, once equal neighbors are joined
_SQUARES_PER_DEG = 64


def in_groups(terrain: Terrain, lon: Floats, lat: Floats, length_m: Floats) -> Iterator[Indices]:
    """Yield groups of neighboring paths, each small enough for one ``PathProfiles``.

    Paths that may cross too many cells are left out, and all are if there are building footprints.
    """
    if terrain.buildings:
        return
    lon = np.unwrap(lon, period=360, axis=0)
    bow_deg = (length_m / DEGREE_M) ** 2 / 100
    boxes = np.array([lon.min(0), lat.min(0) - bow_deg, lon.max(0), lat.max(0) + bow_deg])
    cells = np.zeros((len(terrain.raster_layers), length_m.size))
    for layer, of_layer in zip(terrain.raster_layers, cells, strict=True):
        if isinstance(layer, FetchedLayer):
            of_layer += 2 * length_m / layer.resolution_m
        if not isinstance(layer, FileLayer):
            continue
        for number, near in layer.touching(boxes):
            header = layer.entries[number].header
            bounds, box = floats(header.bounds)[:, None], boxes[:, near]
            box[::2] -= 360 * np.rint((box[0] + box[2] - bounds[0] - bounds[2]) / 720)
            shared = np.minimum(box[2:], bounds[2:]) - np.maximum(box[:2], bounds[:2])
            of_layer[near] += [header.columns, header.rows] @ (shared / (bounds[2:] - bounds[:2]))
    is_classes = np.array([layer.source.kind == "land_cover" for layer in terrain.raster_layers])
    crossed = np.where(is_classes, _JOINED_SHARE, 1) @ cells + _LEAST_CELLS

    # Along a Z-order curve, so that few blocks of the rasters are needed at a time.
    squares = ((np.array([lon.mean(0), lat.mean(0)]) + 360) * _SQUARES_PER_DEG).astype(np.intp)
    places = sum(((squares >> n & 1).T @ [1, 2]) << 2 * n for n in range(16))
    order = np.argsort(places, kind="stable")
    if (order := order[cells.sum(axis=0)[order] < MOST_POINTS / 1.5]).size:
        group = crossed[order].cumsum() // _CELLS_AT_ONCE
        yield from np.split(order, 1 + np.flatnonzero(np.diff(group)))


class _Clutter(NamedTuple):
    """One source of clutter, as in a ``ClutterProfile``, on the arcs of its ``cut``."""

    cut: Cut
    height_m: Floats
    kind: Floats
    blank: Floats

    @classmethod
    def along(cls, layer: ClutterLayer, paths: Geodesics, odd: Mask) -> "_Clutter":
        cut = cut_along(layer.mosaic, paths, odd, [*layer.legend.heights_m] if layer.legend else [])
        values = np.where(cut.owner == NO_RASTER, np.nan, cut.bundle.heights_m[1])
        return cls(cut, *layer.describe(values, cut.owner != NO_RASTER))


class Stretches(NamedTuple):
    """The parts of some paths, in order, over which the sources and the cover stay the same."""

    path: Indices
    start_m: Floats
    end_m: Floats
    #: The arguments of ``MapError.of`` that hold for each.
    sources: dict[str, Floats]
    #: Whether the map may lack the trees and roofs that are there.
    may_lack_tops: Mask

    def at(self, path: Indices, distance_m: Floats) -> Indices:
        """Return the stretch that holds each point."""
        starts = self.path + 1j * self.start_m  # complex numbers sort by the real part first
        return starts.searchsorted(path + 1j * distance_m, side="right") - 1


class PathProfiles:
    """The ``PathProfile`` of each of many paths. Pairs of rows hold ``a`` and then ``b``.

    Nothing here holds for a path that is ``odd``: only ``ProfileBuilder`` can name what it meets.
    """

    def __init__(
        self, terrain: Terrain, paths: Geodesics, *, surveyed_m: Floats, agl_m: Floats
    ) -> None:
        self.terrain, self.paths = terrain, paths
        elevation, length_m = terrain.elevation, paths.length_m
        self._each = np.arange(length_m.size)
        found = elevation.sample(paths.lon.ravel(), paths.lat.ravel())
        sites = Samples(found.values.reshape(2, -1), found.owner.reshape(2, -1), found.rasters)
        self.odd = odd = paths.is_bent | np.isnan(sites.values).any(axis=0)

        self._clutter = [_Clutter.along(layer, paths, odd) for layer in terrain.clutter]
        water = self._highest(c.cut.bundle.steps(c.kind == Cover.WATER) for c in self._clutter)
        self._cut = cut = cut_along(elevation, paths, odd)
        odd |= may_cross_holes(elevation, cut) | may_disagree(elevation, cut)
        zero_fill, zero_uncertainty = find_zero_fill(cut, water)
        raised = raise_sea_floor(cut, surveyed_m)
        self._mapped, self._raised_sea = raised.ground, cut.bundle.over(raised.sea)

        terrain_m = np.where(self._at_sites(self._raised_sea), sites.values.clip(0), sites.values)
        self.ends_m = np.where(np.isnan(surveyed_m), terrain_m, surveyed_m)
        self.antennas_m = self.ends_m + agl_m
        self._correction = self._blend(np.nan_to_num(self.ends_m - terrain_m), sites)
        bridges = bridge_voids(
            raised.ground + self._correction,
            cut=cut,
            mosaic=elevation,
            water=water,
            ends_m=self.ends_m,
        )
        self.ground = bridges.ground
        self.uncertainty = bridges.uncertainty + raised.uncertainty + zero_uncertainty
        self.has_open_gap = occurring(bridges.path[~bridges.bridged], odd.size)
        if self.has_open_gap.any():  # which must leave some ground that can obstruct
            odd |= np.isnan(self._at_sites(self.ground, 2 * FOOTING_M)).all(axis=0)

        wet = self._highest(c.cut.bundle.steps(c.blank) for c in self._clutter) + water
        is_inland = wet.is_zero or is_above_the_sea(self.ground)
        in_cover = [] if is_inland else [wet.combine(self.ground, sea_in_land_cover)]
        sea = self._highest([cut.bundle.over(sea_arcs(cut, raised)), *in_cover])
        self.sea, self._water = sea, water
        self.sea_fraction = np.minimum(sea.moments()[0] / length_m, 1)

        is_unsurveyed = np.isnan(surveyed_m)
        apart_m, error_m = surveyed_m - sites.values, sites.of_owner(lambda raster: raster.error_m)
        #: The paths that get each warning.
        self.warned: dict[str, Any] = {
            "ground_mismatch": is_mismatch(apart_m, error_m).any(axis=0),
            "surface_model": (sites.of_owner(lambda r: r.is_surface) * is_unsurveyed).any(axis=0),
            "files_skipped": np.full(odd.size, any(x.skipped for x in terrain.raster_layers)),
            "zero_fill": cut.bundle.having(zero_fill),
            "sea_floor": cut.bundle.having(raised.guessed_sea),
            "below_sea_level": cut.bundle.having(raised.guessed_dry),
            "terrain_gap": self.has_open_gap,
            "void_bridged": occurring(bridges.path[bridges.bridged], odd.size),
        }
        #: What a ray must clear: the ground and its clutter, less what an antenna stands above.
        self.top, self._cover = self.ground, Bundle.level(length_m)
        #: How far from each site that is left out, and the ``PathProfile.own_clutter_m``.
        self.own_reach_m, self.own_clutter_m = np.zeros((2, *agl_m.shape))
        if self._clutter:
            self._add_clutter(agl_m)

    def _add_clutter(self, agl_m: Floats) -> None:
        cut = self._cut
        surface = cut.steps_of(lambda raster: raster.is_surface)
        self.warned["clutter_not_added"] = cut.greatest(lambda raster: raster.is_surface) > 0
        blind = [c.cut.bundle.steps(np.isnan(c.height_m)) for c in self._clutter]
        if not any(each.is_zero for each in blind):
            unknown = reduce(lambda one, other: one.combine(other, np.minimum), blind)
            unknown = unknown.combine(self._highest([self.sea, surface]), _except)
            self.warned["clutter_incomplete"] = unknown.having(np.flatnonzero(unknown.heights_m[1]))
        if all(raster.is_surface for raster in cut.rasters):
            return
        cover = self._highest(c.cut.bundle.steps(np.nan_to_num(c.height_m)) for c in self._clutter)
        self._cover = cover = cover if surface.is_zero else cover.combine(surface, _except)
        if (site_clutter_m := cover.heights_m[1, cover.end_arcs]).any():
            self.warned["antenna_in_clutter"] = (site_clutter_m > agl_m).any(axis=0)
            cover = self._without_own_clutter(cover, site_clutter_m)
        self.top = self.ground + cover

    def _without_own_clutter(self, cover: Bundle, site_clutter_m: Floats) -> Bundle:
        """Leave out the cover that runs on from a site, unbroken and under the antenna."""
        length_m, near_cover = self.paths.length_m, cover.near_ends(OWN_ROOF_M)
        top = self.ground.near_ends(OWN_ROOF_M).combine(near_cover, np.add)
        for side, path in enumerate(map(np.flatnonzero, site_clutter_m)):
            near_m = length_m[path] - OWN_ROOF_M if side else np.full(path.size, OWN_ROOF_M)
            end, inward = top.end_arcs[side, path], 1 - 2 * side
            which, number = enumerate_repeats((top.arc_at(path, near_m) - end) * inward + 1)
            arcs, on = end[which] + number * inward, path[which]
            x, highest_m = top.distances_m(arcs), top.heights_m[:, arcs].max(axis=0)
            from_site_m = length_m[on] - x[2] if side else x[0]
            is_under = highest_m <= self.antennas_m[side, on] + SAME_HEIGHT_M
            is_own = is_under & (near_cover.at(on, x[1]) > 0)
            reach_m = self.own_reach_m[side]
            reach_m[path] = np.minimum(length_m[path], OWN_ROOF_M)
            np.minimum.at(reach_m, on[~is_own], from_site_m[~is_own])
            under = from_site_m < reach_m[on] - 1e-3
            above_m = highest_m - self.ends_m[side, on]
            np.maximum.at(self.own_clutter_m[side], on[under], above_m[under])
        a_m, b_m = self.own_reach_m[0], length_m - self.own_reach_m[1]
        marks = Bundle.level(length_m, np.array([a_m, b_m]))
        arcs = np.arange(marks.edges_m.size - 1)
        on, x = marks.path_of(arcs), marks.distances_m(arcs, 0.5)
        own = marks.steps((x < a_m[on]) | (x > b_m[on]))
        return cover.combine(own, _except)

    def cluttered(self, rows: Indices) -> Bundle:
        """Return the ground with all its clutter on some paths, which are numbered anew."""
        return self.ground.of_paths(rows) + self._cover.of_paths(rows)

    def ceiling(self, rows: Indices) -> Bundle:
        """Return the highest that ``top`` may really be on some paths, which are numbered anew."""
        return self.top.of_paths(rows) + self.uncertainty.of_paths(rows)

    @cached_property
    def most_uncertainty_m(self) -> Floats:
        of_arcs_m = self.uncertainty.heights_m.max(axis=0)
        return floats(np.maximum.reduceat(of_arcs_m, self.uncertainty.first[:-1]))

    @cached_property
    def most_deviation_m(self) -> Floats:
        """No ``MapError.deviation_m`` of a path is greater."""
        return deviation_m(self._cut.greatest(lambda r: r.error_m), self.most_uncertainty_m)

    @cached_property
    def ground_cell_m(self) -> Floats:
        return _finest_cell_m(self._cut)

    @cached_property
    def finest_cell_m(self) -> Floats:
        """Of ground and cover together."""
        return reduce(
            np.minimum, (_finest_cell_m(c.cut) for c in self._clutter), self.ground_cell_m
        )

    def stretches(self, rows: Indices) -> Stretches:
        """Return the stretches of some paths, which are numbered anew."""
        cut, edges = self._cut, self._cut.owners.of_paths(rows)
        for other in (self.sea, *(clutter.cut.bundle for clutter in self._clutter)):
            edges = edges.combine(other.of_paths(rows), np.add)
        path, number = enumerate_repeats(np.diff(edges.first) - 1)
        on = rows[path]
        start_m, x, end_m = edges.distances_m(edges.first[path] + number)
        of_ground = partial(cut.of_owner, arcs=cut.bundle.arc_at(on, x))
        kind, shown_m = np.zeros((2, path.size))
        for clutter in self._clutter:
            steps = clutter.cut.bundle.arc_at(on, x)
            kind = np.maximum(kind, own := clutter.kind[steps])
            shown_m = np.maximum(shown_m, clutter.cut.of_owner(shown_cell_m, steps) * (own > 0))
        water = self._water.at(on, x) + self.sea.at(on, x)
        cover, cell_m, bare, unstated = describe_tops(of_ground, kind, shown_m, water)
        sources = {
            "error_m": of_ground(lambda raster: raster.error_m),
            "cover": cover,
            "cell_m": cell_m,
            "is_surface": of_ground(lambda raster: raster.is_surface),
            "is_bare": bare,
        }
        may_lack_tops = (bare * (cover != Cover.WATER) + unstated) > 0
        return Stretches(path, start_m, end_m, sources, may_lack_tops)

    def highest_beside(self, path: Indices, along_m: Floats, reach_m: Floats) -> Floats:
        """Return a height that nothing exceeds beside short pieces, from one row to the next."""
        lon, lat = self.paths.at(path, along_m)
        # A piece bows out of its box by far less than the pad is too wide.
        pad_deg = (1.1 * reach_m + (along_m[1] - along_m[0]) / 50) / DEGREE_M
        pads_deg = np.array([pad_deg / np.cos(np.radians(lat[0])), pad_deg])
        boxes = np.vstack(
            [np.min([lon, lat], axis=1) - pads_deg, np.max([lon, lat], axis=1) + pads_deg]
        )
        tallest_m = max((layer.tallest_m for layer in self.terrain.clutter), default=0)
        found_m = highest_in(
            self.terrain.elevation, boxes, lambda r: 0 if r.is_surface else tallest_m
        )
        if not self._raised_sea.is_zero:
            found_m = np.maximum(found_m, tallest_m)
        return floats(
            found_m + np.max([self._correction.at(path, x) for x in along_m], axis=0, initial=0)
        )

    def top_beside(self, path: Indices, along_m: Floats, across_m: Floats) -> Floats:
        """Return the ``PathProfile.top_beside`` of paths, with a row for each cross-section."""
        lon, lat = self.paths.at(path[:, None], along_m[:, None], across_m)
        found, cover_m = sample_points(
            self.terrain.elevation, self.terrain.clutter, lon.ravel(), lat.ravel()
        )
        ground_m, cover_m = found.values.reshape(lon.shape).T, cover_m.reshape(lon.shape).T
        ground_m = np.where(self._raised_sea.at(path, along_m), ground_m.clip(0), ground_m)
        ground_m += self._correction.at(path, along_m)
        is_near = (
            np.array([along_m, self.paths.length_m[path] - along_m]) < self.own_reach_m[:, path]
        )
        own_m = np.where(is_near, self.antennas_m[:, path], -np.inf).max(axis=0)
        return floats(np.where(ground_m + cover_m <= own_m, ground_m, ground_m + cover_m).T)

    def roughness_m(self, path: Indices, distance_m: Floats) -> Floats:
        """Return the roughness at any points. Only the ground around them is looked at."""
        if not path.size or all(raster.is_bare for raster in self._cut.rasters):
            return np.full(path.size, USUAL_ROUGHNESS_M)
        length_m, cell_m = self.paths.length_m, self._cut.greatest(lambda r: r.header.cell_m[0])
        steps = even_steps(length_m=length_m, cell_m=cell_m)
        # The even points of all the paths are numbered as one row, with room between the paths.
        first, step_m = np.append(0, np.cumsum(steps + 2 * ROUGHNESS_STEPS)), length_m / steps
        edge = np.rint(distance_m / step_m[path]).astype(np.intp)  # a point may lie right on it
        own = first[path] + np.minimum(edge - (distance_m < edge * step_m[path]), steps[path] - 1)
        in_order = np.sort(own, kind="stable")
        asked = Runs(in_order[np.diff(in_order, prepend=-1) > 0])
        on = first.searchsorted(asked.start, side="right") - 1
        low = np.maximum(asked.start - ROUGHNESS_STEPS, first[on])
        counts = np.minimum(asked.stop + ROUGHNESS_STEPS, first[on] + steps[on]) - low
        run, number = enumerate_repeats(counts)
        on, x = on[run], (number + (low - first[on] + 0.5)[run]) * step_m[on][run]
        is_bare = np.zeros(x.size)
        if any(raster.is_bare for raster in self._cut.rasters):
            is_bare = self._cut.of_owner(lambda r: r.is_bare, self._cut.bundle.arc_at(on, x))
        found_m = roughness_m(run, self._mapped.at(on, x), is_bare)
        shift = counts.cumsum() - counts - low
        return floats(found_m[own + shift[asked.start.searchsorted(own, side="right") - 1]])

    def _highest(self, bundles: Iterable[Bundle]) -> Bundle:
        some = [each for each in bundles if not each.is_zero] or [Bundle.level(self.paths.length_m)]
        return reduce(lambda one, other: one.combine(other, np.fmax), some)

    def _at_sites(self, bundle: Bundle, inward_m: float = 0.0) -> Floats:
        x = np.array([inward_m + 0 * self._each, self.paths.length_m - inward_m])
        return bundle.at(np.tile(self._each, 2), x.ravel()).reshape(x.shape)

    def _blend(self, offsets_m: Floats, sites: Samples) -> Bundle:
        """Return the offset from the DEM to each surveyed height, fading out over one cell."""
        path = np.flatnonzero(offsets_m.any(axis=0))
        length_m, (at_a_m, at_b_m) = self.paths.length_m[path], offsets_m[:, path]
        a_m, b_m = blend_distance_m(sites.of_owner(lambda raster: raster.cell_m)[:, path], length_m)
        x = np.concatenate([0 * a_m, a_m, length_m - b_m, length_m])
        h = np.concatenate([at_a_m, 0 * a_m, 0 * b_m, at_b_m])
        return Bundle.through(self.paths.length_m, np.tile(path, 4), x, h)


def _except(values: Floats, where: Floats) -> Floats:
    return np.where(where == 0, values, 0)


def _finest_cell_m(cut: Cut) -> Floats:
    return -cut.greatest(lambda raster: -raster.header.cell_m[0])
