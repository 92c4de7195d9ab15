"""Which sites lie within reach of each other, and which of a site's hops is the best."""

import math
from collections.abc import Iterator
from typing import get_args

import numpy as np

from linkplan.core.arrays import Floats, Indices
from linkplan.documents.results.analysis import Status
from linkplan.documents.results.path import Verdict
from linkplan.geo.geodesic import WGS84
from linkplan.studies.batch.rows import Results

# The meridian at the equator curves the most, so no geodesic turns faster than on this sphere.
_LEAST_RADIUS_M = WGS84.b**2 / WGS84.a
_BEST_FIRST = [*reversed(get_args(Status)), *reversed(get_args(Verdict)), None]


class SiteIndex:
    """Sites, indexed by place. Positions are rows of latitude and longitude."""

    def __init__(self, positions: Floats, within_m: float) -> None:
        from scipy.spatial import KDTree  # slow to import, and a ranking alone does not need it

        self._positions, self._within_m, self._tree_of = positions, within_m, KDTree
        self._tree = KDTree(_unit_normals(positions))
        self._chord = 2 * math.sin(min(within_m / _LEAST_RADIUS_M, math.pi) / 2) + 1e-12

    def estimate_pairs(self, positions: Floats) -> int:
        """Count the neighbors of some positions, with a few that are up to 1 % too far."""
        return int(self._tree.count_neighbors(self._tree_of(_unit_normals(positions)), self._chord))

    def around(self, positions: Floats) -> Iterator[Indices]:
        """Yield the sites within the distance of each position, in their own order."""
        for (lat, lon), normal in zip(positions, _unit_normals(positions), strict=True):
            near = np.sort(np.array(self._tree.query_ball_point(normal, self._chord), np.intp))
            if math.isfinite(self._within_m) and near.size:
                lats, lons = self._positions[near].T.tolist()
                *_, length_m = WGS84.inv([lon] * near.size, [lat] * near.size, lons, lats)
                near = near[np.array(length_m) <= self._within_m]
            yield near


def ranked(rows: range, results: Results) -> list[int]:
    """Return rows from the best hop to the worst.

    The status decides; then the verdict, the worse direction's fade margin and the path's loss.
    """

    def sort_key(row: int) -> tuple[int, int, float, float]:
        margins_db = [results[f"{end}_fade_margin_db"][row] for end in "ab"]
        margin_db = min((each for each in margins_db if each is not None), default=-math.inf)
        loss_db = results["total_loss_db"][row]
        status, verdict = (_BEST_FIRST.index(results[name][row]) for name in ("status", "verdict"))
        return status, verdict, -margin_db, math.inf if loss_db is None else loss_db

    return sorted(rows, key=sort_key)


def _unit_normals(positions: Floats) -> Floats:
    lat, lon = np.radians(positions).T
    return np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])
