"""One reflection, in the figures that a planner asks for."""

from dataclasses import dataclass

import numpy as np

from linkplan.propagation.decibels import field_loss_db
from linkplan.propagation.free_space import SPEED_OF_LIGHT_M_S
from linkplan.propagation.reflection.echo import Echo, fade_db
from linkplan.propagation.reflection.ground import Ground

_SHIELDED_DB = 6.0  # the loss of an edge that just touches the ray


@dataclass(frozen=True, kw_only=True)
class SpecularPoint:
    """One reflection, at the link's own heights and k."""

    distance_m: float
    height_m: float
    #: Whether the ground is water, or as level as water.
    level: bool
    ground: Ground
    grazing_rad: float
    path_difference_m: float
    #: The first Fresnel zone on the tangent plane.
    zone_start_m: float
    zone_end_m: float
    zone_width_m: float
    #: The standard deviation of the ground about the fit, less the map's noise.
    roughness_m: float
    rayleigh_limit_m: float
    #: The four factors that the ground puts on the field. ``coverage`` is below 1 where the
    #: reflecting stretch fills only a part of the zone, or lies beside it.
    coefficient: float
    specular_factor: float
    divergence: float
    coverage: float
    shielding_db: float
    #: The angle of the reflected ray under the direct one, and what each antenna takes for it.
    a_off_axis_deg: float
    b_off_axis_deg: float
    a_discrimination_db: float
    b_discrimination_db: float
    #: The reflected field over the direct one with all that counted, and the most it reaches
    #: over the usual range of k.
    amplitude: float
    greatest_amplitude: float
    #: Whether the grazing angle is great enough for ray optics.
    valid: bool

    @property
    def delay_ns(self) -> float:
        return 1e9 * self.path_difference_m / SPEED_OF_LIGHT_M_S

    @property
    def smooth(self) -> bool:
        return self.roughness_m < self.rayleigh_limit_m

    @property
    def shielded(self) -> bool:
        return self.shielding_db >= _SHIELDED_DB

    @property
    def null_depth_db(self) -> float:
        """The fade that this reflection alone would cause in antiphase."""
        return float(fade_db(1 - self.amplitude))

    @property
    def height_tolerance_m(self) -> float:
        """The error in the surface's height, by map or by tide, that turns the phase by 90°."""
        return 2 * self.rayleigh_limit_m


def describe(echo: Echo) -> SpecularPoint:
    """Return the first ray of an echo; the others give its greatest amplitude."""
    mirror, bounce, amplitude = echo.mirror, echo.bounce, np.abs(echo.wave)
    center_m, semi_major_m, semi_minor_m = (float(values[0]) for values in bounce.zone())
    return SpecularPoint(
        distance_m=float(echo.point_m[0]),
        height_m=float(mirror.at(echo.point_m[0])),
        level=mirror.level,
        ground=echo.ground,
        grazing_rad=float(bounce.grazing_rad[0]),
        path_difference_m=float(bounce.path_difference_m[0]),
        zone_start_m=center_m - semi_major_m,
        zone_end_m=center_m + semi_major_m,
        zone_width_m=2 * semi_minor_m,
        roughness_m=mirror.roughness_m,
        rayleigh_limit_m=float(bounce.rayleigh_limit_m[0]),
        coefficient=float(abs(echo.coefficient[0])),
        specular_factor=float(mirror.specular_factor(bounce)[0]),
        divergence=float(bounce.divergence[0]),
        coverage=float(abs(echo.coverage[0])),
        shielding_db=max(0.0, float(field_loss_db(echo.shielding[0]))),
        a_off_axis_deg=float(echo.off_axis_deg[0][0]),
        b_off_axis_deg=float(echo.off_axis_deg[1][0]),
        a_discrimination_db=float(echo.discrimination_db[0][0]),
        b_discrimination_db=float(echo.discrimination_db[1][0]),
        amplitude=float(amplitude[0]),
        greatest_amplitude=float(amplitude.max()),
        valid=bool(bounce.valid[0]),
    )
