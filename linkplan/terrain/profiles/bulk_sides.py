"""A bound on how steep the ground is beside many paths at once.

Where no slope is over s, a ray that is c above the ground under it is at least c/√(1 + s²) from
the ground on either side. The test is linkplan's own.
"""

import numpy as np

from linkplan.core.arrays import Floats, Indices, floats
from linkplan.geo.geodesic import WGS84
from linkplan.terrain.profiles.bulk_grid import POWERS, DemWindow, Lines, Tracks

_POSTS_AT_ONCE = 200_000
_OVERHANG_CELLS = 4  # how far the band at the outermost lines may lie past its reach from an end
_STEP_M = 10.0
_SAFETY = 1.05  # the grid's scale is taken at the ends only


def steepest_slopes(window: DemWindow, tracks: Tracks, beside_m: Floats) -> Floats:
    """Return a slope that nothing so near each track exceeds; NaN if not all of it is plain."""
    cells_per_m = _cells_per_m(window, tracks)
    # A track drifts by up to a cell from line to line, and may run diagonally to the posts.
    reach = np.ceil(1.1 + 1.5 * beside_m * cells_per_m).astype(np.intp)
    ends = np.stack([tracks.terms[:, 0], tracks.terms.sum(axis=1)])
    room = np.minimum(ends - tracks.low, tracks.high - ends).min(axis=(0, 1))
    lines, steps = Lines.of(tracks, window), np.full(len(tracks), np.nan)
    for cells in np.unique(reach[fits := reach + _OVERHANG_CELLS <= room]).tolist():
        alike = np.flatnonzero(fits & (reach == cells))
        posts = lines.count[alike].max() * alike.size * (2 * cells + 2)
        for some in np.array_split(alike, min(-(-posts // _POSTS_AT_ONCE), alike.size)):
            steps[some] = _greatest_steps(window, lines[some], cells)
    return floats(steps * window.raster.unit_m * cells_per_m)


def _greatest_steps(window: DemWindow, lines: Lines, reach: int) -> Floats:
    """Return the most that the posts within ``reach`` of each track change from one to the next."""
    numbers = np.arange(-1, lines.count.max())
    number = np.minimum(numbers, lines.count[:, None] - 1)
    place = lines.terms[1].T @ numbers.astype(float) ** POWERS[:, None]
    cell = np.floor(np.take_along_axis(place, number + 1, axis=1)).astype(np.intp)
    along, to_next = lines.along[:, None], lines.to_next[:, None]
    post = lines.start[:, None] + number * to_next + cell * along
    band: Indices = post + np.arange(-reach, reach + 2)[:, None, None] * along
    here, there = (window.posts.take(each, mode="clip") for each in (band, band + to_next))
    across, onward = (
        np.abs(step).max(axis=(0, 2)) for step in (np.diff(here, axis=0), there - here)
    )
    return floats(np.hypot(across, onward))


def _cells_per_m(window: DemWindow, tracks: Tracks) -> Floats:
    """Return the most cells that a meter in any direction spans."""
    lon, lat = tracks.boxes.reshape(2, 2, -1).transpose(1, 0, 2).reshape(2, -1)
    lat = lat.clip(-89.99, 89.99)
    here = window.raster.to_grid(lon, lat)
    steps = [
        window.raster.to_grid(*WGS84.fwd(lon, lat, 0 * lon + azimuth_deg, 0 * lon + _STEP_M)[:2])
        - here
        for azimuth_deg in (0, 90)
    ]
    most = np.linalg.norm(np.nan_to_num(np.stack(steps).T, posinf=0, neginf=0), 2, axis=(1, 2))
    return np.asarray(_SAFETY * most.reshape(2, -1).max(axis=0) / _STEP_M)
