"""The path profile: the ground and clutter along one path, and their uncertainty."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from linkplan.core.arrays import Floats, Indices, Mask, floats
from linkplan.core.warnings import ResultWarning
from linkplan.geo.map_error import MapError
from linkplan.geo.profile import FOOTING_M, Profile
from linkplan.terrain.quality.voids import Gap
from linkplan.terrain.sources.buildings import Solids
from linkplan.terrain.sources.provenance import Provenance

#: A roof or trees under an antenna are ignored within this distance; beyond, they obstruct.
OWN_ROOF_M = 50.0
#: Those as high as the antenna are under it, however the heights are rounded.
SAME_HEIGHT_M = 1e-5

#: Takes distances along and across the path; gives the ground and the raster clutter above it.
Surroundings = Callable[[Floats, Floats], tuple[Floats, Floats]]


class Mast(NamedTuple):
    """The heights that the link gives for one site."""

    agl_m: float = 0.0
    #: A surveyed height, which replaces the terrain's.
    ground_m: float | None = None
    #: What messages call the site. The two ends of a path need different names.
    field: str = "site"


class MappedTops(NamedTuple):
    """How well the sources show the trees and roofs along a path."""

    #: The ``Cover``.
    cover: Profile
    #: Of the raster that shows them. It is zero where the heights are surveyed or given.
    cell: Profile
    roughness: Profile
    #: One where no source shows them; and one where the ground may or may not include them.
    bare: Profile
    unstated: Profile


class SurveySpan(NamedTuple):
    """The part of a path for which one survey point holds."""

    #: Its start, the point and its end; and how much higher the ground is there than at the point.
    corners_m: Floats
    rises_m: Floats
    ground_m: float = 0.0
    clutter_m: float | None = None
    label: str | None = None

    @classmethod
    def around(cls, point_m: float, width_m: float, mapped: Profile) -> "SurveySpan":
        """Return a stretch that is level on a crest, and follows a slope that runs through it.

        Each half has the map's mean slope in that half or in the whole stretch, whichever is less.
        """
        limits_m = FOOTING_M, mapped.length_m - FOOTING_M
        x = np.clip(np.clip(point_m, *limits_m) + width_m * np.array([-0.5, 0, 0.5]), *limits_m)
        own_m = mapped.at(x) - mapped.at(x[1])
        overall_m = (own_m[2] - own_m[0]) * (x - x[1]) / (x[2] - x[0])
        return cls(x, np.nan_to_num(np.median([0 * x, own_m, overall_m], axis=0)))

    def ground_at(self, distance_m: Floats) -> Floats:
        return floats(self.ground_m + np.interp(distance_m, self.corners_m, self.rises_m))


@dataclass(frozen=True, kw_only=True)
class PathProfile:
    """Ground heights are above sea level; those of clutter are above the ground."""

    #: Short voids are bridged; longer ones are NaN.
    ground: Profile
    #: The ground at the two sites.
    ends_m: tuple[float, float]
    masts: tuple[Mast, Mast]
    #: Clutter from rasters, or from a given profile.
    cover: Profile
    buildings: Solids = field(default_factory=Solids)
    #: The obstacles that the link lists.
    obstacles: Solids = field(default_factory=Solids)
    #: The uncertainty: how much higher the ground may be in bridged voids, in hollows below sea
    #: level and where zeros may be filling.
    uncertainty: Profile
    #: The likely error of the heights that were measured.
    error: Profile
    #: One over water and zero elsewhere; and the same for the sea alone.
    water: Profile
    sea: Profile
    #: One where the ground already includes trees and roofs, else zero.
    surface: Profile
    tops: MappedTops
    #: Of the ground under each mast; none if it was surveyed.
    end_errors: tuple[MapError, MapError] = (MapError(), MapError())
    survey: list[SurveySpan] = field(default_factory=list)
    #: With a survey, the mapped ground in its own shape, lowered to wherever that is lower.
    lowered: "PathProfile | None" = None
    #: Missing for a given profile, which tells nothing of what lies to the side.
    surroundings: Surroundings | None = None
    #: The finest cells of the ground, and of ground and cover together.
    ground_cell_m: float | None = None
    finest_cell_m: float | None = None
    #: The most that the cover can be, also to the sides.
    tallest_cover_m: float = 0.0
    gaps: list[Gap] = field(default_factory=list)
    sources: list[Provenance] = field(default_factory=list)
    warnings: list[ResultWarning] = field(default_factory=list)

    @classmethod
    def given(cls, ground: Profile, cover: Profile, masts: tuple[Mast, Mast]) -> "PathProfile":
        """Use a profile that the link gives, with no uncertainty and no checks."""
        nothing = Profile.level(ground.length_m)
        return cls(
            ground=ground,
            ends_m=(float(ground.heights_m[0, 0]), float(ground.heights_m[2, -1])),
            masts=masts,
            cover=cover,
            uncertainty=nothing,
            error=nothing,
            water=nothing,
            sea=nothing,
            surface=nothing,
            tops=MappedTops(*[nothing] * len(MappedTops._fields)),
        )

    @property
    def is_given(self) -> bool:
        return self.surroundings is None

    def is_mapped(self, distance_m: Floats) -> Mask:
        """Tell which points take their heights from a raster."""
        return np.asarray(self.tops.cell.at(distance_m) > 0)

    def map_error(self, distance_m: Floats) -> MapError:
        """Return what the sources may have wrong at some points."""
        cell_m = self.tops.cell.at(distance_m)
        return MapError.of(
            error_m=self.error.at(distance_m),
            cover=self.tops.cover.at(distance_m),
            cell_m=cell_m,
            is_surface=self.surface.at(distance_m),
            is_bare=self.tops.bare.at(distance_m) * (cell_m > 0),
            roughness_m=self.tops.roughness.at(distance_m),
            uncertainty_m=self.uncertainty.at(distance_m),
        )

    @property
    def length_m(self) -> float:
        return self.ground.length_m

    @property
    def antennas_m(self) -> tuple[float, float]:
        """The two antennas above sea level."""
        return self.ends_m[0] + self.masts[0].agl_m, self.ends_m[1] + self.masts[1].agl_m

    @property
    def resolution_m(self) -> float | None:
        """The coarsest cell of the ground heights."""
        cells_m = (source.resolution_m for source in self.sources if source.kind == "elevation")
        return max(filter(None, cells_m), default=None)

    @property
    def sea_fraction(self) -> float:
        return min(1.0, float(self.sea.heights_m[1] @ np.diff(self.sea.edges_m)) / self.length_m)

    def with_obstacles(self, obstacles: Solids) -> "PathProfile":
        """Return the profile with the link's listed obstacles added."""
        if not obstacles:
            return self
        lowered = self.lowered and self.lowered.with_obstacles(obstacles)
        return replace(self, obstacles=obstacles, lowered=lowered)

    @cached_property
    def solids(self) -> Solids:
        return self.buildings + self.obstacles

    @cached_property
    def all_clutter(self) -> Profile:
        """The height of whatever stands on the ground."""
        return self.cover.combine(self.solids.profile(self.length_m), np.maximum)

    @cached_property
    def clutter(self) -> Profile:
        """``all_clutter`` without the roof or the trees that an antenna stands above."""
        a_m, b_m = self._own_reach_m
        if not (a_m or b_m or self._obstructing is not self.solids):
            return self.all_clutter
        cover = self.cover.split([a_m, self.length_m - b_m])
        x = cover.distances_m[1]
        cover = Profile(cover.edges_m, cover.heights_m * ((x > a_m) & (x < self.length_m - b_m)))
        return cover.combine(self._obstructing.profile(self.length_m), np.maximum)

    @cached_property
    def top(self) -> Profile:
        """What a ray must clear."""
        return self.ground + self.clutter if self.clutter.heights_m.any() else self.ground

    @property
    def site_clutter_m(self) -> tuple[float, float]:
        """The height of the roof or the trees at each site."""
        heights_m = self.all_clutter.heights_m
        return float(heights_m[0, 0]), float(heights_m[2, -1])

    @property
    def own_clutter_m(self) -> tuple[float, float]:
        """The lowest antenna at each site that still stands above what ``clutter`` leaves out."""

        def lowest_m(side: int) -> float:
            roofs_m = self._roofs_m[side][self._own_solids[side]].tolist()
            if reach_m := self._own_reach_m[side]:
                top = self.ground + self.cover
                top = top.reversed() if side else top
                own_m = top.heights_m[:, top.edges_m[:-1] < reach_m - 1e-3]
                roofs_m.append(own_m.max(initial=self.ends_m[side]) - self.ends_m[side])
            return float(max(roofs_m, default=0.0))

        return lowest_m(0), lowest_m(1)

    def ground_beside(self, along_m: float, across_m: float) -> float:
        """Return the ground at one point on the path or off it; NaN where unknown."""
        if not across_m:
            return float(self.ground.at(along_m))
        return float(self._surroundings(np.array([along_m]), np.array([across_m]))[0][0])

    def top_beside(self, along_m: Floats, across_m: Floats, *, solids: bool) -> Floats:
        """Return the top of the ground and its clutter off the path; NaN where unknown."""
        ground_m, cover_m = self._surroundings(along_m, across_m)
        (a_m, b_m), (a_antenna_m, b_antenna_m) = self._own_reach_m, self.antennas_m
        own = ((along_m < a_m) & (ground_m + cover_m <= a_antenna_m)) | (
            (along_m > self.length_m - b_m) & (ground_m + cover_m <= b_antenna_m)
        )
        cover_m = np.where(own, 0, cover_m)
        if solids:
            cover_m = np.maximum(cover_m, self._obstructing.height_m(along_m, across_m))
        return ground_m + cover_m

    def eaves(self) -> tuple[Floats, Floats, Floats]:
        """Return points round the tops of the solids: along, across and above sea level."""
        x, y, height_m = self._obstructing.eaves()
        x, y, height_m = (part[(x > 0) & (x < self.length_m)] for part in (x, y, height_m))
        return x, y, self._surroundings(x, y)[0] + height_m

    def walls(self) -> tuple[Floats, Floats, Floats, Indices]:
        """Return the solids' ``walls``, with the tops of their ends above sea level.

        A wall that runs off the terrain stands on the ground at the path.
        """
        x, y, solid = self._obstructing.walls(self.length_m / 50)
        on_path_m = x.clip(0, self.length_m)
        ground_m = self._surroundings(on_path_m, y)[0]
        ground_m = np.where(np.isnan(ground_m), self.ground.at(on_path_m), ground_m)
        return x, y, ground_m + self._obstructing.heights_m[solid], solid

    def _surroundings(self, along_m: Floats, across_m: Floats) -> tuple[Floats, Floats]:
        if self.surroundings:
            return self.surroundings(along_m, across_m)
        x, _ = np.broadcast_arrays(along_m, across_m)
        return self.ground.at(x), self.cover.at(x)

    @cached_property
    def _roofs_m(self) -> list[Floats]:
        """For each site, how far above it each solid's top is; NaN unless the solid covers it.

        A building's roof is level. A listed obstacle follows the ground, and may rise with it.
        """

        def roofs_m(side: int) -> Floats:
            at_m = side * self.length_m
            under = self.solids.under(at_m)
            tops_m = np.where(under, self.solids.heights_m, np.nan)
            under[: len(self.buildings)] = False
            for number in np.flatnonzero(under):
                start_m, _, end_m, _ = self.solids.outlines[number].bounds
                far_m = min(at_m - start_m if side else end_m, OWN_ROOF_M, self.length_m)
                ground = (self.ground.reversed() if side else self.ground).split([far_m])
                near_m = ground.heights_m[:, ground.distances_m[1] < far_m] - self.ends_m[side]
                tops_m[number] += np.fmax.reduce(near_m, axis=None, initial=0).round(6)
            return tops_m

        return [roofs_m(0), roofs_m(1)]

    @cached_property
    def _own_solids(self) -> list[Mask]:
        return [roofs_m <= m.agl_m for roofs_m, m in zip(self._roofs_m, self.masts, strict=True)]

    @cached_property
    def _obstructing(self) -> Solids:
        solids = self.solids
        for at_m, own in zip((0, self.length_m), self._own_solids, strict=True):
            if own.any():
                solids = solids.cut_away(own, at_m - OWN_ROOF_M, at_m + OWN_ROOF_M)
        return solids

    @cached_property
    def _own_reach_m(self) -> tuple[float, float]:
        """How far from each site the cover runs on unbroken and lower than the antenna."""

        def reach_m(ground: Profile, cover: Profile, antenna_m: float) -> float:
            top = ground + cover
            own = (cover.at(top.distances_m[1]) > 0) & (
                top.heights_m.max(axis=0) <= antenna_m + SAME_HEIGHT_M
            )
            return min(float(top.edges_m[np.argmin(np.append(own, False))]), OWN_ROOF_M)

        if not self.cover.heights_m[1, [0, -1]].any():
            return 0.0, 0.0
        return (
            reach_m(self.ground, self.cover, self.antennas_m[0]),
            reach_m(self.ground.reversed(), self.cover.reversed(), self.antennas_m[1]),
        )
