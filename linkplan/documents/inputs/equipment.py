"""Antennas, radios, and the feeders and couplers between them."""

from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from linkplan.core.validation import InputPart, Number, fault
from linkplan.core.warnings import ResultWarning
from linkplan.core.wording import Phrase
from linkplan.documents.fields import FrequencyGhz, LossDb, Name
from linkplan.documents.inputs.zone_plate import FedPlate
from linkplan.geo.bearing import Bearing

#: A full circle in steps of 0.1°.
_LONGEST_MESSAGE = 400
MOST_POINTS = 3601
LOWEST_LEVEL_DB = -200.0
LEAST_GAIN_DBI, MOST_GAIN_DBI = -30.0, 80.0


PowerDbm = Annotated[Number, Field(ge=-60, le=100)]
ThresholdDbm = Annotated[Number, Field(ge=-200, le=0)]


Envelope = Literal[
    "f699",
    "f1245",
    "etsi_class_2",
    "etsi_class_3",
    "etsi_class_4",
    "fcc_a",
    "fcc_b",
    "fcc_b1",
    "fcc_b2",
]


class Pointing(InputPart):
    """Where an antenna's axis is fixed."""

    azimuth_deg: Number = Field(ge=0, le=360)
    """From true north."""
    tilt_deg: Number = Field(default=0, ge=-90, le=90)
    """Positive upward, so a downtilt is negative."""

    @property
    def bearing(self) -> Bearing:
        return Bearing(self.azimuth_deg, self.tilt_deg)


class PatternLevels(InputPart):
    """Levels in one plane. A cut that begins or ends at 0° is mirrored about boresight."""

    angle_deg: list[Annotated[Number, Field(ge=-180, le=180)]] = Field(
        min_length=2, max_length=MOST_POINTS
    )
    """From boresight, in rising order."""
    level_db: list[Annotated[Number, Field(ge=LOWEST_LEVEL_DB, le=0)]] = Field(
        min_length=2, max_length=MOST_POINTS
    )
    """At each angle, from the peak of the beam, and so never positive."""

    @model_validator(mode="after")
    def _check_points(self) -> Self:
        if len(self.level_db) != len(self.angle_deg):
            counts = f"{len(self.level_db)} levels for {len(self.angle_deg)} angles"
            raise fault(f"has {counts}; give one level for each angle", field="level_db")
        for before, after in pairwise(self.angle_deg):
            if after <= before:
                raise fault(f"must rise, but {after:g} follows {before:g}", field="angle_deg")
        return self


class PatternPlane(PatternLevels):
    """The pattern in one plane, which is 0 at its peak."""

    @model_validator(mode="after")
    def _check_peak(self) -> Self:
        if (peak_db := max(self.level_db)) != 0:
            remedy = f"add {-peak_db:g} to every level"
            raise fault(f"must be 0 at the peak, not {peak_db:g}; {remedy}", field="level_db")
        return self


class FileWarning(InputPart):
    """A warning about the file that a part of a link came from. Every analysis repeats it."""

    code: str = Field(pattern=r"^[a-z][a-z0-9_]*$", max_length=60)
    message: str = Field(max_length=_LONGEST_MESSAGE, pattern=r"^[^\x00-\x1f\x7f-\x9f]*$")

    @classmethod
    def of(cls, warning: ResultWarning) -> Self:
        """Keep a warning's words."""
        text = "".join(letter if letter.isprintable() else " " for letter in warning.message)
        return cls(code=warning.code, message=text[:_LONGEST_MESSAGE])


class PatternFileWarning(FileWarning):
    """A warning about the file that a pattern came from."""


class Pattern(InputPart):
    """An antenna with a tabulated pattern."""

    kind: Literal["pattern"]
    name: Name | None = None
    gain_dbi: Number = Field(ge=LEAST_GAIN_DBI, le=MOST_GAIN_DBI)
    """At the peak of the beam."""
    frequency_ghz: FrequencyGhz | None = None
    """At which the pattern was measured."""
    azimuth: PatternPlane
    """Angles run clockwise, seen from above."""
    elevation: PatternPlane | None = None
    """Angles are positive upward; beyond ±90° they lie behind the antenna."""
    cross_polar: PatternLevels | None = None
    """The other polarization, in azimuth."""
    contradictions: list[PatternFileWarning] = Field(default=[], max_length=20)
    """Found when the file was read. Every analysis repeats them as warnings."""


