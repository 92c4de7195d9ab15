"""The wave that passes a link's repeaters by, straight from end to end over the terrain.

It adds to the repeaters' wave with a phase that turns with k, so it can fade the signal. Waves that
pass only some of several repeaters are not counted.
"""

from dataclasses import replace

from linkplan.analysis.hardware.antennas import antenna_model, pointing_loss
from linkplan.analysis.path.diffraction import find_diffraction
from linkplan.analysis.path.leg import Leg
from linkplan.analysis.path.ridge import arrival
from linkplan.analysis.path.route import included_angles_deg, lay_out
from linkplan.core.errors import InputError
from linkplan.documents.inputs.link import Link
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
        self._arrivals = {end: arrival(direct, own, end) for end in "ab"}
        self._legs = {"a": legs[0].bearing("a"), "b": legs[-1].bearing("b")}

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
            if not end.antenna:
                continue
            model, wave, leg = antenna_model(end.antenna), self._arrivals[site], self._legs[site]
            axis = end.pointing.bearing if end.pointing else leg
            loss_db += model.least_discrimination_db(frequency_ghz, float(wave.angle_deg(axis)))
            loss_db -= float(pointing_loss(end.antenna, end.pointing, frequency_ghz, leg).loss_db)
        by_method = self._diffraction[frequency_ghz].losses_db
        return loss_db + min(by_method), loss_db + max(by_method)
