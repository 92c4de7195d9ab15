"""The chance of a line of sight on many paths, from the ``Leg.sight_lines`` that count."""

import numpy as np

from linkplan.analysis.path.leg import NUDGE_M
from linkplan.core.arrays import Floats, Indices, Mask, floats, occurring
from linkplan.geo.map_error import Cover, MapError, even_steps
from linkplan.propagation.crests import near_points
from linkplan.propagation.ray import Rays
from linkplan.propagation.sight import HOPELESS_CHANCE, SightLines, harmless_m
from linkplan.terrain.profiles.bulk import PathProfiles

_POINTS_AT_ONCE = 12_000  # so that they stay in the processor's cache


def find_chances(
    profiles: PathProfiles,
    rows: Indices,
    rays: Rays,
    worst_m: Floats,
    is_mapped: Mask,
    is_blocked: Mask,
) -> tuple[Floats, Mask, Mask]:
    """Return each path's chance, whether some cover is unknown, and whether tops may be lacking.

    All but ``profiles`` is of its ``rows`` alone. ``is_mapped`` tells which sites have no survey,
    and ``is_blocked`` which rays pass under the mapped top.
    """
    parts, each, length_m = (
        profiles.stretches(rows),
        np.arange(rows.size),
        profiles.paths.length_m[rows],
    )

    def error_at(part: Indices, **more: Floats) -> MapError:
        return MapError.of(**{name: values[part] for name, values in parts.sources.items()}, **more)

    sites = parts.path.searchsorted(each), parts.path.searchsorted(each, side="right") - 1
    a, b = (
        np.array(error_at(part, uncertainty_m=profiles.uncertainty.at(rows, x))) * mapped
        for part, x, mapped in zip(sites, (0 * length_m, length_m), is_mapped, strict=True)
    )
    most_m = profiles.most_uncertainty_m[rows][parts.path]
    at_most = MapError.of(**parts.sources, roughness_m=np.inf, uncertainty_m=most_m)
    within_m = harmless_m(at_most, of_masts=MapError(*np.maximum(a, b)[:, parts.path]))
    step_m = length_m / even_steps(length_m=length_m, cell_m=profiles.finest_cell_m[rows])

    def search(chosen: Mask, within_m: Floats) -> tuple[Floats, Indices]:
        """Return the chances of some paths from their near points, and the parts that have any."""
        asked = np.flatnonzero(chosen[parts.path])
        spans = parts.path[asked], parts.start_m[asked], parts.end_m[asked], within_m[asked]
        part, x, top_m = near_points(rays, profiles.top, rows, step_m, spans)
        part = asked[part]
        steps_m = step_m[parts.path[part]]

        # Each side of the worst point comes in among the even points of its path.
        path, narrow_m = (
            each[chosen].repeat(2),
            np.add.outer(worst_m[chosen], [-NUDGE_M, NUDGE_M]).ravel(),
        )
        narrow_top_m = profiles.top.at(rows[path], narrow_m)
        known = ~np.isnan(narrow_top_m)
        narrow = parts.at(path, narrow_m)[known]
        place = part.searchsorted(narrow)
        part, steps_m = np.insert(part, place, narrow), np.insert(steps_m, place, 0)
        x, top_m = (
            np.insert(x, place, narrow_m[known]),
            np.insert(top_m, place, narrow_top_m[known]),
        )

        path, chances = parts.path[part], np.ones(rows.size)
        starts = np.unique(path.searchsorted(path[::_POINTS_AT_ONCE])).tolist()
        for some in map(slice, starts, [*starts[1:], None]):
            on, rough_m = rows[path[some]], np.zeros(x[some].size)
            has_tops = np.flatnonzero(floats(at_most.tops_per_m)[part[some]])
            rough_m[has_tops] = profiles.roughness_m(on[has_tops], x[some][has_tops])
            error = error_at(
                part[some],
                roughness_m=rough_m,
                uncertainty_m=profiles.uncertainty.at(on, x[some]),
            )
            if np.any(error.lacking_m):
                top_m[some] = np.maximum(
                    top_m[some], profiles.ground.at(on, x[some]) + error.lacking_m
                )
            chances *= SightLines(
                rays=rays,
                path=path[some],
                distance_m=x[some],
                step_m=steps_m[some],
                top_m=top_m[some],
                error=error,
                end_errors=(MapError(*a), MapError(*b)),
            ).chances()
        return chances, part

    # Most rays that are under the top are hopeless by the few points that block them.
    chances, part = search(each >= 0, np.where(is_blocked[parts.path], 0, within_m))
    if (again := is_blocked & (chances > HOPELESS_CHANCE)).any():
        chances[again] = search(again, within_m)[0][again]
    chances[is_blocked & ~again] = 0
    is_met = occurring(part, parts.path.size)
    unknown, lacking = (
        occurring(parts.path[is_met & flagged], rows.size)
        for flagged in (parts.sources["cover"] == Cover.UNKNOWN, parts.may_lack_tops)
    )
    return chances, unknown, lacking