class Dish(InputPart):
    """A parabolic dish, whose gain follows from its size and its pattern from an envelope."""

    kind: Literal["dish"]
    name: Name | None = None
    diameter_m: Number = Field(ge=0.01, le=30)
    efficiency_percent: Number = Field(default=55, ge=5, le=100)
    envelope: Envelope | None = None
    """Its gain off the axis; that of ITU-R F.699 by default."""


class StatedGain(InputPart):
    """Any antenna, known by its gain alone."""

    kind: Literal["gain"]
    name: Name | None = None
    gain_dbi: Number = Field(ge=LEAST_GAIN_DBI, le=MOST_GAIN_DBI)
    envelope: Envelope | None = None
    """If it is a dish. From 25 dBi up it is taken as one, with the envelope of ITU-R F.699."""


class Sector(InputPart):
    """A sector or an omnidirectional antenna, with the envelope of ITU-R F.1336."""

    kind: Literal["sector"]
    name: Name | None = None
    gain_dbi: Number = Field(ge=0, le=40)
    azimuth_beamwidth_deg: Number = Field(ge=1, le=360)
    """Between the half-power points: up to 180, or 360 for an omnidirectional antenna."""
    elevation_beamwidth_deg: Number | None = Field(default=None, ge=0.5, le=180)
    """By default it follows from the gain."""

    @model_validator(mode="after")
    def _is_a_sector_or_all_around(self) -> Self:
        if 180 < self.azimuth_beamwidth_deg < 360:
            remedy = "must be at most 180, or 360 for an omnidirectional antenna"
            raise fault(remedy, field="azimuth_beamwidth_deg")
        return self


class ZonePlate(InputPart):
    """A Fresnel zone plate, whose gain and pattern are computed at each frequency of the link."""

    kind: Literal["zone_plate"]
    name: Name | None = None
    plate: FedPlate
    build_loss_db: Number = Field(default=1, ge=0, le=30)
    """For what the model leaves out: blockage, mismatch, shadows in grooves and errors of size."""
    floor_dbi: Number | None = Field(default=None, ge=-60, le=60)
    """The level far from the beam; by default, that of the feed where it spills past the rim."""


Antenna = Annotated[Dish | StatedGain | Sector | Pattern | ZonePlate, Field(discriminator="kind")]


class Signature(InputPart):
    """How deep a notch in its band a receiver survives, for selective fading."""

    width_mhz: Number = Field(gt=0, le=5000)
    minimum_phase_depth_db: LossDb
    non_minimum_phase_depth_db: LossDb
    reference_delay_ns: Number = Field(default=6.3, ge=0.01, le=1000)


class CrossPolar(InputPart):
    """For a link that uses both polarizations on one channel."""

    antenna_xpd_db: LossDb
    """The antennas' guaranteed cross-polar discrimination."""
    required_ratio_db: LossDb
    """The carrier-to-interference ratio that the receiver needs."""
    canceler_db: LossDb = 0
    """The improvement by a cross-polar interference canceler."""


class Mode(InputPart):
    """One step of adaptive modulation."""

    name: Name
    tx_power_dbm: PowerDbm | None = None
    """The radio's own by default, and never more than that."""
    rx_threshold_dbm: ThresholdDbm
    throughput_mbps: Number = Field(gt=0, le=1e6)
    signature: Signature | None = None
    """The radio's own by default; likewise ``cross_polar``."""
    cross_polar: CrossPolar | None = None


