"""A leg's diffraction loss as k falls and the earth bulges into the ray."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from linkplan.analysis.path.diffraction import find_diffraction
from linkplan.analysis.path.leg import Leg
from linkplan.core.arrays import Floats
from linkplan.documents.inputs.link import Link
from linkplan.propagation.diffraction.delta_bullington import delta_bullington_loss_db
from linkplan.propagation.earth import minimum_k
from linkplan.propagation.fading import outage
from linkplan.propagation.fading.estimate import Estimate
from linkplan.propagation.fading.subrefraction import inverse_k_at, lower_k_percent
from linkplan.propagation.fading.worst_month import annual_percent

USUAL_K = (4 / 3, 1.0, 2 / 3)
#: The gradients at which the loss is found, in standard deviations above the standard one.
_DEVIATIONS = np.arange(0, 6.1, 0.5)


class LossAgainstK:
    """At one frequency, on a leg without an open gap.

    The loss grows as by delta-Bullington, since knife edges do not describe the earth's bulge; or
    as by the link's own method, if that is worse. Split-step is too slow to be asked.
    """

    def __init__(self, link: Link, leg: Leg, frequency_ghz: float) -> None:
        self._link = link.model_copy(update={"split_step": None})
        self._leg, self._ray = leg, replace(leg.ray, frequency_ghz=frequency_ghz)
        self._losses_db: dict[float, list[float]] = {}
        self.minimum_k = float(minimum_k(leg.ray.length_m))

    def added_db(self, k_factor: float) -> float:
        """Return how much more the leg loses at a k than at the link's own."""
        pairs = zip(
            self._by_method_db(k_factor), self._by_method_db(self._ray.k_factor), strict=True
        )
        return max(there_db - own_db for there_db, own_db in pairs)

    @property
    def minimum_k_db(self) -> float:
        """The loss added at the minimum k; none if the link is planned at a lower k already."""
        return (
            max(self.added_db(self.minimum_k), 0.0) if self.minimum_k < self._ray.k_factor else 0.0
        )

    def outage(self, margin_db: float) -> outage.Outage:
        """Return the time for which the added loss is more than a margin.

        Only what lies at or above the minimum k rests on ITU-R P.530, and so is a lower bound.
        """
        inverse_k, added_db = self._curve
        if not 0 < margin_db <= added_db[-1]:
            return outage.NO_OUTAGE
        step = slice((last := int(np.searchsorted(added_db, margin_db))) - 1, last + 1)
        at_zero_margin = float(np.interp(margin_db, added_db[step], inverse_k[step]))
        percent = lower_k_percent(at_zero_margin, length_km=self._ray.length_m / 1000)
        is_sure = margin_db <= self.minimum_k_db
        worst_month = Estimate(percent, percent if is_sure else 0.0, percent)
        return outage.Outage(worst_month.through(annual_percent), worst_month)

    @cached_property
    def _curve(self) -> tuple[Floats, Floats]:
        """Rising values of 1/k from the link's own, and the most that is added up to each."""
        own, length_km = 1 / self._ray.k_factor, self._ray.length_m / 1000
        steps = [1 / self.minimum_k, *(inverse_k_at(z, length_km=length_km) for z in _DEVIATIONS)]
        inverse_k = [own, *sorted(each for each in steps if each > own)]
        if self.added_db(1 / inverse_k[-1]) <= 0 and not self.minimum_k_db:
            return np.array([own]), np.zeros(1)
        self._find_losses([1 / each for each in inverse_k[1:]])
        added_db = [0.0, *(self.added_db(1 / each) for each in inverse_k[1:])]
        return np.array(inverse_k), np.maximum.accumulate(added_db)

    def _by_method_db(self, k_factor: float) -> list[float]:
        if round(k_factor, 12) not in self._losses_db:
            self._find_losses([k_factor, self._ray.k_factor, self.minimum_k, *USUAL_K])
        return self._losses_db[round(k_factor, 12)]

    def _find_losses(self, k_factors: list[float]) -> None:
        """Find the losses at several k-factors, which takes little longer than at one."""
        link, leg = self._link, self._leg
        new = sorted({round(k_factor, 12) for k_factor in k_factors} - self._losses_db.keys())
        if not new:
            return
        losses_db = delta_bullington_loss_db(
            self._ray.at_each_k(new),
            leg.diffracting_ground.repeated(len(new)),
            vertical=link.polarization == "vertical",
            sea_fraction=leg.sea_fraction,
        )
        for k_factor, loss_db in zip(new, losses_db.tolist(), strict=True):
            found = self._losses_db[k_factor] = [loss_db]
            if link.diffraction_method not in ("delta_bullington", "split_step"):
                found.append(find_diffraction(link, leg, self._ray.at_k(k_factor), []).loss_db or 0)
