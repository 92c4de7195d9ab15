"""The loss on interference paths in clear air: ITU-R P.452-18.

Each loss is that between isotropic antennas which is not exceeded for a share of the average year,
so a small share gives the strong interference. It is valid from 0.1 to 50 GHz, and from 0.001 to
50 %. Rain scatter is left out. The equations are those of ITU-R Study Group 3's reference code,
and their constants are for kilometers, gigahertz and milliradians.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from linkplan.core.arrays import Floats, Indices, Mask, PerPath, floats
from linkplan.propagation.diffraction.delta_bullington import (
    HIGHEST_VALIDATED_GHZ,
    delta_bullington_loss_db,
)
from linkplan.propagation.diffraction.smooth_earth import LOWEST_ANTENNA_M
from linkplan.propagation.earth import EARTH_RADIUS_M
from linkplan.propagation.gas import gas_losses_db_km
from linkplan.propagation.interference.geometry import ANOMALOUS_K, PathGeometry, curve_mrad
from linkplan.propagation.ray import Rays

#: What carries the most of a signal, by the numbers that ``PathLoss.mechanism`` gives.
MECHANISMS = ("line_of_sight", "diffraction", "ducting", "troposcatter")
MOST_N0 = 450.0

_LEAST_BETA0_PERCENT = 0.3  # its formula gives no less
_FOCUSING_DB = 2.6
_SCATTER_VAPOR_G_M3 = 3.0
_NOTABLE_DIFFRACTION_DB = 1.0


class Air(NamedTuple):
    """By default that of the validation cases."""

    dry_pressure_hpa: float = 1013.0
    temperature_k: float = 288.15

    def gas_db_km(self, frequency_ghz: PerPath, vapor_g_m3: PerPath) -> Floats:
        """Return the loss by gas. Each pair of a frequency and a humidity is worked out once."""
        pairs, which = np.unique(
            np.atleast_1d(frequency_ghz + 1j * vapor_g_m3), return_inverse=True
        )
        air = self._asdict()
        return gas_losses_db_km(frequency_ghz=pairs.real, water_vapor_g_m3=pairs.imag, **air)[which]


USUAL_AIR = Air()


class PathLoss(NamedTuple):
    """The loss for one share of the year, but for what depends on the antennas."""

    #: Without the loss in coupling two narrow beams to the air between them.
    troposcatter_db: Floats
    #: By a line of sight, diffraction and ducting together; and which of these leads.
    other_db: Floats
    other_mechanism: Indices

    def total_db(self, gains_dbi: PerPath) -> Floats:
        """Return the loss, given the sum of both antennas' gains toward their horizons."""
        scale = np.log(10) / 5
        scatter_db = self.troposcatter_db + coupling_loss_db(gains_dbi)
        return floats(-np.logaddexp(-scale * scatter_db, -scale * self.other_db) / scale)

    def mechanism(self, gains_dbi: PerPath) -> Indices:
        scatters = self.troposcatter_db + coupling_loss_db(gains_dbi) < self.other_db
        return np.where(scatters, MECHANISMS.index("troposcatter"), self.other_mechanism)


