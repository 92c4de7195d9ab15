"""Percentages of the average year and of the worst month: ITU-R P.841, global coefficients.

By ITU-R P.841, with its global coefficients, the worst month's percentage is Q times the year's, p.
Q is 12 for the rarest events, then 2.85·p^-0.13 up to p = 3 %, constant up to 30 %, and from there
falls to 1 at 100 %.

This is the conversion that P.530-19 calls for. Which revision of P.841 the coefficients come from
has not been checked, nor has the part above 30 %.
"""

import math

_Q1, _BETA = 2.85, 0.13
_STEADY_Q: float = _Q1 * 3**-_BETA
_LAST_POWER = 1 + math.log(_STEADY_Q) / math.log(0.3)


def worst_month_percent(annual: float) -> float:
    """Return the share of the worst month for which an event of the average year lasts."""
    if annual <= 3:
        return min(12 * annual, _Q1 * math.pow(annual, 1 - _BETA))
    if annual <= 30:
        return _STEADY_Q * annual
    return 100 * math.pow(annual / 100, _LAST_POWER)


def annual_percent(worst_month: float) -> float:
    """Return the share of the average year for which an event of the worst month lasts."""
    if worst_month <= 3 * _STEADY_Q:
        return max(worst_month / 12, math.pow(worst_month / _Q1, 1 / (1 - _BETA)))
    if worst_month <= 30 * _STEADY_Q:
        return worst_month / _STEADY_Q
    return 100 * math.pow(worst_month / 100, 1 / _LAST_POWER)
