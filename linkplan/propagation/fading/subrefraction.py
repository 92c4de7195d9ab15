"""How often k falls low enough for the earth's bulge to take a leg down.

ITU-R P.530 gives only the minimum k, below which k falls for 0.1 % of the worst month in a
continental temperate climate. linkplan's own model draws a normal distribution of the refractivity
gradient through that point and the standard gradient. Its shape has not been checked against
measurements, and real tails are probably heavier on coasts and in the tropics.
"""

from linkplan.propagation.fading.estimate import normal_tail

#: How many standard deviations above the standard gradient the minimum k lies.
_MINIMUM_K_DEVIATIONS = 3.09
_STANDARD_N_KM, _FLAT_EARTH_N_KM = -39.0, -157.0


def inverse_k_at(deviations: float, *, length_km: float) -> float:
    """Return 1/k for a gradient this many standard deviations above the standard one."""
    return 1 - (_STANDARD_N_KM + deviations * _deviation_n_km(length_km)) / _FLAT_EARTH_N_KM


def lower_k_percent(inverse_k: float, *, length_km: float) -> float:
    """Return the percentage of the worst month for which k is lower than this."""
    gradient_n_km = (1 - inverse_k) * _FLAT_EARTH_N_KM
    return 100 * normal_tail((gradient_n_km - _STANDARD_N_KM) / _deviation_n_km(length_km))


def _deviation_n_km(length_km: float) -> float:
    return (2670 / length_km + 26) / _MINIMUM_K_DEVIATIONS
