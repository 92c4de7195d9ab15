"""The link that a planner describes."""

import datetime
from collections.abc import Container, Mapping
from itertools import pairwise
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import ConfigDict, Discriminator, Field, Tag, ValidationError, model_validator

from linkplan.core.errors import InputError, Problem
from linkplan.core.validation import Input, InputPart, Number, fault, quoted
from linkplan.core.wording import Phrase, site_label
from linkplan.documents.fields import (
    LONGEST_PATH_M,
    LOWEST_GHZ,
    SHORTEST_PATH_M,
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
    SiteName,
)
from linkplan.documents.inputs.catalog import NamedAntenna, NamedRadio
from linkplan.documents.inputs.channels import SAME_MHZ, LinkChannel
from linkplan.documents.inputs.equipment import Feeder, FileWarning, Pointing, Protection
from linkplan.documents.inputs.hardware import (
    MOST_REPEATERS,
    ON_PATH_KINDS,
    Director,
    PlacedRepeater,
    Repeater,
    TurningRepeater,
)
from linkplan.documents.inputs.materials import Ground
from linkplan.geo.profile import MOST_POINTS

MOST_OBSTACLES = 10_000
MOST_SURVEY_POINTS = 1000

_CLOSEST_POINTS_KM = 1e-6


DiffractionMethod = Literal[
    "delta_bullington",
    "knife_edge",
    "rounded_obstacle",
    "smooth_earth",
    "deygout",
    "deygout_3",
    "epstein_peterson",
    "giovaneli",
    "bullington",
    "three_edge",
    "rigorous",
    "split_step",
]


class Placed(InputPart):
    """Something on the ground, placed by its distance or by its position."""

    distance_km: Number | None = Field(default=None, ge=0)
    """From ``a`` to its middle."""
    lat: Latitude | None = None
    lon: Longitude | None = None

    @model_validator(mode="after")
    def _is_placed_once(self) -> Self:
        given = [self.distance_km is not None, self.lat is not None, self.lon is not None]
        if given not in ([True, False, False], [False, True, True]):
            raise fault(Phrase("give either <distance_km>, or both <lat> and <lon>"))
        return self


class Obstacle(Placed):
    """Something that the terrain does not show, placed by its distance or by its position."""

    top_agl_m: Number | None = Field(default=None, ge=0, le=2000)
    top_amsl_m: AmslM | None = None
    """A surveyed top, in place of ``top_agl_m``."""
    width_m: Number = Field(default=0, ge=0, le=100_000)
    """Its length along the path or, if placed by position, its diameter."""
    across_m: Number | None = Field(default=None, gt=0, le=100_000)
    """Its width across the path. It is then a box, and ``width_m`` is its length along the path."""
    offset_m: Number | None = Field(default=None, ge=-100_000, le=100_000)
    """With ``distance_km``, how far its middle is to the right of the path, as seen from ``a``."""
    label: Name | None = None

    @model_validator(mode="after")
    def _stands_beside_the_path(self) -> Self:
        if self.offset_m is not None and self.distance_km is None:
            raise fault(
                Phrase("is for an obstacle placed by <distance_km>; remove it"), field="offset_m"
            )
        if self.offset_m and self.across_m is None:
            raise fault(Phrase("is required with <offset_m>; add it"), field="across_m")
        return self

    @model_validator(mode="after")
    def _has_one_top(self) -> Self:
        if (self.top_agl_m is None) == (self.top_amsl_m is None):
            raise fault(Phrase("give either <top_agl_m> or <top_amsl_m>"), field="top_agl_m")
        return self


class SurveyPoint(Placed):
    """The ground and its trees or roofs, as measured. They replace the terrain around them."""

    ground_m: AmslM
    clutter_m: AglM | None = None
    """The trees or roofs above that ground. By default only those of a source of clutter."""
    width_m: Number | None = Field(default=None, ge=1, le=100_000)
    """How far along the path it holds; 300 m by default."""
    label: Name | None = None

    @model_validator(mode="before")
    @classmethod
    def _prefers_the_position(cls, fields: Any) -> Any:
        """A listed place to survey has both, and its position is the one that cannot slide."""
        if isinstance(fields, dict) and None not in (fields.get("lat"), fields.get("lon")):
            return {name: value for name, value in fields.items() if name != "distance_km"}
        return fields