class ClearAirModel:
    """Some paths, each at one frequency. Only ``loss`` is to be worked out for each percentage.

    Parameters
    ----------
    latitude_deg, n0
        At each path's center; the second is the refractivity at sea level.
    from_b
        Whether the transmitters are at ``b``. It matters a little where the ray grazes the ground.
    """

    def __init__(
        self,
        paths: PathGeometry,
        *,
        frequency_ghz: PerPath,
        vertical: bool | Mask,
        latitude_deg: PerPath,
        n0: PerPath,
        air: Air = USUAL_AIR,
        from_b: bool = False,
    ) -> None:
        self.paths, self._n0, self._air, self._from_b = paths, n0, air, from_b
        self._rays = rays = replace(paths.rays, frequency_ghz=frequency_ghz)
        self._length_km, sea = rays.length_m / 1000, paths.zones.sea_fraction
        self._gas_db_km = air.gas_db_km(frequency_ghz, 7.5 + 2.5 * sea)
        self.free_space_db = free_space_db(rays.slant_lengths_m, frequency_ghz, self._gas_db_km)
        self._median_db, self._anomalous_db = (
            delta_bullington_loss_db(each, paths.ground, vertical=vertical, sea_fraction=sea)
            for each in (rays, rays.at_k(ANOMALOUS_K))
        )
        self._tau = 1 - np.exp(-4.12e-4 * paths.zones.inland_km**2.41)
        self.beta0_percent = self._beta0_percent(np.abs(floats(latitude_deg)))

    def line_of_sight_db(self, percent: PerPath) -> Floats:
        """Return the loss in free space and gas, less what multipath and focusing can gain."""
        reach = 1 - np.exp(-0.1 * self.paths.horizons.distance_km.sum(axis=0))
        return floats(self.free_space_db + _FOCUSING_DB * reach * np.log10(percent / 50))

    def diffraction_db(self, percent: float) -> Floats:
        """Return the loss that diffraction adds."""
        toward_anomalous = _anomalous_share(percent, self.beta0_percent)
        return self._median_db + toward_anomalous * (self._anomalous_db - self._median_db)

    def troposcatter_db(self, percent: float) -> Floats:
        rays, angle_mrad = self._rays, self.paths.horizons.angle_mrad(self._rays)
        gas_db_km = self._air.gas_db_km(rays.frequency_ghz, _SCATTER_VAPOR_G_M3)
        return troposcatter_db(rays, angle_mrad, percent=percent, n0=self._n0, gas_db_km=gas_db_km)

    def ducting_db(self, percent: float) -> Floats:
        """Return the loss by ducts and by reflection from layers."""
        horizons, rays, length_km = self.paths.horizons, self._rays, self._length_km
        radius_km = rays.k_factor * EARTH_RADIUS_M / 1000
        shielded_mrad = np.minimum(horizons.elevation_mrad, 0.1 * horizons.distance_km)
        angle_mrad = curve_mrad(rays) + shielded_mrad.sum(axis=0)
        bending_db = 5e-5 * radius_km * np.cbrt(rays.frequency_ghz) * angle_mrad

        beta = self._ducting_percent(radius_km)
        b = np.log10(beta)
        decay = (9.51 - 4.8 * b + 0.198 * b**2) * 1e-6 * length_km**1.13
        gamma = 1.076 / (2.0058 - b) ** 1.012 * np.exp(-decay)
        time_db = -12 + (1.2 + 0.0037 * length_km) * np.log10(percent / beta)
        time_db += 12 * (percent / beta) ** gamma
        return floats(self._into_duct_db() + bending_db + time_db + self._gas_db_km * length_km)

    def loss(self, percent: float) -> PathLoss:
        """Blend the mechanisms. Above 50 GHz only a line of sight and median diffraction count."""
        beta0, sight_db = self.beta0_percent, self.line_of_sight_db(percent)
        added_db = self.diffraction_db(percent)
        diffraction_db, over_land_db = (
            sight_db + added_db,
            (1 - self.paths.zones.sea_fraction) * added_db,
        )

        median_db = self.free_space_db + self._median_db
        span_db = self.line_of_sight_db(beta0) + over_land_db - median_db
        usual_db = median_db + _anomalous_share(percent, beta0) * span_db
        in_sight_db = np.where(percent < beta0, sight_db + over_land_db, usual_db)

        ducted_db = 2.5 * np.logaddexp(self.ducting_db(percent) / 2.5, sight_db / 2.5)
        is_short = 0.5 * (1 - np.tanh(0.075 * (self._length_km - 20)))
        beyond_db = diffraction_db - (1 - is_short) * np.maximum(diffraction_db - ducted_db, 0)
        is_in_sight = 0.5 * (1 - np.tanh(8 * self.paths.horizons.slope_mrad[int(self._from_b)]))
        blended_db = beyond_db + is_in_sight * (in_sight_db - beyond_db)

        is_beyond_range = self._rays.frequency_ghz > HIGHEST_VALIDATED_GHZ
        is_ducted = (ducted_db < diffraction_db) & (is_in_sight < 0.5)
        return PathLoss(
            troposcatter_db=np.where(is_beyond_range, np.inf, self.troposcatter_db(percent)),
            other_db=np.where(is_beyond_range, sight_db + self._median_db, blended_db),
            other_mechanism=np.where(
                is_ducted & np.logical_not(is_beyond_range),
                MECHANISMS.index("ducting"),
                added_db >= _NOTABLE_DIFFRACTION_DB,
            ),
        )

    def _beta0_percent(self, latitude_deg: Floats) -> Floats:
        """Return the share of the time with anomalous refraction near the ground."""
        tau, land_km = self._tau, self.paths.zones.land_km
        mu1 = (10 ** (-land_km / (16 - 6.6 * tau)) + 10 ** (-5 * (0.496 + 0.354 * tau))) ** 0.2
        mu1 = np.minimum(mu1, 1)
        temperate = 10 ** (1.67 - 0.015 * latitude_deg) * mu1 ** (0.065 + 0.0176 * latitude_deg)
        return floats(np.where(latitude_deg <= 70, temperate, 4.17 * mu1**1.3))

    def _ducting_percent(self, radius_km: PerPath) -> Floats:
        """Return β0, lessened for the path's length and for rough ground."""
        paths, length_km = self.paths, self._length_km
        alpha = np.maximum(-3.4, -0.6 - 3.5e-9 * length_km**3.1 * self._tau)
        heights = np.sqrt(np.maximum(paths.effective_m, LOWEST_ANTENNA_M)).sum(axis=0)
        mu2 = np.minimum(1, (500 * length_km**2 / (radius_km * heights**2)) ** alpha)
        between_km = np.minimum(length_km - paths.horizons.distance_km.sum(axis=0), 40)
        mu3 = np.exp(-4.6e-5 * np.maximum(paths.roughness_m - 10, 0) * (43 + 6 * between_km))
        return floats(self.beta0_percent * mu2 * mu3)

    def _into_duct_db(self) -> Floats:
        """Return the fixed loss between the antennas and a duct."""
        rays, zones, (elevation_mrad, horizon_km, _) = (
            self._rays,
            self.paths.zones,
            self.paths.horizons,
        )
        f, over_mrad = rays.frequency_ghz, np.maximum(elevation_mrad - 0.1 * horizon_km, 0)
        shielding_db = 20 * np.log10(1 + 0.361 * over_mrad * np.sqrt(f * horizon_km))
        shielding_db += 0.264 * over_mrad * np.cbrt(f)
        amsl_m = np.reshape([rays.a_height_m, rays.b_height_m], (2, -1))
        by_sea = (zones.sea_fraction >= 0.75) & (zones.coast_km <= np.minimum(horizon_km, 5))
        sea_db = -3 * np.exp(-0.25 * zones.coast_km**2) * (1 + np.tanh(0.07 * (50 - amsl_m)))
        low_db = np.where(f < 0.5, 45.375 - 137 * f + 92.5 * f**2, 0)
        spreading_db = 102.45 + 20 * np.log10(f * horizon_km.sum(axis=0))
        return floats(spreading_db + low_db + (shielding_db + by_sea * sea_db).sum(axis=0))


