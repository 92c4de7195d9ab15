"""Each hop as a line on a map."""

import numpy as np

from linkplan.formats.gis.antimeridian import cut_line
from linkplan.formats.hop_output.table import OutputBlock

#: Vertices of longitude, latitude and the antenna's height above sea level, which may be NaN.
Line = list[list[float]]


def lines_of(block: OutputBlock) -> list[Line]:
    """Return each row's line, which is empty without both positions.

    Longitudes run on past 180 degrees, so that a line goes the short way.
    """
    names = [f"{end}_{name}" for end in "ab" for name in ("lon", "lat", "antenna_amsl_m")]
    numbers = [[None if isinstance(x, str) else x for x in block.fact(name)] for name in names]
    ends = np.array(numbers, float).T.reshape(-1, 2, 3)
    placed = (np.abs(ends[..., :2]) <= [180, 90]).all(axis=(1, 2))
    ends[placed, 1, 0] += 360 * np.round((ends[placed, 0, 0] - ends[placed, 1, 0]) / 360)
    ends[..., 2] = ends[..., 2].round(3)
    return [
        line if is_placed else [] for line, is_placed in zip(ends.tolist(), placed, strict=True)
    ]


def parts_of(line: Line) -> list[Line]:
    """Return a line within ±180°: in two parts if it crosses that meridian, in none if empty."""
    if not line or abs(line[1][0]) <= 180:
        return [line] if line else []
    return [part.tolist() for part in cut_line(np.array(line))]