class GivenProfile(InputPart):
    """Ground heights from ``a`` to ``b``, joined by straight lines and used in place of terrain."""

    distance_km: list[Number] = Field(min_length=2, max_length=MOST_POINTS, fail_fast=True)
    elevation_m: list[AmslM] = Field(min_length=2, max_length=MOST_POINTS, fail_fast=True)
    clutter_m: list[AglM] | None = Field(default=None, max_length=MOST_POINTS, fail_fast=True)
    """The height of trees or buildings above the ground at each point."""
    warnings: list[FileWarning] = Field(default=[], max_length=20, exclude_if=lambda all_: not all_)
    """What was in doubt in the profile's file. Delete each once you have checked it."""

    @model_validator(mode="after")
    def _runs_from_a_to_b(self) -> Self:
        x = self.distance_km
        for name in ("elevation_m", "clutter_m"):
            if (values := getattr(self, name)) is not None and len(values) != len(x):
                message = f"has {len(values)} values for {len(x)} distances; give one for each"
                raise fault(message, field=name)
        if x[0] != 0:
            raise fault(f"must start at 0, which is end a, not at {x[0]:g}", field="distance_km")
        if not SHORTEST_PATH_M <= x[-1] * 1000 <= LONGEST_PATH_M:
            text = "ends at {end_km:g}, but a path must be from {least_m:g} to {most_km:,.0f} long"
            limits = {"least_m": SHORTEST_PATH_M, "most_km": LONGEST_PATH_M / 1000}
            raise fault(
                Phrase(f"{text}; check the unit", end_km=x[-1], **limits), field="distance_km"
            )
        if (stalls := np.flatnonzero(np.diff(x) < _CLOSEST_POINTS_KM)).size:
            n = int(stalls[0]) + 1
            message = f"must be greater than the {x[n - 1]:g} before it; sort and drop repeats"
            raise fault(message, field=f"distance_km[{n}]")
        return self


class DiversityAntenna(InputPart):
    """A second receiving antenna on the same mast."""

    antenna_agl_m: AglM
    antenna: NamedAntenna | None = None
    """The same as the main one by default."""


class End(InputPart):
    """One end of a link."""

    site: SiteName = None
    """A site of the project, in place of ``name``, ``lat``, ``lon`` and ``ground_m``."""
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
    antenna: NamedAntenna | None = None
    pointing: Pointing | None = None
    """Without it, the antenna is aimed along the link."""
    radio: NamedRadio | None = None
    diversity: DiversityAntenna | None = None
    director: Director | None = None
    feeder: Feeder | None = None
    feeder_loss_db: LossDb = 0
    """Of the whole feeder or, beside ``feeder``, of its connectors and jumpers."""
    protection: Protection | None = None
    other_loss_db: LossDb = 0
    """Radome, branching and the like."""
    interference_margin_db: LossDb = 0
    """How far interference raises this end's threshold."""

    @property
    def fixed_antenna(self) -> tuple[object, ...] | None:
        """What tells an antenna with a ``pointing`` from any other. Links may share it."""
        if self.pointing and self.antenna:
            return self.lat, self.lon, self.antenna_agl_m, self.pointing.bearing
        return None

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if self.max_agl_m is not None and self.max_agl_m < self.min_agl_m:
            message = Phrase("must be at least <min_agl_m>, {least_m:g}", least_m=self.min_agl_m)
            raise fault(message, field="max_agl_m")
        if self.diversity and abs(self.diversity.antenna_agl_m - self.antenna_agl_m) < 0.1:
            remedy = "is the main antenna's height; mount it some meters above or below"
            raise fault(remedy, field="diversity.antenna_agl_m")
        if self.director and not self.antenna:
            raise fault("is required for a director, whose gain depends on it", field="antenna")
        return self


