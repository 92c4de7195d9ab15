"""The warnings of ``check_ellipsoid`` for many clear paths, from the samples that matter."""

import numpy as np

from linkplan.analysis.path.ellipsoid import GAP_SEARCH, WIDEST_SEARCH, sample_counts
from linkplan.core.arrays import Floats, Indices, Mask, enumerate_repeats, occurring
from linkplan.geo.arcs import Peaks
from linkplan.geo.profile import FOOTING_M, GROWTH
from linkplan.propagation.clearance import Rules, nearest_in_cross_sections
from linkplan.propagation.ray import Rays
from linkplan.terrain.profiles.bulk import PathProfiles

_SAMPLES_AT_ONCE = 20_000
_PIECE_CELLS = 6
_FARTHEST = 2.0  # of the samples that are taken, in Fresnel radii


def check_sides(
    profiles: PathProfiles,
    rows: Indices,
    rays: Rays,
    rules: list[Rules],
    below: Peaks,
    margin_m: Floats,
) -> dict[str, Mask]:
    """Return the paths that get each warning. All but ``profiles`` is of its ``rows`` alone."""
    length_m, each = np.asarray(rays.length_m), np.arange(rows.size)
    reach = below.value.clip(1, WIDEST_SEARCH)
    width_m = 2 * reach * rays.radius_m(length_m / 2)

    # Most of a path is far above anything near it, and is looked at only in pieces.
    longest_m = np.maximum(_PIECE_CELLS * profiles.ground_cell_m[rows], width_m / reach)
    pieces = np.ceil(length_m / longest_m).astype(np.intp)
    piece_m, (owner, number) = length_m / pieces, enumerate_repeats(pieces)
    ray, x = rays[owner], (number + np.array([[0], [0.5], [1]])) * piece_m[owner]
    x = x.clip(0, length_m[owner])
    radius_m = ray.radius_m(np.clip(ray.length_m / 2, x[0], x[2]))
    top_m = profiles.highest_beside(rows[owner], x[::2], _FARTHEST * radius_m) + margin_m[owner]
    is_close = np.zeros(owner.size, bool)
    for k_factor, ratio in (rule.of_paths(owner) for rule in rules):
        start_m, middle_m, end_m = ray.at_k(k_factor).clearance_m(x, 0)
        lowest_m = np.minimum(start_m, end_m) - np.abs(middle_m - (start_m + end_m) / 2)
        is_close |= lowest_m - top_m < ratio * radius_m
    close, (start_m, _, end_m) = owner[is_close], x[:, is_close]

    def even(cell_m: Floats) -> tuple[Indices, Floats, Indices]:
        """Return the even cross-sections in the close pieces, and each path's samples to a side."""
        cuts, a_side = sample_counts(length_m, width_m, cell_m[rows])
        step_m = ((length_m - 2 * FOOTING_M) / cuts)[close]
        first, stop = (
            np.ceil((m - FOOTING_M) / step_m).clip(0, cuts[close] + 1) for m in (start_m, end_m)
        )
        piece, number = enumerate_repeats((stop - first).astype(np.intp))
        return close[piece], FOOTING_M + (first[piece] + number) * step_m[piece], a_side

    def search(path: Indices, x: Floats, a_side: Indices) -> tuple[Mask, Mask]:
        """Tell which paths break a rule at some cross-sections, and which have a gap there."""
        breaks, has_gap = np.zeros((2, path.size), bool)
        step = reach / a_side
        # Samples farther out cannot be within one radius of the ray, nor join one that is.
        wanted = np.minimum(np.maximum(np.ceil(1 / step), GAP_SEARCH // step), a_side)[path]
        for count in np.unique(wanted).tolist():
            alike = np.flatnonzero(wanted == count)
            for some in np.array_split(alike, 1 + alike.size * 2 * count // _SAMPLES_AT_ONCE):
                on, along_m, ray = path[some], x[some], rays[path[some, None]]
                sides = step[on, None] * np.arange(-count, count + 1)
                radius_m = ray.radius_m(along_m[:, None])
                top_m = (
                    profiles.top_beside(rows[on], along_m, sides * radius_m) + margin_m[on, None]
                )
                has_gap[some] = (np.isnan(top_m) & (np.abs(sides) <= GAP_SEARCH)).any(axis=1)
                for k_factor, ratio in (rule.of_paths(on[:, None]) for rule in rules):
                    gap_m, _ = nearest_in_cross_sections(
                        ray.at_k(k_factor), along_m, sides * radius_m, top_m
                    )
                    breaks[some] |= ((gap_m[:, None] / radius_m).round(2) < ratio)[:, 0]
        return occurring(path[breaks], rows.size), occurring(path[has_gap], rows.size)

    grades = np.ceil(np.log(length_m / 2 / FOOTING_M) / np.log(GROWTH)).astype(np.intp)
    graded, power = enumerate_repeats(grades)
    from_end_m = FOOTING_M * GROWTH**power
    more = np.concatenate([graded, graded, each, each])
    more_m = np.concatenate(
        [from_end_m, length_m[graded] - from_end_m, length_m / 2, below.distance_m]
    )
    kept = is_close[(pieces.cumsum() - pieces)[more] + (more_m / piece_m[more]).astype(np.intp)]
    path, x, a_side = even(profiles.ground_cell_m)
    path, x = np.append(path, more[kept]), np.append(x, more_m[kept])
    breaks, has_gap = search(path, x, a_side)
    if (is_fine := profiles.finest_cell_m[rows] < profiles.ground_cell_m[rows]).any():
        fine, fine_m, a_side = even(profiles.finest_cell_m)
        path, x = np.append(path, fine), np.append(x, fine_m)
        again = is_fine[path]
        breaks = np.where(is_fine, search(path[again], x[again], a_side)[0], breaks)
    unchecked = has_gap & ~profiles.warned["void_bridged"][rows]
    return {"side_intrusion": breaks, "side_unchecked": unchecked}
