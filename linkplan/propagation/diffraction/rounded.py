"""One isolated obstacle with a rounded crest: ITU-R P.526-15.

With R the crest's radius, h the vertex's height over the ray and q = ∛(πR/λ),

    m = R(1/d1 + 1/d2)/q,    n = hq²/R
    T = 7.2√m - 2m + 3.6m^1.5 - 0.8m² + (12.5mn up to mn = 4, then 17mn - 6 - 20 log mn)

is added to the knife edge's loss. It holds for small bends, and a crest that is level across
the path.
"""

import math

from linkplan.propagation.diffraction.knife_edge import CLEAR_NU, edge_loss_db
from linkplan.propagation.free_space import wavelength_m
from linkplan.propagation.fresnel import fresnel_radius_m, nu_of

#: The greatest m, the crest's breadth against the path's length. Past it the antennas stand on
#: the obstacle rather than beside it, and the fitted polynomial in m is not relied on.
BROADEST = 2.0


def rounded_obstacle_loss_db(
    *, d1_m: float, d2_m: float, above_m: float, radius_m: float, frequency_ghz: float
) -> float | None:
    """Return J(ν) + T(m, n), or ``None`` for a crest broader than ``BROADEST``.

    The distances and ``above_m``, the height over the direct ray, locate the vertex where the
    two tangent rays meet. Never add the result to delta-Bullington, which has its own term for
    rounding.
    """
    zone_m = fresnel_radius_m(d1_m=d1_m, d2_m=d2_m, frequency_ghz=frequency_ghz)
    nu = nu_of(above_m, radius_m=zone_m)
    if nu <= CLEAR_NU:
        return 0.0
    q = math.cbrt(math.pi * radius_m / wavelength_m(frequency_ghz))
    nearness = 1 / d1_m + 1 / d2_m
    m = radius_m * nearness / q if radius_m else 0.0
    if m > BROADEST:
        return None
    mn = above_m * nearness * q
    grazing_db = 7.2 * math.sqrt(m) - 2 * m + 3.6 * math.pow(m, 1.5) - 0.8 * m**2
    shadow_db = 12.5 * mn if mn <= 4 else 17 * mn - 6 - 20 * math.log10(mn)
    return max(0.0, float(edge_loss_db(nu)) + grazing_db + shadow_db)
