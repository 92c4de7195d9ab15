"""One leg of a link laid over its ground, ready for the physics."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from linkplan.core.arrays import Floats
from linkplan.documents.inputs.equipment import Antenna, Pointing
from linkplan.geo.bearing import Bearing
from linkplan.geo.geodesic import Geodesic, Position
from linkplan.geo.map_error import even_points
from linkplan.geo.profile import FOOTING_M, Peak, Profile
from linkplan.propagation.clearance import Rule, worst_point_at_each_k
from linkplan.propagation.diffraction.delta_bullington import DiffractionGround
from linkplan.propagation.earth import tilt_deg
from linkplan.propagation.ray import Ray
from linkplan.propagation.sight import SURE_CHANCE, SightLines
from linkplan.terrain.profiles.path_profile import Mast, PathProfile

NUDGE_M = 1e-3  # the worst point may be on a wall, whose two sides differ


class Station(NamedTuple):
    """An end of a leg: an end of the link, a reflector or a pair of antennas."""

    mast: Mast
    position: Position | None
    antenna: Antenna | None
    min_agl_m: float
    max_agl_m: float = math.inf
    pointing: Pointing | None = None


@dataclass(frozen=True, kw_only=True)
class Leg:
    stations: tuple[Station, Station]
    profile: PathProfile
    #: At the link's k and its lowest frequency.
    ray: Ray
    rules: list[Rule]
    margin_m: float
    sea_fraction: float
    #: Missing for a given profile without positions.
    path: Geodesic | None
    #: The distances of a given profile's points.
    given_m: Floats | None = None
    #: The chance of a line of sight that this leg needs.
    sure_chance: float = SURE_CHANCE

    @cached_property
    def top(self) -> Profile:
        """What the ray must clear: ground, clutter and margin."""
        return self.profile.top + self.margin_m

    @cached_property
    def ground(self) -> Profile:
        """The ground with the margin, but without clutter; the sites keep their own heights."""
        if not self.margin_m:
            return self.profile.ground
        x = [0, FOOTING_M, self.ray.length_m - FOOTING_M, self.ray.length_m]
        return self.profile.ground + Profile.through(x, [0, self.margin_m, self.margin_m, 0])

    @cached_property
    def ceiling(self) -> Profile:
        """The highest that ``top`` may really be where the terrain is uncertain."""
        uncertainty = self.profile.uncertainty
        return self.top + uncertainty if uncertainty.heights_m.any() else self.top

    @cached_property
    def diffracting_ground(self) -> DiffractionGround:
        """The ground as delta-Bullington takes it. There must be no open gap."""
        if (x := self.given_m) is not None and x.size > 2 and self.keeps_given_points:
            return DiffractionGround.of_points(x, self.ground.at(x), top_m=self.top.at(x))
        return DiffractionGround.of_profile(bare=self.ground, top=self.top)

    def worst(self, k_factor: float | None = None, over: Profile | None = None) -> Peak | None:
        """Return the point of least ``fresnel_ratio``, by default at the link's k over ``top``."""
        return self.worst_at_each([k_factor or self.ray.k_factor], over)[0]

    def worst_at_each(
        self, k_factors: Sequence[float], over: Profile | None = None
    ) -> list[Peak | None]:
        """Return the ``worst`` at several k-factors, which takes little longer than at one."""
        known = self._worst.setdefault(over or self.top, {})
        if new := [*{*k_factors} - known.keys()]:
            known.update(
                zip(new, worst_point_at_each_k(self.ray, over or self.top, new), strict=True)
            )
        return [known[k_factor] for k_factor in k_factors]

    def passes(self, rule: Rule, over: Profile | None = None) -> bool:
        """Tell whether all the known ground passes a rule."""
        worst = self.worst(rule.k_factor, over)
        return worst is None or worst.value >= rule.fresnel_ratio

    @cached_property
    def _worst(self) -> dict[Profile, dict[float, Peak | None]]:
        return {}

    @cached_property
    def line_of_sight_chance(self) -> float | None:
        """It is unknown for a given profile, and if a gap in the terrain could change it."""
        if self.profile.is_given:
            return None
        chance = self.sight_lines.chances().item()
        return None if self.has_open_gap and chance > 1 - SURE_CHANCE else chance

    @cached_property
    def sight_lines(self) -> SightLines:
        """Over even steps, the worst point and whatever is too narrow for the steps to find."""
        profile, worst = self.profile, self.worst()
        _, x, step_m = even_points(length_m=self.ray.length_m, cell_m=profile.finest_cell_m or 0)
        narrow_m = [worst.distance_m - NUDGE_M, worst.distance_m + NUDGE_M] if worst else []
        if profile.solids or profile.survey:
            narrow_m += profile.top.distances_m[1, profile.top.can_obstruct].tolist()
        x, step_m = np.append(x, narrow_m), np.append(step_m, np.zeros(len(narrow_m)))
        known = ~np.isnan(profile.top.at(x))
        return self.sight_lines_at(x[known], step_m[known])

    def sight_lines_at(self, distance_m: Floats, step_m: Floats | float = 0.0) -> SightLines:
        """Return the ray over any points. The margin is no part of the real ground."""
        profile = self.profile
        error, top_m = profile.map_error(distance_m), profile.top.at(distance_m)
        if np.any(error.lacking_m):
            top_m = np.maximum(top_m, profile.ground.at(distance_m) + error.lacking_m)
        return SightLines(
            rays=self.ray,
            path=np.zeros(distance_m.size, np.intp),
            distance_m=distance_m,
            step_m=step_m,
            top_m=top_m,
            error=error,
            end_errors=profile.end_errors,
        )

    @cached_property
    def has_open_gap(self) -> bool:
        return bool(self.top.missing.any())

    @property
    def keeps_given_points(self) -> bool:
        """Whether a given profile's points are all that there is to the leg."""
        return self.given_m is not None and not (self.profile.solids or self.profile.survey)

    def bearing(self, end: str) -> Bearing:
        """Return the direct ray as it leaves the leg's end ``a`` or ``b``."""
        ray = self.ray if end == "a" else self.ray.reversed()
        return Bearing(getattr(self.path, f"{end}_azimuth_deg", 0.0), ray.tilt_deg)

    def horizon(self, end: str) -> Peak | None:
        """Return the crest that hides the far end from ``a`` or ``b``, with its slope over the ray.

        Its distance counts from that end.
        """
        if (worst := self.worst()) is None or worst.value >= 0:
            return None
        ray, top = (
            (self.ray, self.top) if end == "a" else (self.ray.reversed(), self.top.reversed())
        )
        return top.peak(lambda x, height_m: -ray.clearance_m(x, height_m) / x)

    def aim_tilt_deg(self, end: str) -> float:
        """Return the tilt at which the wave leaves an end: along the ray, or over the crest."""
        ray, crest = self.ray if end == "a" else self.ray.reversed(), self.horizon(end)
        return (
            replace(ray, b_height_m=ray.b_height_m + crest.value * ray.length_m).tilt_deg
            if crest
            else ray.tilt_deg
        )

    def tilt_deg(self, end: str, along_m: float, amsl_m: float) -> float:
        """Return the tilt from the leg's end ``a`` or ``b`` to a point above it."""
        ray = self.ray
        from_m, antenna_m = (ray.length_m, ray.b_height_m) if end == "b" else (0, ray.a_height_m)
        return tilt_deg(
            rise_m=amsl_m - antenna_m, length_m=abs(from_m - along_m), k_factor=ray.k_factor
        ).item()

    def lat_lon(self, along_m: float, across_m: float | None = None) -> dict[str, float | None]:
        """Return a point on the leg or beside it as a document's fields, null without positions."""
        if self.path is None:
            return {"lat": None, "lon": None}
        scale = self.path.length_m / self.ray.length_m
        return dict(self.path.position(along_m * scale, across_m)._asdict())