def free_space_db(length_m: PerPath, frequency_ghz: PerPath, gas_db_km: PerPath) -> Floats:
    """Return the loss in free space and gas, with the Recommendation's round constant."""
    length_km = length_m / 1000
    return floats(92.4 + 20 * np.log10(frequency_ghz * length_km) + gas_db_km * length_km)


def troposcatter_db(
    rays: Rays, angle_mrad: PerPath, *, percent: float, n0: PerPath, gas_db_km: PerPath
) -> Floats:
    """Return the loss by scatter in the troposphere, without its ``coupling_loss_db``."""
    f, length_km = rays.frequency_ghz, rays.length_m / 1000
    frequency_db = 25 * np.log10(f) - 2.5 * np.log10(f / 2) ** 2
    path_db = 20 * np.log10(length_km) + 0.573 * angle_mrad - 0.15 * n0
    gas_db = gas_db_km * length_km
    return floats(190 + frequency_db + path_db + gas_db - 10.1 * np.log10(50 / percent) ** 0.7)


def coupling_loss_db(gains_dbi: PerPath) -> Floats:
    """Return what two antennas lose of the sum of their gains on a path by troposcatter."""
    return floats(0.051 * np.exp(0.055 * gains_dbi))


def least_loss_db(length_m: Floats, frequency_ghz: Floats, *, percent: float) -> Floats:
    """Return a loss that no ground, sea, climate or antenna can undercut, in the usual air.

    It is under that of free space. The blend never falls below the loss along a line of sight,
    with all that focusing can gain; and scatter is strongest where the horizon rays do not cross.
    """
    gas_db_km = np.minimum(*(USUAL_AIR.gas_db_km(frequency_ghz, vapor) for vapor in (7.5, 10.0)))
    beta0 = min(percent, _LEAST_BETA0_PERCENT)
    gain_db = _FOCUSING_DB * _anomalous_share(percent, beta0) * np.log10(50 / beta0)
    rays = Rays(
        length_m=length_m, a_height_m=0, b_height_m=0, frequency_ghz=frequency_ghz, k_factor=1
    )
    aloft_db_km = USUAL_AIR.gas_db_km(frequency_ghz, _SCATTER_VAPOR_G_M3)
    scatter_db = troposcatter_db(rays, 0.0, percent=percent, n0=MOST_N0, gas_db_km=aloft_db_km)
    sight_db = free_space_db(length_m, frequency_ghz, gas_db_km) - gain_db
    return PathLoss(scatter_db, sight_db, np.arange(0)).total_db(-np.inf) - 1e-6


def _anomalous_share(percent: float, beta0_percent: PerPath) -> Floats:
    """Return Fi, which runs from 0 at the median to 1 at β0."""

    def deviations(share_percent: PerPath) -> Floats:
        t = np.sqrt(-2 * np.log(share_percent / 100))
        over = 2.515516698 + 0.802853 * t + 0.010328 * t**2
        return floats(t - over / (1 + 1.432788 * t + 0.189269 * t**2 + 0.001308 * t**3))

    return np.where(percent <= beta0_percent, 1.0, deviations(percent) / deviations(beta0_percent))
