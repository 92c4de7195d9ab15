"""The search for hillsides and buildings beside the ray."""

import math
from typing import NamedTuple

import numpy as np

from linkplan.analysis.path.leg import Leg
from linkplan.core.arrays import Floats, Indices, PerPath
from linkplan.core.warnings import ResultWarning, warn
from linkplan.documents.results.path import Ellipsoid, NearestPoint
from linkplan.geo.profile import FOOTING_M, Peak, graded_edges
from linkplan.propagation import clearance
from linkplan.propagation.free_space import fresnel_radius_m
from linkplan.propagation.ray import Ray

#: How far the search goes to each side, in first Fresnel radii, unless the ground below is nearer.
WIDEST_SEARCH = 5.0
#: A gap in the terrain counts if it is within this many.
GAP_SEARCH = 1.25

_MOST_SAMPLES = 2_000_000
_SAMPLES_AT_ONCE = 50_000  # sampling takes some 400 bytes for each
_MOST_SHARE_CUTS = 200


class _Gaps(NamedTuple):
    """Candidates for the nearest point."""

    along_m: Floats
    across_m: Floats
    ratio: Floats


def widest_search_m(length_m: float, frequency_ghz: float) -> float:
    """Return the farthest from a path that anything can matter."""
    radius_m = fresnel_radius_m(d1_m=length_m / 2, d2_m=length_m / 2, frequency_ghz=frequency_ghz)
    return WIDEST_SEARCH * float(radius_m)


def check_ellipsoid(leg: Leg, warnings: list[ResultWarning]) -> Ellipsoid | None:
    """Find the least clearance in any direction, and warn if it breaks a rule that held below."""
    below = leg.worst()
    if below is None or leg.profile.is_given:
        return None
    reach = min(max(below.value, 1, *(rule.fresnel_ratio for rule in leg.rules)), WIDEST_SEARCH)
    if _shares(leg, np.array([below.distance_m]))[0] == 1:  # nothing beside can be worse
        return Ellipsoid(
            nearest=_point(leg, below.distance_m, 0, below.value),
            blocked_share=1,
            blocked_share_km=below.distance_m / 1000,
            searched_fresnel_ratio=1,
        )
    swath = _Swath(leg, below, reach)
    gaps = swath.gaps(leg.ray)
    nearest = _nearest(leg, gaps, below)
    share, share_m = _greatest_share(leg, gaps, below)

    for rule in leg.rules if below.value >= 0 else ():
        ray = leg.ray.at_k(rule.k_factor)
        side = nearest if ray == leg.ray else _nearest(leg, swath.gaps(ray), None)
        if round(side.fresnel_ratio, 2) < rule.fresnel_ratio and leg.passes(rule):
            warnings.append(
                intrusion_warning(rule, side.distance_km, side.offset_m, side.fresnel_ratio)
            )
            break
    if swath.has_gaps:
        warnings.append(warn("side_unchecked"))
    return Ellipsoid(
        nearest=nearest,
        blocked_share=share,
        blocked_share_km=share_m / 1000 if share else None,
        searched_fresnel_ratio=reach,
    )


def intrusion_warning(
    rule: clearance.Rule, distance_km: float, offset_m: float, ratio: float
) -> ResultWarning:
    return warn(
        "side_intrusion",
        distance_km=distance_km,
        offset_m=abs(offset_m),
        is_right=offset_m > 0,
        fresnel_ratio=ratio,
        required_ratio=rule.fresnel_ratio,
    )


class _Swath:
    """The surface on both sides of a leg, sampled twice per cell in each direction."""

    def __init__(self, leg: Leg, below: Peak, reach: float) -> None:
        profile, length_m = leg.profile, leg.ray.length_m
        graded_m = graded_edges(length_m)
        along_m, sides = _grid(leg, reach, profile.ground_cell_m)
        along_m = np.unique([*along_m, *graded_m, below.distance_m])
        across_m, top_m = _cuts(leg, along_m, sides)
        self.has_gaps = not profile.gaps and bool(
            np.isnan(top_m[:, np.abs(sides) <= GAP_SEARCH]).any()
        )
        if profile.finest_cell_m != profile.ground_cell_m:
            # Finer clutter is looked at only where the tallest of it could come within reach.
            low = leg.ray.at_k(min(leg.ray.k_factor, *(rule.k_factor for rule in leg.rules)))
            clearance_m = low.clearance_m(along_m, np.fmax.reduce(top_m, axis=1))
            near = ~(clearance_m - profile.tallest_cover_m > reach * low.radius_m(along_m))
            fine_m, sides = _grid(leg, reach, profile.finest_cell_m)
            fine_m = fine_m[np.interp(fine_m, along_m, near) > 0]
            along_m = np.unique([*fine_m, *along_m[near], below.distance_m])
            across_m, top_m = _cuts(leg, along_m, sides)
        self.along_m, self.across_m, self.top_m = along_m, across_m, top_m

        x, y, eaves_m = profile.eaves()
        inside = (x >= graded_m[0]) & (x <= graded_m[-1])
        self.eaves = x[inside], y[inside], eaves_m[inside] + leg.margin_m

    def gaps(self, ray: Ray) -> _Gaps:
        gap_m, across_m = np.hstack(
            [
                clearance.nearest_in_cross_sections(
                    ray, self.along_m[some], self.across_m[some], self.top_m[some]
                )
                for some in _chunks(self.top_m)
            ]
        )
        along_m = np.append(self.along_m, self.eaves[0])
        gap_m = np.append(gap_m, clearance.gap_to_walls_m(ray, *self.eaves))
        return _Gaps(along_m, np.append(across_m, self.eaves[1]), gap_m / ray.radius_m(along_m))


