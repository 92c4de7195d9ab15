"""Building a path profile from all the sources of ground heights and clutter."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial, reduce

import numpy as np

from linkplan.core.arrays import Floats, Indices, Runs
from linkplan.core.warnings import ResultWarning, warn
from linkplan.geo.bundle import Bundle
from linkplan.geo.geodesic import Geodesic
from linkplan.geo.map_error import Cover, MapError, even_points, roughness_m
from linkplan.geo.profile import Profile, in_km, merge_edges
from linkplan.terrain.profiles.path_profile import MappedTops, Mast, PathProfile
from linkplan.terrain.profiles.sites import (
    SiteGround,
    blend_distance_m,
    check_site,
    find_site_grounds,
)
from linkplan.terrain.quality.cut import Cut
from linkplan.terrain.quality.false_heights import name_false_heights
from linkplan.terrain.quality.plausibility import (
    check_headers,
    check_heights,
    check_overlaps,
    check_skipped,
    refuse_other_than_ground,
)
from linkplan.terrain.quality.sea import (
    find_zero_fill,
    raise_sea_floor,
    sea_arcs,
    sea_in_land_cover,
)
from linkplan.terrain.quality.voids import bridge_voids
from linkplan.terrain.sources.buildings import Footprints, Solids
from linkplan.terrain.sources.clutter import ClutterLayer, ClutterProfile, check_coverage
from linkplan.terrain.sources.layer import Raster
from linkplan.terrain.sources.mosaic import Mosaic, MosaicProfile, Samples
from linkplan.terrain.sources.provenance import Provenance, describe, describe_footprints

#: A class of land cover gives only a typical height, so it hides as much as a cell of this size.
COARSE_CELL_M = 30.0


class ProfileBuilder:
    """Builds the profile of one path, and collects its warnings."""

    def __init__(self, elevation: Mosaic, clutter: Sequence[ClutterLayer], path: Geodesic) -> None:
        self.elevation, self.clutter, self.path = elevation, clutter, path
        self.warnings: list[ResultWarning] = []
        self._level = Profile.level(path.length_m)

    def path_profile(
        self, masts: tuple[Mast, Mast], buildings: Sequence[Footprints], reach_m: float
    ) -> PathProfile:
        """Return the path profile, with the buildings within ``reach_m`` of the path."""
        path = self.path
        sites = find_site_grounds(self.elevation, {masts[0].field: path.a, masts[1].field: path.b})
        for mast, terrain in zip(masts, sites, strict=True):
            self.warnings += check_site(mast, terrain)
        covers = [layer.along(path) for layer in self.clutter]
        water = self._highest([cover.water for cover in covers])
        sampled = self.elevation.along(path)
        refuse_other_than_ground(sampled.rasters)
        sampled, false_warnings = name_false_heights(self.elevation, sampled, path, water)
        cut, wet = Cut.of(sampled, path), Bundle.of(water)
        zero_fill, zero_uncertainty = find_zero_fill(cut, wet)
        raised = raise_sea_floor(cut, np.array([[mast.ground_m] for mast in masts], float))
        raised_sea = cut.bundle.over(raised.sea).profile
        all_sampled = [sampled, *(cover.sampled for cover in covers)]
        surface = sampled.of_owner(lambda raster: raster.is_surface)

        terrain_m = [
            max(terrain.height_m, 0) if raised_sea.at(at_m) else terrain.height_m
            for terrain, at_m in zip(sites, (0, path.length_m), strict=True)
        ]
        a_m, b_m = (
            height_m if mast.ground_m is None else mast.ground_m
            for mast, height_m in zip(masts, terrain_m, strict=True)
        )
        correction = self._correction(np.nan_to_num(np.subtract([a_m, b_m], terrain_m)), sites)
        mapped = raised.ground.profile
        bridges = bridge_voids(
            Bundle.of(mapped + correction) if correction.heights_m.any() else raised.ground,
            cut=cut,
            mosaic=self.elevation,
            water=wet,
            ends_m=np.array([[a_m], [b_m]]),
        )
        ground = bridges.ground.profile
        sea = self._highest(
            [
                cut.bundle.over(sea_arcs(cut, raised)).profile,
                *(_sea(cover, ground) for cover in covers),
            ]
        )
        solids, building_sources = self._buildings(buildings, reach_m, surface)
        km, floor, dry = partial(_stretches_km, sampled), raised.guessed_sea, raised.guessed_dry
        self.warnings += [
            *check_heights(sampled, path),
            *check_overlaps(self.elevation, sampled, path),
            *false_warnings,
            *([warn("zero_fill", zeros_km=km(zero_fill))] if zero_fill.size else []),
            *check_headers(raster for each in all_sampled for raster in each.rasters),
            *check_skipped([*self.elevation.layers, *(each.layer for each in self.clutter)]),
            *([warn("sea_floor", sea_km=km(floor))] if floor.size else []),
            *([warn("below_sea_level", dry_km=km(dry))] if dry.size else []),
            *check_coverage(covers, self._highest([sea, surface])),
            *self._check_surface(sampled, masts, sites, [*self.clutter, *buildings]),
        ]

        def surroundings(along_m: Floats, across_m: Floats) -> tuple[Floats, Floats]:
            ground_m, cover_m = self._beside(along_m, across_m)
            ground_m = np.where(raised_sea.at(along_m), np.maximum(ground_m, 0), ground_m)
            return ground_m + correction.at(along_m), cover_m

        cover = self._highest([cover.height for cover in covers])
        water = self._highest([water, sea])
        profile = PathProfile(
            ground=ground,
            ends_m=(a_m, b_m),
            masts=masts,
            cover=cover.combine(surface, lambda height_m, included: height_m * (1 - included)),
            buildings=solids,
            uncertainty=bridges.uncertainty.profile
            + raised.uncertainty.profile
            + zero_uncertainty.profile,
            error=sampled.of_owner(lambda raster: raster.error_m),
            water=water,
            sea=sea,
            surface=surface,
            tops=self._mapped_tops(sampled, mapped, covers, water),
            surroundings=surroundings,
            ground_cell_m=_finest_cell_m([sampled]),
            finest_cell_m=_finest_cell_m(all_sampled),
            tallest_cover_m=max((layer.tallest_m for layer in self.clutter), default=0),
            gaps=bridges.gaps,
            sources=[*(s for each in all_sampled for s in _sources(each)), *building_sources],
            warnings=self.warnings,
        )
        at_sites = np.array(profile.map_error(np.array([0, path.length_m]))).T.tolist()
        a_error, b_error = (
            MapError(*error) if mast.ground_m is None else MapError()
            for mast, error in zip(masts, at_sites, strict=True)
        )
        return replace(profile, end_errors=(a_error, b_error))

    def _mapped_tops(
        self, sampled: MosaicProfile, ground: Profile, covers: list[ClutterProfile], water: Profile
    ) -> MappedTops:
        kind = self._highest([each.kind for each in covers])
        shown = self._highest([_clutter_cell(each) for each in covers])
        owner = Profile.steps(*sampled.stretches)
        edges_m = merge_edges(ground.length_m, *(p.edges_m for p in (owner, kind, shown, water)))
        x = (edges_m[:-1] + edges_m[1:]) / 2
        of_ground = Samples(x, owner.at(x).astype(np.intp), sampled.rasters).of_owner
        cover, cell, bare, unstated = (
            Profile.steps(edges_m, part).merged() if x.size > 1 else Profile.steps(edges_m, part)
            for part in describe_tops(of_ground, kind.at(x), shown.at(x), water.at(x))
        )
        return MappedTops(cover, cell, _roughness(sampled, ground), bare, unstated)

    def _highest(self, profiles: list[Profile]) -> Profile:
        return reduce(lambda one, other: one.combine(other, np.fmax), profiles, self._level)

    def _correction(self, offsets_m: Floats, sites: list[SiteGround]) -> Profile:
        """Return the offset from the DEM to each surveyed height, fading out over one cell."""
        if not offsets_m.any():
            return self._level
        length_m = self.path.length_m
        a_m, b_m = blend_distance_m(np.array([each.raster.cell_m for each in sites]), length_m)
        return Profile.through(
            [0, a_m, length_m - b_m, length_m], [offsets_m[0], 0, 0, offsets_m[1]]
        )

    def _beside(self, along_m: Floats, across_m: Floats) -> tuple[Floats, Floats]:
        lon, lat = self.path.at(along_m, across_m)
        ground, cover_m = sample_points(self.elevation, self.clutter, lon.ravel(), lat.ravel())
        return ground.values.reshape(lon.shape), cover_m.reshape(lon.shape)

    def _buildings(
        self, files: Sequence[Footprints], reach_m: float, surface: Profile
    ) -> tuple[Solids, list[Provenance]]:
        solids, sources = Solids(), []
        for file in files:
            name, default_m = file.source.name, file.source.default_height_m
            found, guessed, unitless = file.near(self.path, reach_m)
            counted = surface.at(found.middles_m) == 0
            solids += found[counted]
            sources.append(describe_footprints(file.source, unit_assumed=bool(unitless.any())))
            if file.is_in_feet and (unitless & counted).any():
                self.warnings.append(
                    warn("feet_suspected", case="projection", file=name, source=name)
                )
            if not found:
                self.warnings.append(
                    warn("clutter_incomplete", case="buildings", source=name, reach_m=reach_m)
                )
            elif count := int((guessed & counted).sum()):
                self.warnings.append(
                    warn(
                        "building_height_assumed",
                        count=count,
                        total=counted.sum(),
                        source=name,
                        height_m=default_m,
                    )
                )
        return solids, sources

    @staticmethod
    def _check_surface(
        sampled: MosaicProfile,
        masts: tuple[Mast, Mast],
        sites: list[SiteGround],
        clutter: list[ClutterLayer | Footprints],
    ) -> list[ResultWarning]:
        warnings = []
        if ends := [
            mast.field
            for mast, terrain in zip(masts, sites, strict=True)
            if terrain.raster.is_surface and mast.ground_m is None
        ]:
            case, site = ("", None) if len(ends) == 2 else ("one_site", ends[0])
            warnings.append(warn("surface_model", case=case, site=site))
        if clutter and (names := {r.source.name for r in sampled.used if r.is_surface}):
            case = "land_cover" * all(each.source.kind == "land_cover" for each in clutter)
            warnings.append(warn("clutter_not_added", case=case, sources=sorted(names)))
        return warnings


def sample_points(
    elevation: Mosaic, clutter: Sequence[ClutterLayer], lon: Floats, lat: Floats
) -> tuple[Samples, Floats]:
    """Return the ground at positions, and the raster clutter that it does not already include."""
    ground = elevation.sample(lon, lat)
    cover_m = np.zeros(lon.size)
    bare = ground.of_owner(lambda raster: raster.is_surface) == 0
    for layer in clutter:
        cover_m[bare] = np.fmax(cover_m[bare], layer.height_m(lon[bare], lat[bare]))
    return ground, cover_m


def describe_tops(
    of_ground: Callable[[Callable[[Raster], float]], Floats],
    kind: Floats,
    shown_m: Floats,
    water: Floats,
) -> tuple[Floats, Floats, Floats, Floats]:
    """Return the cover, cell, bare and unstated of ``MappedTops`` at some points.

    ``of_ground`` gives an attribute of the ground's raster there. The clutter's ``Cover`` is
    ``kind``, and it is shown in cells of ``shown_m``; both are zero where there is none.
    """
    cover = np.where(kind > 0, kind, of_ground(lambda raster: raster.cover))
    cell_m, unshown = of_ground(lambda r: r.cell_m), of_ground(lambda r: not r.is_surface)
    cell_m = np.maximum(np.where(cell_m, cell_m, COARSE_CELL_M), shown_m * unshown)
    unshown = unshown * (shown_m == 0)
    bare, unstated = of_ground(lambda r: r.is_bare), of_ground(lambda r: r.is_unstated)
    return np.where(water > 0, Cover.WATER, cover), cell_m, unshown * bare, unshown * unstated


def shown_cell_m(clutter: Raster) -> float:
    """Return the size of the cells in which a raster of clutter shows the tops."""
    return COARSE_CELL_M if clutter.source.kind == "land_cover" else clutter.cell_m


def _roughness(sampled: MosaicProfile, ground: Profile) -> Profile:
    cell_m = max((raster.header.cell_m[0] for raster in sampled.used), default=COARSE_CELL_M)
    path, x, _ = even_points(length_m=ground.length_m, cell_m=cell_m)
    found_m = roughness_m(path, ground.at(x), is_bare=sampled.of_owner(lambda r: r.is_bare).at(x))
    return Profile.steps(np.linspace(0, ground.length_m, x.size + 1), found_m)


def _clutter_cell(clutter: ClutterProfile) -> Profile:
    """Return the size of the cells that show the tops; zero where they show nothing."""
    cell = clutter.sampled.of_owner(shown_cell_m)
    return cell.combine(clutter.kind, lambda cell_m, kind: cell_m * (kind > 0))


def _sea(cover: ClutterProfile, ground: Profile) -> Profile:
    return (cover.water + cover.blank).combine(ground, sea_in_land_cover).merged()


def _stretches_km(sampled: MosaicProfile, arcs: Indices) -> list[list[float]]:
    chosen, edges_m = Runs(arcs), sampled.profile.edges_m
    return in_km([*zip(edges_m[chosen.start].tolist(), edges_m[chosen.stop].tolist(), strict=True)])


def _finest_cell_m(all_sampled: list[MosaicProfile]) -> float | None:
    return min(
        (raster.header.cell_m[0] for sampled in all_sampled for raster in sampled.used),
        default=None,
    )


def _sources(sampled: MosaicProfile) -> list[Provenance]:
    sources = {id(raster.source): raster.source for raster in sampled.used}.values()
    return [describe(s, [raster for raster in sampled.used if raster.source is s]) for s in sources]
