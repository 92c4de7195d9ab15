"""The link that a planner describes."""

from typing import Annotated, Any, Literal, Self

from pydantic import ConfigDict, Discriminator, Field, Tag, model_validator

from linkplan.documents.equipment import Antenna, Radio
from linkplan.documents.fields import (
    AglM,
    AmslM,
    FrequencyGhz,
    KFactor,
    Latitude,
    Longitude,
    LossDb,
    Name,
    Polarization,
    Share,
)
from linkplan.documents.path import MOST_OBSTACLES, GivenProfile, Obstacle
from linkplan.errors import InputError, Problem
from linkplan.validation import Input, InputPart, Number, fault

DiffractionMethod = Literal["delta_bullington"]


class End(InputPart):
    """One end of a link."""

    name: Name | None = None
    lat: Latitude | None = None
    """WGS84 degrees, north positive. Required unless the link has a ``profile``."""
    lon: Longitude | None = None
    """WGS84 degrees, east positive. Required unless the link has a ``profile``."""
    antenna_agl_m: AglM
    """The antenna's center above the ground."""
    ground_m: AmslM | None = None
    """The surveyed ground above sea level; it replaces the terrain's at this site."""
    min_agl_m: AglM = 2
    """The lowest antenna to suggest."""
    max_agl_m: AglM | None = None
    """The highest antenna to suggest."""
    antenna: Antenna | None = None
    radio: Radio | None = None
    feeder_loss_db: LossDb = 0
    other_loss_db: LossDb = 0
    """Radome, branching and the like."""
    interference_margin_db: LossDb = 0
    """How far interference raises this end's threshold."""

    @model_validator(mode="after")
    def _has_room_for_an_antenna(self) -> Self:
        if self.max_agl_m is not None and self.max_agl_m < self.min_agl_m:
            raise fault(f"must be at least min_agl_m, {self.min_agl_m:g}", field="max_agl_m")
        return self


class ClearanceRule(InputPart):
    """The ray must clear the ground by a share of the first Fresnel radius, in the given air."""

    k_factor: KFactor | None = None
    """The link's own by default."""
    fresnel_ratio: Number = Field(ge=0, le=5)


class Target(InputPart):
    """What the link must achieve, in both directions."""

    fade_margin_db: LossDb | None = None
    """By default any positive margin passes."""


class Climate(InputPart):
    """The air along the path. The defaults are the mean annual global reference atmosphere's."""

    temperature_k: Number = Field(default=288.15, ge=180, le=340)
    dry_pressure_hpa: Number = Field(default=1013.25, ge=100, le=1100)
    water_vapor_g_m3: Number = Field(default=7.5, ge=0, le=60)


def _one_or_many(value: Any) -> str:
    return "many" if isinstance(value, list | tuple) else "one"


ClearanceRules = Annotated[
    Annotated[Literal["p530_temperate", "p530_tropical", "sixty_percent"], Tag("one")]
    | Annotated[list[ClearanceRule], Field(min_length=1, max_length=10), Tag("many")],
    Discriminator(_one_or_many),
]
SeaFraction = Annotated[
    Annotated[Share, Tag("one")] | Annotated[list[Share], Field(max_length=4), Tag("many")],
    Discriminator(_one_or_many),
]

_EXAMPLE: dict[str, Any] = {
    "frequency_ghz": 11,
    "a": {"lat": 36.1983, "lon": -84.2308, "antenna_agl_m": 30},
    "b": {"lat": 36.3301, "lon": -84.1838, "antenna_agl_m": 30},
}


class Link(Input):
    """Two ends and a frequency, with whatever else is known."""

    model_config = ConfigDict(json_schema_extra={"examples": [_EXAMPLE]})

    name: Name | None = None
    frequency_ghz: FrequencyGhz
    a: End
    b: End
    polarization: Polarization = "vertical"
    k_factor: KFactor | None = None
    """The effective earth radius over the true one; 4/3 by default."""
    refractivity_gradient_n_km: Number | None = Field(default=None, ge=-1000, le=1000)
    """In place of ``k_factor``; standard air has about -39."""
    clearance_rules: ClearanceRules = "p530_temperate"
    diffraction_method: DiffractionMethod = "delta_bullington"
    """The method whose loss enters the budget."""
    terrain_margin_m: Number = Field(default=0, ge=0, le=1000)
    """Added to the ground between the ends, for map error and tree growth."""
    obstacles: list[Obstacle] = Field(default=[], max_length=MOST_OBSTACLES, fail_fast=True)
    profile: GivenProfile | None = None
    sea_fraction: SeaFraction | None = None
    """The share of the path, or of each leg, over sea. By default it is read from the terrain."""
    climate: Climate = Climate()
    target: Target = Target()

    @property
    def ends(self) -> dict[str, End]:
        return {"a": self.a, "b": self.b}

    def tx_frequency_ghz(self, end: End) -> float:
        """Return the frequency that an end sends on."""
        return (end.radio and end.radio.tx_frequency_ghz) or self.frequency_ghz

    @property
    def lowest_frequency_ghz(self) -> float:
        """The frequency with the widest Fresnel zone."""
        return min(self.frequency_ghz, *map(self.tx_frequency_ghz, (self.a, self.b)))

    def check(self) -> None:
        """Refuse fields that contradict each other, and positions that are missing."""
        places = {
            f"{name}.{axis}": getattr(end, axis)
            for name, end in self.ends.items()
            for axis in ("lat", "lon")
        }
        missing = [field for field, degrees in places.items() if degrees is None]
        if missing and (self.profile is None or len(missing) < len(places)):
            remedy = "is required; add it, or give a profile and no positions"
            raise InputError.of(Problem(field, remedy) for field in missing)
        if self.k_factor is not None and self.refractivity_gradient_n_km is not None:
            raise InputError("k_factor", "is given with refractivity_gradient_n_km; keep one")
        if isinstance(self.sea_fraction, list) and len(self.sea_fraction) != 1:
            raise InputError("sea_fraction", "must have one value for each leg, which makes 1")