def _grid(leg: Leg, reach: float, cell_m: float | None) -> tuple[Floats, Floats]:
    """Return even distances along a leg, and offsets across it in Fresnel radii."""
    length_m = leg.ray.length_m
    width_m = 2 * reach * float(leg.ray.radius_m(length_m / 2))
    cuts, a_side = map(int, sample_counts(length_m, width_m, cell_m or length_m))
    return (
        np.linspace(FOOTING_M, length_m - FOOTING_M, cuts + 1),
        np.linspace(-reach, reach, 2 * a_side + 1),
    )


def sample_counts(length_m: PerPath, width_m: PerPath, cell_m: PerPath) -> tuple[Indices, Indices]:
    """Return the steps along swaths, and those to each side."""
    step_m = np.maximum(cell_m / 2, np.sqrt(length_m * width_m / _MOST_SAMPLES))
    cuts = np.minimum(np.ceil(length_m / step_m), _MOST_SAMPLES // 10)
    return cuts.astype(np.intp), np.maximum(np.ceil(width_m / step_m / 2), 4).astype(np.intp)


def _cuts(leg: Leg, along_m: Floats, sides: Floats) -> tuple[Floats, Floats]:
    across_m = leg.ray.radius_m(along_m)[:, None] * sides
    top_m = np.empty_like(across_m)
    for some in _chunks(across_m):
        top_m[some] = leg.profile.top_beside(along_m[some, None], across_m[some], solids=False)
    top_m += leg.margin_m
    return across_m, top_m


def _chunks(samples: Floats) -> list[slice]:
    """Return the rows of cross-sections in groups small enough to work on at once."""
    count, step = len(samples), max(_SAMPLES_AT_ONCE // samples.shape[1], 1)
    return [slice(first, first + step) for first in range(0, max(count, 1), step)]


def _nearest(leg: Leg, gaps: _Gaps, below: Peak | None) -> NearestPoint:
    x, y, ratio = (float(part[gaps.ratio.argmin()]) for part in gaps)
    if below and below.value <= ratio:
        x, y, ratio = below.distance_m, 0.0, below.value
    if math.isinf(ratio):  # nothing beside is known
        y, ratio = 0.0, 1e9
    return _point(leg, x, y, ratio)


def _point(leg: Leg, x: float, y: float, ratio: float) -> NearestPoint:
    return NearestPoint(
        distance_km=x / 1000,
        offset_m=y,
        **leg.lat_lon(x, y),
        clearance_m=ratio * float(leg.ray.radius_m(x)),
        fresnel_ratio=ratio,
    )


def _greatest_share(leg: Leg, gaps: _Gaps, below: Peak) -> tuple[float, float]:
    """Return the most that any cross-section is blocked, and where."""
    inside = np.flatnonzero(gaps.ratio < 1)
    if not inside.size and below.value >= 1:
        return 0.0, 0.0
    inside = inside[np.argsort(gaps.ratio[inside])][:: inside.size // _MOST_SHARE_CUTS + 1]
    # A wall's corner is the edge of its cross-section, so look just to each side of it too.
    x = np.append(below.distance_m, gaps.along_m[inside, None] + [0, -0.1, 0.1])
    shares = _shares(leg, x)
    return float(shares.max()), float(x[shares.argmax()])


def _shares(leg: Leg, along_m: Floats) -> Floats:
    across_m = clearance.share_offsets_m(leg.ray, along_m)
    top_m = leg.profile.top_beside(along_m[:, None], across_m, solids=True) + leg.margin_m
    return clearance.blocked_share(leg.ray, along_m, across_m, top_m)