class ClearanceRule(InputPart):
    """The ray must clear the ground by a share of the first Fresnel radius, at a given k-factor."""

    k_factor: KFactor | None = None
    """The link's own by default."""
    fresnel_ratio: Number = Field(ge=0, le=5)


class Target(InputPart):
    """What the link must achieve, in both directions."""

    fade_margin_db: LossDb | None = None
    """By default any positive margin passes."""
    annual_percent: Number | None = Field(default=None, ge=50, lt=100)
    """The availability, such as 99.99."""
    mode: Name | None = None
    """The name of the mode in which both must hold; by default the most robust."""
    throughput_mbps: Number | None = Field(default=None, gt=0, le=1e6)
    """In place of ``mode``: they must hold at this rate or more."""

    @model_validator(mode="after")
    def _names_one_mode(self) -> Self:
        if self.mode is not None and self.throughput_mbps is not None:
            raise fault(Phrase("is given with <throughput_mbps>; keep one"), field="mode")
        return self

    @property
    def is_set(self) -> bool:
        return any(value is not None for _, value in self)


class Climate(InputPart):
    """Values to use instead of the maps' and the standard atmosphere's."""

    rain_rate_mm_h: Number | None = Field(default=None, ge=0, le=400)
    """Exceeded for 0.01 % of the year."""
    rain_height_m: Number | None = Field(default=None, ge=-1000, le=8000)
    """Its mean above sea level. Wet snow falls in the 1,200 m below it."""
    dn1: Number | None = Field(default=None, ge=-2000, le=0)
    """The refractivity gradient of the lowest 65 m not exceeded for 1 % of the year, in N/km."""
    roughness_m: Number | None = Field(default=None, ge=0, le=3000)
    """The standard deviation of the ground's height over 110 by 110 km."""
    log10_k: Number | None = Field(default=None, ge=-15, le=0)
    """With ``dn75``, chooses edition 19 of ITU-R P.530 for multipath."""
    dn75: Number | None = Field(default=None, ge=0, le=200)
    latitude_deg: Latitude | None = None
    climate_factor: Number | None = Field(default=None, ge=0.1, le=10)
    """For Vigants-Barnett: 2 on a humid coast, 1.4 humid inland, 1 average and 0.5 dry."""
    fading_season_share: Number | None = Field(default=None, ge=0.05, le=1)
    """For Vigants-Barnett: 0.5 if hot and humid, 0.25 if temperate, 0.125 in mountains."""
    temperature_k: Number | None = Field(default=None, ge=180, le=340)
    dry_pressure_hpa: Number | None = Field(default=None, ge=100, le=1100)
    water_vapor_g_m3: Number | None = Field(default=None, ge=0, le=60)

    @model_validator(mode="after")
    def _names_one_edition(self) -> Self:
        if (self.log10_k is None) != (self.dn75 is None):
            missing = "dn75" if self.dn75 is None else "log10_k"
            message = Phrase("is required too: edition 19 takes both <log10_k> and <dn75>")
            raise fault(message, field=missing)
        return self


class ReflectionOptions(InputPart):
    """How to treat the ground's reflections."""

    ground: Ground | None = None
    """By default water where the terrain shows it, and ``medium_ground`` elsewhere."""
    counted: bool = Field(default=False, strict=True)
    """Whether they enter the budget, which is sound only with surveyed heights."""


class SplitStepOptions(InputPart):
    """Asks for the split-step loss over the whole profile, which takes seconds."""

    spacing_m: Number | None = Field(default=None, gt=0)
    """By default a thousandth of each leg."""
    field_map: bool = Field(default=False, strict=True)
    """Whether to add the field strength over the terrain, for a figure."""


def _one_or_many(value: Any) -> str:
    return "many" if isinstance(value, list | tuple) else "one"


