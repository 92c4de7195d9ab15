"""Melting snow, which attenuates up to 3.5 times as much as rain: ITU-R P.530-19, section 2.4.2.

The melting layer fills the 1,200 m below the rain height. That height varies from storm to storm
about its mean, normally, with a standard deviation of 800 m. These formulas agree with two
programs of editions 18 and 19; the Recommendation's own text was not at hand.
"""

import numpy as np

from linkplan.core.arrays import Floats

_LAYER_M = 1200.0
_OFFSETS_M = 100.0 * np.arange(-24, 25)
_WEIGHTS = np.exp(-0.5 * (_OFFSETS_M / 800) ** 2)


def multiplier(above_rain_height_m: Floats) -> Floats:
    """Return G, the specific attenuation over that of rain. Dry snow, above, takes nothing."""
    x = np.minimum(above_rain_height_m, 0)
    a = 4 * np.expm1(x / 70) ** 2
    return np.where(x < -_LAYER_M, 1, a / (1 + (a - 1) * np.expm1(-((x / 600) ** 2)) ** 2))


def melting_cases(*, path_amsl_m: Floats, rain_height_m: float) -> tuple[tuple[float, float], ...]:
    """Return how likely each mean multiplier along a path is; nothing if it is always rain.

    ``path_amsl_m`` holds the ray's heights at even steps, and ``rain_height_m`` is the mean of
    ITU-R P.839.
    """
    if path_amsl_m.max() < rain_height_m + _OFFSETS_M[0] - _LAYER_M:
        return ()
    means = multiplier(path_amsl_m - (rain_height_m + _OFFSETS_M[:, None])).mean(axis=1)
    distinct, which = np.unique(means, return_inverse=True)
    chances = np.bincount(which, _WEIGHTS) / _WEIGHTS.sum()
    return tuple(zip(chances[distinct > 0].tolist(), distinct[distinct > 0].tolist(), strict=True))
