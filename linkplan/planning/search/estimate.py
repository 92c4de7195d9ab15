"""The link's loss by way of each site, quickly, for ranking before the full analysis."""

from dataclasses import dataclass

import numpy as np

from linkplan.apertures.beam import Legs
from linkplan.apertures.bend import Bend
from linkplan.arrays import Floats
from linkplan.documents.analysis import Analysis
from linkplan.documents.link import Link
from linkplan.documents.search import RepeaterSearchOptions
from linkplan.planning.antennas import beam_of
from linkplan.planning.search.hardware import Hardware, HardwareChoice, catalog, choose
from linkplan.planning.search.sight import Viewshed
from linkplan.planning.search.sites import Sites
from linkplan.propagation import earth

_AT_ONCE = 8_000


@dataclass(frozen=True, kw_only=True)
class Estimator:
    """Free space, gas and the repeater's planning gain. A clear leg has no other loss."""

    link: Link
    options: RepeaterSearchOptions
    ends: tuple[Viewshed, Viewshed]
    #: The hop without a repeater, which tells the equipment and the air.
    direct: Analysis
    wanted_margin_db: float
    agl_m: float

    @property
    def system_gain_db(self) -> float | None:
        """The path loss that leaves no margin in the worse direction, if the equipment is known."""
        gains_db = [
            way.eirp_dbm
            + way.rx_gain_dbi
            + (way.rx_director_gain_db or 0)
            - way.rx_loss_db
            - way.rx_threshold_dbm
            for way in (self.direct.budget.a_to_b, self.direct.budget.b_to_a)
            if not (way.eirp_dbm is None or way.rx_gain_dbi is None or way.rx_threshold_dbm is None)
        ]
        return min(gains_db, default=None)

    @property
    def sizes(self) -> list[Hardware]:
        return catalog(
            self.options,
            agl_m=self.agl_m,
            frequency_ghz=self.link.lowest_frequency_ghz,
            has_budget=self.system_gain_db is not None,
        )

    def loss_db(self, sites: Sites) -> Floats:
        """Return the total loss, with a row for each size; infinite where it cannot stand."""
        sizes = self.sizes
        loss_db = np.empty((len(sizes), len(sites)))
        gas_db_m = self.direct.losses.gas_db / (1000 * self.direct.length_km)
        for start in range(0, len(sites), _AT_ONCE):
            some = slice(start, start + _AT_ONCE)
            legs, bend = self._geometry(sites[some])
            path_db = legs.free_space_db + gas_db_m * np.add(legs.a_length_m, legs.b_length_m)
            loss_db[:, some] = [path_db - size.gain_db(legs, bend) for size in sizes]
        return loss_db

    def choose(self, loss_db: Floats) -> HardwareChoice:
        """Pick each site's hardware from its losses."""
        gain_db = self.system_gain_db
        affordable_db = -np.inf if gain_db is None else gain_db - self.wanted_margin_db
        return choose(self.sizes, loss_db, affordable_db)

    def _geometry(self, sites: Sites) -> tuple[Legs, Bend]:
        def toward(end: Viewshed) -> tuple[Floats, Floats, Floats]:
            _, azimuth_deg, length_m = end.bearings(sites.lon, sites.lat)
            rise_m = end.antenna_m - sites.ground_m - self.agl_m
            tilt_deg = earth.tilt_deg(rise_m=rise_m, length_m=length_m, k_factor=end.k_factor)
            return np.hypot(length_m, rise_m), azimuth_deg, tilt_deg

        (a_m, a_deg, a_tilt_deg), (b_m, b_deg, b_tilt_deg) = map(toward, self.ends)
        frequency_ghz = self.link.frequency_ghz
        a, b = (beam_of(end.antenna, frequency_ghz) for end in (self.link.a, self.link.b))
        legs = Legs(a_length_m=a_m, b_length_m=b_m, frequency_ghz=frequency_ghz, a_beam=a, b_beam=b)
        bend = Bend(
            a_azimuth_deg=a_deg, b_azimuth_deg=b_deg, a_tilt_deg=a_tilt_deg, b_tilt_deg=b_tilt_deg
        )
        return legs, bend