Preset = Literal["p530_temperate", "p530_tropical", "sixty_percent"]
ClearanceRules = Annotated[
    Annotated[Preset, Tag("one")]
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
    """With a ``channel`` it may be left out, and is then the lower of that channel's two."""
    a: End
    b: End
    channel: LinkChannel | None = Field(default=None, exclude_if=lambda channel: channel is None)
    polarization: Polarization = "vertical"
    k_factor: KFactor | None = None
    """The effective earth radius over the true one; 4/3 by default."""
    refractivity_gradient_n_km: Number | None = Field(default=None, ge=-1000, le=1000)
    """In place of ``k_factor``; standard air has about -39."""
    clearance_rules: ClearanceRules = "p530_temperate"
    diffraction_method: DiffractionMethod = "delta_bullington"
    """The method whose loss enters the budget."""
    split_step: SplitStepOptions | None = None
    reflection: ReflectionOptions = ReflectionOptions()
    repeaters: list[Repeater] = Field(default=[], max_length=MOST_REPEATERS)
    """In order from ``a``."""
    terrain_margin_m: Number = Field(default=0, ge=0, le=1000)
    """Added to the ground between the ends, for map error and tree growth."""
    obstacles: list[Obstacle] = Field(default=[], max_length=MOST_OBSTACLES, fail_fast=True)
    survey: list[SurveyPoint] = Field(default=[], max_length=MOST_SURVEY_POINTS, fail_fast=True)
    profile: GivenProfile | None = None
    sea_fraction: SeaFraction | None = None
    """The share of the path, or of each leg, over sea. By default it is read from the terrain."""
    climate: Climate = Climate()
    multipath_method: Literal["itu", "vigants_barnett"] = "itu"
    rain_method: Literal["itu", "crane"] = "itu"
    """Crane's model runs on the ITU's rain rates, not on his own regions."""
    target: Target = Target()
    frequency_diversity_ghz: Number | None = Field(default=None, ge=0.001, le=5)
    """How far away a second, protecting channel is."""
    eirp_limit_dbm: Number | None = Field(default=None, ge=-60, le=200)
    """The most that the license allows either end to radiate."""
    cap_eirp: bool = Field(default=False, strict=True)
    """Whether to lower each transmitter's power to meet that limit, instead of only warning."""
    installation_date: datetime.date | None = None
    """For the magnetic declination; today by default."""

    @model_validator(mode="before")
    @classmethod
    def _takes_its_channels_frequency(cls, fields: Any) -> Any:
        if not (isinstance(fields, Mapping) and fields.get("channel") is not None):
            return fields
        if fields.get("frequency_ghz") is not None:
            return fields
        return {**fields, "frequency_ghz": frequency_of(fields["channel"]) or LOWEST_GHZ}

    @property
    def ends(self) -> dict[str, End]:
        return {"a": self.a, "b": self.b}

    def tx_frequency_ghz(self, end: str) -> float:
        """Return the frequency that end ``a`` or ``b`` sends on."""
        if self.channel:
            return self.channel.tx_frequency_ghz(end)
        radio = self.ends[end].radio
        return (radio and radio.tx_frequency_ghz) or self.frequency_ghz

    @property
    def frequencies_ghz(self) -> set[float]:
        return {self.frequency_ghz, *map(self.tx_frequency_ghz, "ab")}

    @property
    def lowest_frequency_ghz(self) -> float:
        """The frequency with the widest Fresnel zone."""
        return min(self.frequencies_ghz)

    @property
    def has_radios(self) -> bool:
        return bool(self.a.radio or self.b.radio)

    @property
    def turns(self) -> dict[str, TurningRepeater]:
        """The repeaters that end one leg and start the next, by their fields."""
        numbered = {f"repeaters[{n}]": repeater for n, repeater in enumerate(self.repeaters)}
        return {field: r for field, r in numbered.items() if isinstance(r, TurningRepeater)}

    @property
    def parts(self) -> dict[str, End | PlacedRepeater]:
        """The ends and repeaters, by their fields and in order from ``a``."""
        numbered = {f"repeaters[{n}]": repeater for n, repeater in enumerate(self.repeaters)}
        return {"a": self.a, **numbered, "b": self.b}

    @property
    def parts_on_sites(self) -> dict[str, End | PlacedRepeater]:
        """Those of ``parts`` that name a site."""
        return {field: part for field, part in self.parts.items() if part.site is not None}

    def part_name(self, field: str) -> str:
        """Return the name of an end or a repeater, or else the link's with its label."""
        return self.parts[field].name or f"{self.name or 'Link'}, {site_label(field)}"

    def check(self) -> None:
        """Refuse fields that contradict each other, and places that are missing."""
        self._check_places()
        self._check_channel()
        for number, pair in enumerate(pairwise(self.repeaters), start=1):
            if all(each.kind in ON_PATH_KINDS for each in pair):
                name = pair[1].kind.replace("_", " ")
                message = f"is a second {name} on one leg, and each works over all of it; remove it"
                raise InputError(f"repeaters[{number}]", message)
        if self.k_factor is not None and self.refractivity_gradient_n_km is not None:
            message = Phrase("is given with <refractivity_gradient_n_km>; keep one")
            raise InputError("k_factor", message)
        if self.cap_eirp and self.eirp_limit_dbm is None:
            raise InputError("eirp_limit_dbm", "is required to cap the power; add it")
        legs = len(self.turns) + 1
        if isinstance(self.sea_fraction, list) and len(self.sea_fraction) != legs:
            raise InputError("sea_fraction", f"must have one value for each leg, {legs} in all")

    def _check_channel(self) -> None:
        if not (channel := self.channel):
            return
        sent_ghz = {name: channel.tx_frequency_ghz(name) for name in self.ends}
        given = {"frequency_ghz": (self.frequency_ghz, sorted({*sent_ghz.values()}))}
        for name, end in self.ends.items():
            if end.radio and (own_ghz := end.radio.tx_frequency_ghz):
                given[f"{name}.radio.tx_frequency_ghz"] = own_ghz, [sent_ghz[name]]
        for field, (ghz, allowed_ghz) in given.items():
            if all(1000 * abs(ghz - each) > SAME_MHZ for each in allowed_ghz):
                where = f"channel {channel.number} of {quoted(channel.plan_name)}"
                gives = " and ".join(f"{each:.9g}" for each in allowed_ghz)
                remedy = "remove it, or change or remove the channel"
                raise InputError(field, f"is {ghz:.9g}, but {where} gives {gives} GHz; {remedy}")

    def _check_places(self) -> None:
        for field, part in self.parts_on_sites.items():
            if part.lat is None and part.lon is None:
                text = "only a project knows where {name} is; give <lat> and <lon>, or analyze"
                message = Phrase(
                    text + " the project[ with `linkplan project`]", name=quoted(part.site)
                )
                raise InputError(f"{field}.site", message)
        sites = {**self.ends, **self.turns}
        places = {f"{f}.{axis}": getattr(sites[f], axis) for f in sites for axis in ("lat", "lon")}
        missing = [field for field, degrees in places.items() if degrees is None]
        if missing and (self.profile is None or len(missing) < len(places)):
            remedy = "is required; add it, or give a profile and no positions"
            raise InputError.of(Problem(field, remedy) for field in missing)
        for site in (site for site, end in self.ends.items() if end.pointing and missing):
            raise InputError(
                f"{site}.pointing", "needs the ends' positions; add them, or remove it"
            )
        for field, repeater in self.turns.items():
            repeater.check_place(field, has_positions=not missing, has_profile=bool(self.profile))


def frequency_of(channel: Any) -> float | None:
    """Return an unchecked channel's lower frequency. The link's validation reports a bad one."""
    try:
        return round(LinkChannel.model_validate(channel).pair.low_mhz / 1000, 9)
    except ValidationError:
        return None


def with_link_apart(request: Any, options: Container[str]) -> Any:
    """Return a request whose link's own fields stood among its options, with those as ``link``."""
    if (
        not isinstance(request, Mapping)
        or "link" in request
        or not request.keys() & Link.model_fields
    ):
        return request
    own = {name: value for name, value in request.items() if name in options}
    return {**own, "link": {name: request[name] for name in request if name not in own}}
