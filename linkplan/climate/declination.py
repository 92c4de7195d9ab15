"""Magnetic declination, by the World Magnetic Model."""

import datetime
from functools import lru_cache
from typing import NamedTuple

from pygeomag import GeoMag, decimal_year_from_date
from pygeomag.wmm.wmm_2025 import WMM_2025

from linkplan.core.warnings import ResultWarning, warn

MODEL = "WMM2025"
_FIRST_DAY, _LAST_DAY = datetime.date(2025, 1, 1), datetime.date(2029, 12, 31)


class Declination(NamedTuple):
    #: How far east of true north a compass points.
    declination_deg: float
    date: datetime.date
    model: str
    warnings: tuple[ResultWarning, ...]

    def magnetic_bearing_deg(self, true_azimuth_deg: float) -> float:
        """Return what a compass reads along a true azimuth."""
        # A tiny negative angle would round to 360, were it not first made positive.
        return (true_azimuth_deg - self.declination_deg + 360) % 360


@lru_cache(maxsize=4096)
def declination(*, lat: float, lon: float, amsl_m: float, date: datetime.date) -> Declination:
    """Return the magnetic declination of the earth's main field.

    Steel and magnetic rock nearby turn a compass further. Outside the model's five years, the
    value is that at their nearer end.
    """
    covered = min(max(date, _FIRST_DAY), _LAST_DAY)
    # A GeoMag keeps working values between calls, so threads must not share one.
    field = GeoMag(coefficients_data=WMM_2025).calculate(
        glat=lat, glon=lon, alt=amsl_m / 1000, time=decimal_year_from_date(covered)
    )
    warnings = []
    if covered != date:
        warnings.append(
            warn(
                "declination_out_of_date",
                model=MODEL,
                first_year=_FIRST_DAY.year,
                last_year=_LAST_DAY.year,
                covered_date=str(covered),
                date=str(date),
            )
        )
    if field.in_blackout_zone or field.in_caution_zone:
        warnings.append(warn("compass_unreliable", is_useless=field.in_blackout_zone))
    return Declination(float(field.d), date, MODEL, tuple(warnings))
