"""What one mirror returns to the far antenna, and how such echoes add up."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from linkplan.arrays import Complexes, Floats, Mask, floats
from linkplan.propagation.decibels import field_loss_db, field_ratio
from linkplan.propagation.reflection.bounce import Bounce, Sweep
from linkplan.propagation.reflection.ground import Ground
from linkplan.propagation.reflection.mirror import Mirror

#: No real ground is even enough to cancel the direct ray better than this.
DEEPEST_NULL_DB = 40.0

_DIFFRACTION_RATIO = 0.6  # with less clearance, in Fresnel radii, the ground is an obstacle
_PREFER_LEVEL = 1.3  # water's shape is known, so it stands for land that reflects little more


@dataclass(frozen=True, kw_only=True)
class Echo:
    """What one mirror returns of a sweep of rays, factor by factor."""

    mirror: Mirror
    bounce: Bounce
    #: The reflection point, or the point of the mirror that is nearest to it.
    point_m: Floats
    ground: Ground
    coefficient: Complexes
    coverage: Complexes
    shielding: Complexes
    off_axis_deg: tuple[Floats, Floats]
    discrimination_db: tuple[Floats, Floats]

    @cached_property
    def bare(self) -> Floats:
        """The field that the shape of the ground alone would give."""
        bounce = self.bounce
        return np.abs(self.coverage * bounce.wave) * self.mirror.specular_factor(bounce)

    @property
    def in_view(self) -> Floats:
        """The same, less what is shielded."""
        return self.bare * np.abs(self.shielding)

    @cached_property
    def wave(self) -> Complexes:
        """The reflected field over the direct one."""
        antennas = field_ratio(-(self.discrimination_db[0] + self.discrimination_db[1]))
        ground = self.coefficient * self.coverage * self.mirror.specular_factor(self.bounce)
        return self.bounce.wave * ground * self.shielding * antennas

    @property
    def close(self) -> Mask:
        """Where the direct ray passes so close to the mirror that diffraction methods count it."""
        on_mirror: Mask = self.point_m == self.bounce.distance_m
        return on_mirror & (self.bounce.lag_rad < np.pi * _DIFFRACTION_RATIO**2)

    @property
    def shadowed(self) -> Mask:
        """Where the mirror is the horizon, or nearly, and rays say nothing of the level."""
        return self.close & ~self.bounce.valid

    def footprint_m(self, ray: int) -> Floats:
        """Return where the part of the mirror that reflects one of the rays starts and ends."""
        bounce, spans_m = self.bounce, self.mirror.spans_m
        x, (center_m, half_m, _) = bounce.distance_m[ray], bounce.zone(2)
        ends_m = center_m[ray] + np.array([-1, 1]) * half_m[ray]
        return floats(x + (ends_m - x) * bounce.divergence[ray]).clip(spans_m.min(), spans_m.max())


def fade_db(field: ArrayLike) -> Floats:
    """Return the loss of a field relative to the direct one, up to ``DEEPEST_NULL_DB``."""
    return field_loss_db(np.maximum(field, field_ratio(-DEEPEST_NULL_DB))) + 0.0  # never -0.0


def level_db(rays: Sweep, echoes: list[Echo]) -> Floats:
    """Return the level of the direct ray and its echoes, over that of the direct ray alone."""
    field = np.ones(rays.inverse_k.shape, dtype=np.complex128)
    for echo in echoes:
        field += np.where(echo.shadowed, np.nan, echo.wave)
    return 0.0 - fade_db(np.abs(field))


def summed_amplitude(echoes: list[Echo]) -> Floats:
    """Return the field of some echoes if they are all in step."""
    return sum((np.abs(echo.wave) for echo in echoes), start=np.zeros(1))


def distinct(echoes: list[Echo], noise_m: float) -> list[Echo]:
    """Return the strongest of the fits to each stretch of ground, strongest first."""

    def strength(echo: Echo) -> float:
        return float(echo.in_view.max()) * (_PREFER_LEVEL if echo.mirror.level else 1)

    kept: list[Echo] = []
    for echo in sorted(echoes, key=strength, reverse=True):
        if not any(_repeats(echo, other, noise_m) for other in kept):
            kept.append(echo)
    return kept


def _repeats(echo: Echo, other: Echo, noise_m: float) -> bool:
    """Tell whether an echo comes off the other's mirror, at the k at which it is strongest."""
    at = int(np.argmax(echo.bare))
    limit_m = float(echo.bounce.rayleigh_limit_m[at])
    slack_m = 2 * max(noise_m, echo.mirror.relief_m, other.mirror.relief_m, limit_m)

    def coincide(x: Floats) -> Mask:
        return np.abs(echo.mirror.at(x) - other.mirror.at(x)) <= slack_m

    own_m, others_m = echo.footprint_m(at), other.footprint_m(at)
    start_m, end_m = max(own_m[0], others_m[0]), min(own_m[1], others_m[1])
    overlaps = start_m <= end_m and coincide(np.linspace(start_m, end_m, 9)).any()
    lies_on = (coincide(own_m) & (other.mirror.nearest_m(own_m) == own_m)).all()
    return bool(overlaps or lies_on)
