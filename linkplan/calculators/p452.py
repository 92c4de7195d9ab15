"""The ``p452`` calculator: the loss on an interference path, over a given profile."""

from typing import Literal

import numpy as np
from pydantic import Field, model_validator

from linkplan.calculators.common import Calculator, CalculatorInput, CalculatorOutput, RangeChecks
from linkplan.climate.refractivity import (
    STAND_IN_DELTA_N,
    STAND_IN_N0,
    RefractivitySource,
    refractivity,
    refractivity_source,
)
from linkplan.core.arrays import floats
from linkplan.core.errors import InputError
from linkplan.core.validation import Number
from linkplan.documents.fields import AglM, FrequencyGhz, Latitude, Longitude, Polarization
from linkplan.documents.inputs.interference import N0, DeltaN, TimePercent
from linkplan.documents.inputs.link import GivenProfile
from linkplan.documents.results.interference import Mechanism
from linkplan.geo.bundle import Bundle
from linkplan.geo.profile import MOST_POINTS, Profile
from linkplan.propagation.diffraction.delta_bullington import DiffractionGround, is_validated
from linkplan.propagation.earth import EARTH_RADIUS_M
from linkplan.propagation.interference.geometry import PathGeometry, Zones, median_k
from linkplan.propagation.interference.p452 import (
    MECHANISMS,
    USUAL_AIR,
    Air,
    ClearAirModel,
    coupling_loss_db,
)
from linkplan.propagation.ray import Rays

Zone = Literal["A1", "A2", "B"]

#: Clutter nearer an antenna than this is left out.
_OWN_CLUTTER_KM = 0.05


class ZonedProfile(GivenProfile):
    """The ground from ``a`` to ``b``, of which only the points count."""

    zone: list[Zone] | Zone | None = None
    """Of each point, or of all: `A1` is coastal land, `A2` inland and `B` sea. By default `A2`."""

    @model_validator(mode="before")
    @classmethod
    def _is_short_enough(cls, fields: object) -> object:
        zone = fields.get("zone") if isinstance(fields, dict) else None
        if isinstance(zone, list) and len(zone) > MOST_POINTS:
            raise InputError("profile.zone", f"has more than the limit of {MOST_POINTS:,} items")
        return fields


class P452Input(CalculatorInput):
    """The loss on an interference path in clear air, by ITU-R P.452-18."""

    example = {
        "frequency_ghz": 6,
        "percent": 0.01,
        "profile": {
            "distance_km": [0, 20, 40, 60, 80],
            "elevation_m": [30, 5, 0, 0, 20],
            "zone": ["A1", "A1", "B", "B", "A1"],
        },
        "a_agl_m": 30,
        "b_agl_m": 30,
        "latitude_deg": 45,
        "delta_n": 45,
        "n0": 325,
    }

    frequency_ghz: FrequencyGhz
    percent: TimePercent
    """The share of the average year for which the loss is not exceeded."""
    profile: ZonedProfile
    """From the transmitter at ``a``."""
    a_agl_m: AglM
    b_agl_m: AglM
    polarization: Polarization = "vertical"
    a_gain_dbi: Number = Field(default=0, ge=-60, le=80)
    """Toward the horizon along this path, and not on the antenna's axis; likewise at ``b``."""
    b_gain_dbi: Number = Field(default=0, ge=-60, le=80)
    a_coast_km: Number | None = Field(default=None, ge=0)
    """Over land to the coast along the path. By default it follows from the zones."""
    b_coast_km: Number | None = Field(default=None, ge=0)
    latitude_deg: Latitude
    """Of the path's center."""
    longitude_deg: Longitude | None = None
    """To look up ``delta_n`` and ``n0`` where they are not given."""
    delta_n: DeltaN | None = None
    """The fall in refractivity over the lowest kilometer, in N-units."""
    n0: N0 | None = None
    """The refractivity at sea level."""
    dry_pressure_hpa: Number = Field(default=USUAL_AIR.dry_pressure_hpa, ge=100, le=1100)
    temperature_k: Number = Field(default=USUAL_AIR.temperature_k, ge=180, le=340)

    def check(self) -> None:
        count, zone = len(self.profile.distance_km), self.profile.zone
        if count < 3:
            raise InputError("profile.distance_km", "needs a point between the ends; add some")
        if isinstance(zone, list) and len(zone) != count:
            message = f"has {len(zone)} values for {count} distances; give one for each"
            raise InputError("profile.zone", message)


class P452Output(CalculatorOutput):
    """The losses are between isotropic antennas, and for ``percent`` unless they say otherwise."""

    loss_db: float
    mechanism: Mechanism
    """What carries the most of the signal."""
    free_space_gas_db: float
    line_of_sight_db: float
    """The same with multipath and focusing."""
    line_of_sight_beta0_db: float
    median_diffraction_db: float
    """On top of the line of sight, as is the next."""
    diffraction_db: float
    troposcatter_db: float
    ducting_db: float
    trans_horizon: bool
    effective_radius_km: float
    a_horizon_mrad: float
    """The elevation of the horizon or, with a line of sight, of the other antenna."""
    b_horizon_mrad: float
    a_horizon_km: float
    b_horizon_km: float
    angular_distance_mrad: float
    a_effective_m: float
    """Above the smooth surface of the ducting model."""
    b_effective_m: float
    roughness_m: float
    sea_fraction: float
    longest_land_km: float
    longest_inland_km: float
    beta0_percent: float
    """The share of the time with anomalous refraction."""
    delta_n: float
    delta_n_source: RefractivitySource
    n0: float
    n0_source: RefractivitySource


