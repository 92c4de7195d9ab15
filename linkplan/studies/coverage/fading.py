"""The fade margin that a target of availability needs, by a hop's length and its rise."""

import numpy as np

from linkplan.analysis.availability.model import AvailabilityModel
from linkplan.analysis.budget.levels import one_way, shared_modes, target_mode
from linkplan.analysis.budget.losses import PathLossModel
from linkplan.analysis.path.route import lay_out
from linkplan.climate.maps import rain_rate_mm_h
from linkplan.core.arrays import Floats, floats
from linkplan.core.progress import Progress
from linkplan.documents.fields import ENDS
from linkplan.documents.inputs.link import GivenProfile, Link
from linkplan.geo.geodesic import WGS84
from linkplan.propagation.fading import outage
from linkplan.studies.coverage.paths import CellPaths

_LENGTH_SHARES = np.geomspace(0.01, 1, 13)
_SHORTEST_M = 20.0
# Multipath is worst on a level path, so the steps are closest there.
_RISES_M = np.array([-1500, -500, -150, -40, 0, 40, 150, 500, 1500.0])
_MOST_DB, _HALVINGS = 200.0, 11
#: For the climate of the other directions, and for the steps of the table.
_ERROR_DB = 0.3


class NeededMargins:
    """A table of full fading models on made-up paths, toward the wettest side of the hub."""

    def __init__(
        self, link: Link, hub_ground_m: float, ground_m: Floats, radius_m: float, progress: Progress
    ) -> None:
        hub, self._link, self._hub_ground_m = link.a, link, hub_ground_m
        self._azimuth_deg = max(
            range(0, 360, 30), key=lambda deg: self._rain_mm_h(deg, radius_m / 2)
        )
        low_m, high_m = (
            each + link.b.antenna_agl_m for each in (np.nanmin(ground_m), np.nanmax(ground_m) + 1)
        )
        heights_m = (hub_ground_m + hub.antenna_agl_m + _RISES_M).clip(low_m, high_m)
        self._heights_m = np.unique([low_m, *heights_m, high_m])
        self._lengths_m = np.unique(np.maximum(_LENGTH_SHARES * radius_m, _SHORTEST_M))
        lengths_m = progress.each(
            "Finding the margins for the target", self._lengths_m.tolist(), "length"
        )
        found_db = [[self._of_hop(m, at_m) for at_m in self._heights_m.tolist()] for m in lengths_m]
        self._table_db = np.moveaxis(np.array(found_db), (0, 1), (2, 3))

    def at(self, paths: CellPaths) -> Floats:
        """Return the margins under which hops miss the target, and over which they surely meet it.

        Each is a pair of rows, for ``a`` and for ``b``. The methods need a line of sight.
        """
        corners = []
        for values, steps in (
            (np.log(paths.length_m), np.log(self._lengths_m)),
            (paths.antenna_m, self._heights_m),
        ):
            place = np.interp(values, steps, np.arange(steps.size))
            low = np.minimum(place.astype(np.intp), steps.size - 2)
            corners.append([(low, 1 - (place - low)), (low + 1, place - low)])
        needed_db = sum(
            u * v * self._table_db[..., i, j] for i, u in corners[0] for j, v in corners[1]
        )
        return floats(np.where(paths.fresnel_ratio >= 0, needed_db + _ERROR_DB, np.inf))

    def _away(self, azimuth_deg: float, length_m: float) -> dict[str, float]:
        lon, lat, _ = WGS84.fwd(self._link.a.lon, self._link.a.lat, azimuth_deg, length_m)
        return {"lat": lat, "lon": lon}

    def _rain_mm_h(self, azimuth_deg: float, length_m: float) -> float:
        return rain_rate_mm_h(**self._away(azimuth_deg, length_m)).value

    def _of_hop(self, length_m: float, antenna_m: float) -> Floats:
        """The ground between the ends is smooth, which is the worst for multipath."""
        link, ends_m = self._link, (self._hub_ground_m, antenna_m - self._link.b.antenna_agl_m)
        profile = GivenProfile.model_construct(
            distance_km=[share * length_m / 1000 for share in (0, 0.001, 0.999, 1)],
            elevation_m=[ends_m[0], min(ends_m), min(ends_m), ends_m[1]],
        )
        b = link.b.model_copy(update=self._away(self._azimuth_deg, length_m))
        link = link.model_copy(update={"b": b, "profile": profile})
        model = AvailabilityModel(
            PathLossModel(link, lay_out(link, None, []), None, []), in_sight=True
        )
        allowed_percent, found_db = 100 - (link.target.annual_percent or 0), np.zeros((2, 2))
        for side, (end, start) in enumerate(zip(ENDS, "ba", strict=True)):
            cap_dbm = one_way(link, start, end, 0.0, {}).tx_power_cap_dbm
            if not (mode := target_mode(link, shared_modes(link, start, end, cap_dbm))):
                continue
            for row, bound in enumerate(("at_least", "at_most")):
                margin_db = step_db = _MOST_DB
                for _ in range(_HALVINGS):
                    found = model.fading[end].outages(margin_db - (step_db := step_db / 2), mode)
                    percent = outage.total(found.rain, found.multipath).annual_percent
                    margin_db -= step_db * (getattr(percent, bound) <= allowed_percent)
                found_db[row, side] = margin_db if margin_db < _MOST_DB else 10 * _MOST_DB
        return found_db
