"""Flat multipath fading of every depth on one leg: ITU-R P.530-17 and -19.

From the depth At = 25 + 1.2 log p0 on, a fade of A dB is exceeded for p0·10^(-A/10) percent of
the worst month; a shallower one for 100·(1 - exp(-10^(-qA/20))), with an empirical q. These are
sections 2.3.2 and 2.3.4. They hold from 15/d to 45 GHz on d km, and for p0 up to 2,000 %.
"""

import math
from dataclasses import dataclass
from functools import cached_property

from linkplan.errors import Notice
from linkplan.propagation.fading.estimate import Estimate
from linkplan.propagation.fading.occurrence import Climate17, Climate19, Geometry
from linkplan.propagation.fading.worst_month import annual_percent

#: A floor far below any outage that matters, which keeps the transition depth above 10 dB.
LEAST_P0_PERCENT = 1e-12
#: Not far above this, the shallow curve no longer falls steadily with depth.
MOST_P0_PERCENT = 2000.0
#: On a shorter leg the Recommendation lets multipath be ignored, so no range applies there.
NEGLIGIBLE_KM = 5.0
LONGEST_KM = 185.0
HIGHEST_GHZ = 45.0


def transition_db(p0_percent: float) -> float:
    """Return At, the depth at which shallow fading gives way to deep."""
    return 25 + 1.2 * math.log10(p0_percent)


def exceeded_percent(*, fade_db: float, p0_percent: float, year_to_month_db: float = 0.0) -> float:
    """Return the share of the worst month for which a fade is exceeded; given ΔG, of the year.

    Deep fades grow ten times rarer with each 10 dB. Shallow ones follow an empirical curve that
    joins that line to 63 % at no depth. With no depth to spare, the answer is all of the time.
    """
    if fade_db <= 0:
        return 100.0
    joint_db = transition_db(p0_percent)
    deep_percent = p0_percent * 10 ** (-(max(fade_db, joint_db) + year_to_month_db) / 10)
    if fade_db >= joint_db:
        return deep_percent
    q_joint = -20 * math.log10(-math.log1p(-deep_percent / 100)) / joint_db
    q_t = (q_joint - 2) / _scale(joint_db) - _offset(joint_db)
    q = 2 + _scale(fade_db) * (q_t + _offset(fade_db))
    return -100 * math.expm1(-(10 ** (-q * fade_db / 20)))


def _scale(fade_db: float) -> float:
    return (1 + 0.3 * 10 ** (-fade_db / 20)) * 10 ** (-0.016 * fade_db)


def _offset(fade_db: float) -> float:
    return 4.3 * (10 ** (-fade_db / 20) + fade_db / 800)


@dataclass(frozen=True, kw_only=True)
class MultipathLeg(Geometry):
    """A leg at one frequency. The kind of its climate chooses the edition."""

    frequency_ghz: float
    climate: Climate17 | Climate19

    @cached_property
    def p0_percent(self) -> float:
        """The occurrence factor, held within the range of the fade curve."""
        return max(10 ** min(self._log10_p0, math.log10(MOST_P0_PERCENT)), LEAST_P0_PERCENT)

    @cached_property
    def activity(self) -> float:
        """η, the fraction of the worst month for which multipath is present."""
        return -math.expm1(-0.2 * math.pow(self.p0_percent / 100, 0.75))

    def worst_month_percent(self, fade_db: float) -> float:
        """Return the share of the worst month for which a flat fade is exceeded."""
        return exceeded_percent(fade_db=fade_db, p0_percent=self.p0_percent)

    def annual_percent(self, fade_db: float) -> float:
        """Return the share of the average year for which a flat fade is exceeded."""
        if self._year_to_month_db is None:
            return annual_percent(self.worst_month_percent(fade_db))
        return exceeded_percent(
            fade_db=fade_db, p0_percent=self.p0_percent, year_to_month_db=self._year_to_month_db
        )

    def over_the_year(self, worst_month_percent: float) -> float:
        """Return the share of the year for an event that comes with deep fading."""
        if self._year_to_month_db is None or worst_month_percent >= 100:
            return annual_percent(worst_month_percent)
        return worst_month_percent * 10 ** (-self._year_to_month_db / 10)

    def within_reach(self, percent: Estimate) -> Estimate:
        """Give up the ends of an outage that cannot be vouched for on this leg."""
        unsure_below = self._too_low or self._beyond_data
        unsure_above = self._too_prone or self._beyond_data
        if percent.at_least == 100 or not (unsure_below or unsure_above):
            return percent
        at_least = 0.0 if unsure_below else percent.at_least
        return Estimate(percent.value, at_least, 100.0 if unsure_above else percent.at_most)

    def notices(self) -> list[Notice]:
        """Return where the leg lies outside the method's range."""
        notices = []
        if self._too_prone:
            message = (
                f"This {self.length_km:.1f} km leg is more prone to multipath than the method "
                f"allows (p0 over {MOST_P0_PERCENT:g} %). The outage is that at the limit, and "
                "the true one may be far longer."
            )
            notices.append(Notice("multipath_occurrence_too_high", message))
        if self._too_low:
            message = (
                f"On {self.length_km:.1f} km the multipath method begins at "
                f"{self._lowest_ghz:.2g} GHz. Its outage there is given as an upper bound."
            )
            notices.append(Notice("multipath_frequency_too_low", message))
        if self._beyond_data:
            message = (
                f"The multipath method holds up to {HIGHEST_GHZ:g} GHz and {LONGEST_KM:g} km. "
                f"For {self.frequency_ghz:g} GHz on {self.length_km:.1f} km it is extrapolated."
            )
            notices.append(Notice("multipath_extrapolated", message))
        if isinstance(self.climate, Climate17) and self.climate.latitude_deg is None:
            message = (
                "Without a latitude, multipath over the year is worked out for the equator, "
                "which gives the longest outage."
            )
            notices.append(Notice("multipath_latitude_unknown", message))
        return notices

    @cached_property
    def _log10_p0(self) -> float:
        frequency_ghz = self._lowest_ghz if self._too_low else self.frequency_ghz
        return self.climate.log10_p0(self, frequency_ghz)

    @cached_property
    def _year_to_month_db(self) -> float | None:
        """ΔG in edition 17. Edition 19 converts by P.841 instead."""
        return self.climate.year_to_month_db(self) if isinstance(self.climate, Climate17) else None

    @property
    def _lowest_ghz(self) -> float:
        return 15 / self.length_km

    @cached_property
    def _too_low(self) -> bool:
        return self.length_km >= NEGLIGIBLE_KM and self.frequency_ghz < self._lowest_ghz

    @cached_property
    def _too_prone(self) -> bool:
        return self._log10_p0 > math.log10(MOST_P0_PERCENT)

    @cached_property
    def _beyond_data(self) -> bool:
        too_high = self.length_km >= NEGLIGIBLE_KM and self.frequency_ghz > HIGHEST_GHZ
        return too_high or self.length_km > LONGEST_KM