def calculate(given: P452Input) -> P452Output:
    figures, sources = _refractivity(given)
    paths, percent = _geometry(given, figures["delta_n"]), given.percent
    model = ClearAirModel(
        paths,
        frequency_ghz=given.frequency_ghz,
        vertical=given.polarization == "vertical",
        latitude_deg=given.latitude_deg,
        n0=figures["n0"],
        air=Air(given.dry_pressure_hpa, given.temperature_k),
    )
    gains_dbi, loss, horizons = (
        given.a_gain_dbi + given.b_gain_dbi,
        model.loss(percent),
        paths.horizons,
    )
    found = {
        "loss_db": loss.total_db(gains_dbi),
        "free_space_gas_db": model.free_space_db,
        "line_of_sight_db": model.line_of_sight_db(percent),
        "line_of_sight_beta0_db": model.line_of_sight_db(model.beta0_percent),
        "median_diffraction_db": model.diffraction_db(50),
        "diffraction_db": model.diffraction_db(percent),
        "troposcatter_db": model.troposcatter_db(percent) + coupling_loss_db(gains_dbi),
        "ducting_db": model.ducting_db(percent),
        "trans_horizon": horizons.slope_mrad[0] > 0,
        "effective_radius_km": paths.rays.k_factor * EARTH_RADIUS_M / 1000,
        "angular_distance_mrad": horizons.angle_mrad(paths.rays),
        "roughness_m": paths.roughness_m,
        "sea_fraction": paths.zones.sea_fraction,
        "longest_land_km": paths.zones.land_km,
        "longest_inland_km": paths.zones.inland_km,
        "beta0_percent": model.beta0_percent,
    }
    for side, end in enumerate("ab"):
        found[f"{end}_horizon_mrad"] = horizons.elevation_mrad[side]
        found[f"{end}_horizon_km"] = horizons.distance_km[side]
        found[f"{end}_effective_m"] = paths.effective_m[side]

    checks = RangeChecks()
    if not is_validated(given.frequency_ghz):
        checks.add("p452_out_of_range")
    if given.profile.zone is None:
        checks.add("zones_assumed")
    if "stand_in" in sources.values():
        checks.add("refractivity_stand_in")
    return P452Output.model_validate(
        {name: np.asarray(values).item() for name, values in found.items()}
        | {"mechanism": MECHANISMS[loss.mechanism(gains_dbi).item()], "warnings": checks.warnings}
        | figures
        | sources
    )


def _refractivity(given: P452Input) -> tuple[dict[str, float], dict[str, RefractivitySource]]:
    """Return the two figures and where they come from. Without a place, no map can be read."""
    stated = {"delta_n": given.delta_n, "n0": given.n0}
    sources = {f"{name}_source": refractivity_source(value) for name, value in stated.items()}
    if given.longitude_deg is not None:
        found = refractivity(lat=given.latitude_deg, lon=given.longitude_deg, **stated)
        return {name: value.item() for name, value in found._asdict().items()}, sources
    figures = {"delta_n": STAND_IN_DELTA_N, "n0": STAND_IN_N0}
    figures |= {name: value for name, value in stated.items() if value is not None}
    return figures, {n: "given" if s == "given" else "stand_in" for n, s in sources.items()}


def _geometry(given: P452Input, delta_n: float) -> PathGeometry:
    x_km, bare_m = floats(given.profile.distance_km), floats(given.profile.elevation_m)
    x, is_own = 1000 * x_km, (x_km < _OWN_CLUTTER_KM) | (x_km > x_km[-1] - _OWN_CLUTTER_KM)
    top_m = bare_m + np.where(is_own, 0, given.profile.clutter_m or 0)
    rays = Rays(
        length_m=x[-1:],
        a_height_m=bare_m[:1] + given.a_agl_m,
        b_height_m=bare_m[-1:] + given.b_agl_m,
        frequency_ghz=given.frequency_ghz,
        k_factor=median_k(delta_n),
    )
    # Each point's zone reaches halfway to its neighbors.
    zone = np.broadcast_to(given.profile.zone or "A2", x.shape)
    edges_m = np.concatenate([x[:1], (x[1:] + x[:-1]) / 2, x[-1:]])
    sea, inland = (Bundle.of(Profile.steps(edges_m, zone == z).merged()) for z in ("B", "A2"))
    zones = Zones.of(sea=sea, inland=inland)
    for side, coast_km in enumerate((given.a_coast_km, given.b_coast_km)):
        if coast_km is not None:
            zones.coast_km[side] = min(coast_km, 1e6)
    ground = DiffractionGround.of_points(x, bare_m, top_m=top_m)
    whole = Bundle.of(Profile.through(x, bare_m))
    return PathGeometry.over(rays, ground, zones, whole, np.arange(1))


CALCULATOR = Calculator(P452Input, P452Output, calculate)
