"""The wave that passes a link's repeaters by, straight from end to end over the terrain.

It adds to the repeaters' wave with a phase that turns with k, so it can fade the signal. Waves that
pass only some of several repeaters are not counted.
"""

import math
from dataclasses import replace

from linkplan.analysis.hardware.antennas import antenna_model
from linkplan.analysis.path.diffraction import find_diffraction
from linkplan.analysis.path.leg import Leg
from linkplan.analysis.path.ridge import horizon_tilt_deg
from linkplan.analysis.path.route import included_angles_deg, lay_out
from linkplan.core.errors import InputError
from linkplan.documents.inputs.link import Link
from linkplan.documents.results.path import Diffraction
from linkplan.propagation.free_space import free_space_loss_db
from linkplan.terrain.terrain import Terrain

#: A given profile is also the direct path, if its legs bend by no more than this.
_IN_LINE_DEG = 10.0


class DirectWave:
    def __init__(self, link: Link, legs: list[Leg], direct: Leg) -> None:
        self._ray = direct.ray
        self._diffraction = {
            frequency_ghz: find_diffraction(
                link, direct, replace(direct.ray, frequency_ghz=frequency_ghz), []
            )
            for frequency_ghz in link.frequencies_ghz
        }
        own = self._diffraction[link.frequency_ghz]
        self._off_axis_deg = {
            end: _angle_between_deg(_bearing(aimed, end), _bearing(direct, end, own))
            for end, aimed in (("a", legs[0]), ("b", legs[-1]))
        }

    @classmethod
    def of(cls, link: Link, legs: list[Leg], terrain: Terrain | None) -> "DirectWave | None":
        """Return the wave, or nothing if the ground under it is not known."""
        if link.profile and min(included_angles_deg(link, legs)) < 180 - _IN_LINE_DEG:
            return None
        bare = link.model_copy(
            update={
                "repeaters": [],
                **{
                    name: [x for x in getattr(link, name) if link.profile or x.distance_km is None]
                    for name in ("obstacles", "survey")
                },
                "sea_fraction": None,
                "diffraction_method": "delta_bullington",
                "split_step": None,
            }
        )
        try:
            (direct,) = lay_out(bare, terrain, [])
        except InputError:
            return None
        return None if direct.has_open_gap else cls(bare, legs, direct)

    def losses_db(self, link: Link, frequency_ghz: float, gas_db_km: float) -> tuple[float, float]:
        """Return its least and greatest loss by any method, with what the antennas reject of it."""
        length_m = self._ray.slant_length_m
        loss_db = float(free_space_loss_db(distance_m=length_m, frequency_ghz=frequency_ghz))
        loss_db += gas_db_km * length_m / 1000
        for site, end in link.ends.items():
            if end.antenna:
                model = antenna_model(end.antenna)
                loss_db += model.least_discrimination_db(frequency_ghz, self._off_axis_deg[site])
        by_method = self._diffraction[frequency_ghz].by_method.values()
        return loss_db + min(by_method), loss_db + max(by_method)


def _bearing(leg: Leg, end: str, diffraction: Diffraction | None = None) -> tuple[float, float]:
    """Return the azimuth and tilt from a leg's end to its other, or to the crest that hides it."""
    tilt_deg = horizon_tilt_deg(leg, diffraction, end) if diffraction else None
    if tilt_deg is None:
        tilt_deg = (leg.ray if end == "a" else leg.ray.reversed()).tilt_deg
    return getattr(leg.path, f"{end}_azimuth_deg", 0.0), tilt_deg


def _angle_between_deg(one: tuple[float, float], other: tuple[float, float]) -> float:
    turn, tilt, other_tilt = map(math.radians, (one[0] - other[0], one[1], other[1]))
    cosine = math.sin(tilt) * math.sin(other_tilt) + math.cos(tilt) * math.cos(
        other_tilt
    ) * math.cos(turn)
    return math.degrees(math.acos(min(cosine, 1.0)))