class SpectrumMask(InputPart):
    """Levels on both sides of a channel's center, joined by straight lines."""

    offset_mhz: list[Annotated[Number, Field(ge=0, le=50_000)]] = Field(min_length=1, max_length=50)
    """From the center, in rising order. Up to the first, the first level holds."""
    level_db: list[Annotated[Number, Field(ge=LOWEST_LEVEL_DB, le=10)]] = Field(max_length=50)
    """At each offset: 0 at the center, and negative where less passes."""

    @model_validator(mode="after")
    def _check_points(self) -> Self:
        if len(self.level_db) != len(self.offset_mhz):
            counts = f"{len(self.level_db)} levels for {len(self.offset_mhz)} offsets"
            raise fault(f"has {counts}; give one level for each offset", field="level_db")
        for before, after in pairwise(self.offset_mhz):
            if after < before:
                raise fault(f"must rise, but {after:g} follows {before:g}", field="offset_mhz")
        if not self.offset_mhz[-1]:
            raise fault("must reach beyond the center; add the channel's edge", field="offset_mhz")
        if self.level_db[0] < -10:
            raise fault("must begin near 0, with the level at the center", field="level_db")
        return self


class Radio(InputPart):
    """A transmitter, a receiver or both."""

    name: Name | None = None
    tx_power_dbm: PowerDbm | None = None
    rx_threshold_dbm: ThresholdDbm | None = None
    """For a radio without ``modes``."""
    tx_frequency_ghz: FrequencyGhz | None = None
    """What this end sends on, where go and return differ."""
    min_frequency_ghz: FrequencyGhz | None = None
    """With ``max_frequency_ghz``, the band in which its figures hold."""
    max_frequency_ghz: FrequencyGhz | None = None
    rx_overload_dbm: Number = Field(default=-20, ge=-100, le=50)
    """The strongest signal that the receiver takes."""
    bandwidth_mhz: Number | None = Field(default=None, ge=0.001, le=10_000)
    """Of its channel, and of its receiver's noise. This and the next three are for interference."""
    noise_figure_db: Number | None = Field(default=None, ge=0, le=40)
    tx_mask: SpectrumMask | None = None
    """The spectrum that it sends."""
    rx_mask: SpectrumMask | None = None
    """The selectivity of its receiver."""
    modes: list[Mode] = Field(default=[], max_length=40)
    signature: Signature | None = None
    cross_polar: CrossPolar | None = None

    @model_validator(mode="after")
    def _has_one_set_of_thresholds(self) -> Self:
        if self.modes and self.rx_threshold_dbm is not None:
            raise fault(
                "is given with modes, which have their own; remove it", field="rx_threshold_dbm"
            )
        if len({mode.name for mode in self.modes}) < len(self.modes):
            raise fault("two have the same name; give each its own", field="modes")
        return self

    @model_validator(mode="after")
    def _has_a_whole_band(self) -> Self:
        low, high = self.min_frequency_ghz, self.max_frequency_ghz
        if (low is None) != (high is None):
            missing = "min_frequency_ghz" if low is None else "max_frequency_ghz"
            raise fault("is required too: a band has two edges", field=missing)
        if low and high and high < low:
            raise fault(f"must be at least the lower edge, {low:g}", field="max_frequency_ghz")
        return self


class Feeder(InputPart):
    """The cable or waveguide between radio and antenna. Give its ``type`` or its loss."""

    length_m: Number = Field(gt=0, le=2000)
    type: Literal["coax_10_mm", "coax_1_2_inch", "coax_7_8_inch", "elliptical_waveguide"] | None = (
        None
    )
    """A generic type, whose loss follows from the frequency."""
    loss_db_per_100_m: Number | None = Field(default=None, ge=0, le=1000)
    """From a data sheet, for the link's band."""

    @model_validator(mode="after")
    def _has_one_loss(self) -> Self:
        if (self.type is None) == (self.loss_db_per_100_m is None):
            raise fault(Phrase("give either type or <loss_db_per_100_m>"), field="type")
        return self


class Protection(InputPart):
    """A 1+1 hot standby: two radios on one antenna, joined by a coupler."""

    coupler: Literal["unequal", "equal"] = "unequal"
    """An unequal coupler favors the main radio, whose figures the analysis gives."""
    tx_loss_db: LossDb | None = None
    """The main radio's loss from a data sheet. By default 1.6 dB, or 3.5 dB if equal."""
    rx_loss_db: LossDb | None = None
