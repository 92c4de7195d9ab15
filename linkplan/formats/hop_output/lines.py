"""Each hop as a line on a map."""

from collections.abc import Iterator

import numpy as np

from linkplan.formats.gis.kml import Shape
from linkplan.formats.gis.kml import _cut as cut_at_180
from linkplan.formats.hop_output.table import Block

#: Vertices of longitude, latitude and height.
Line = list[list[float]]


def lines_of(block: Block) -> Iterator[list[Line]]:
    """Yield each row's line: none without both positions, and two across the 180th meridian.

    Heights are the antennas' above sea level, and NaN if those are not known.
    """
    names = [f"{end}_{name}" for end in "ab" for name in ("lon", "lat", "antenna_amsl_m")]
    numbers = [[None if isinstance(x, str) else x for x in block.fact(name)] for name in names]
    ends = np.array(numbers, float).T.reshape(-1, 2, 3)
    ends[..., 2] = ends[..., 2].round(3)
    placed = (np.abs(ends[..., :2]) <= [180, 90]).all(axis=(1, 2))
    for line, is_placed in zip(ends.tolist(), placed.tolist(), strict=True):
        if not is_placed:
            yield []
        elif abs(line[0][0] - line[1][0]) < 180:
            yield [line]
        else:
            parts = cut_at_180(Shape("LineString", np.array(line)))
            yield [part.vertices.tolist() for part in parts]
