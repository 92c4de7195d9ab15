"""The direct and the reflected ray over smooth, level ground, between isotropic antennas."""

from dataclasses import dataclass, replace
from typing import Literal

from linkplan.core.warnings import ResultWarning, warn
from linkplan.propagation.decibels import field_loss_db
from linkplan.propagation.diffraction.delta_bullington import LOWEST_ANTENNA_M
from linkplan.propagation.diffraction.smooth_earth import smooth_earth_loss_db
from linkplan.propagation.ray import Ray
from linkplan.propagation.reflection.bounce import Bounce, Sweep
from linkplan.propagation.reflection.ground import Ground, Polarization, reflection_coefficient

_SALTY_S_M = 1.0  # the smooth-earth method knows only sea and land; this tells them apart


@dataclass(frozen=True, kw_only=True)
class TwoRay:
    #: Over free space.
    gain_db: float
    method: Literal["two_ray", "smooth_earth"]
    #: The reflected ray and its coefficient; ``None`` beyond the horizon.
    bounce: Bounce | None
    coefficient: complex | None
    #: Why ray optics does not hold, or ``None`` where it does.
    warning: ResultWarning | None


def two_ray(ray: Ray, ground: Ground, polarization: Polarization) -> TwoRay:
    """Return the field F = 1 + R·D·(r1/r2)·exp(-jβ(r2 - r1)), for heights above the ground.

    This holds down to ``Bounce.least_grazing_rad``. Toward the horizon it would tend to free space
    while the true field fades, so below that angle the smooth-earth diffraction loss takes over
    wherever it is the greater.

    References
    ----------
    H. D. Hristov, Fresnel Zones in Wireless Links, Zone Plate Lenses and Antennas, section 3.1.4,
    with the reflection point solved exactly in place of eqs. (3.48) and (3.49).
    """
    bounce = Bounce.off_level_ground(Sweep.of(ray))
    if not bounce.exists:
        return TwoRay(
            gain_db=-_diffraction_loss_db(ray, ground, polarization),
            method="smooth_earth",
            bounce=None,
            coefficient=None,
            warning=warn("beyond_ray_optics", case="horizon"),
        )

    coefficient = reflection_coefficient(
        ground,
        grazing_rad=bounce.grazing_rad,
        frequency_ghz=ray.frequency_ghz,
        polarization=polarization,
    )
    loss_db = float(field_loss_db(1 + coefficient * bounce.wave))
    warning, diffracted = None, False
    if not bounce.valid:
        diffraction_db = _diffraction_loss_db(ray, ground, polarization)
        diffracted = diffraction_db > max(loss_db, 0)
        loss_db = diffraction_db if diffracted else loss_db
        warning = warn(
            "beyond_ray_optics",
            grazing_mrad=1000 * bounce.grazing_rad,
            least_mrad=1000 * bounce.least_grazing_rad,
            is_diffracted=diffracted,
        )
    return TwoRay(
        gain_db=-loss_db,
        method="smooth_earth" if diffracted else "two_ray",
        bounce=bounce,
        coefficient=complex(coefficient),
        warning=warning,
    )


def _diffraction_loss_db(ray: Ray, ground: Ground, polarization: Polarization) -> float:
    a_m, b_m = (max(height_m, LOWEST_ANTENNA_M) for height_m in (ray.a_height_m, ray.b_height_m))
    ray = replace(ray, a_height_m=a_m, b_height_m=b_m)
    sea_fraction = float(ground.conductivity_s_m >= _SALTY_S_M)
    return smooth_earth_loss_db(
        ray, vertical=polarization == "vertical", sea_fraction=sea_fraction
    ).item()
