"""Antennas and radios."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from linkplan.documents.fields import FrequencyGhz, LossDb, Name
from linkplan.documents.pattern import LEAST_GAIN_DBI, MOST_GAIN_DBI, Pattern
from linkplan.documents.zone_plate import FedPlate
from linkplan.validation import InputPart, Number, fault

PowerDbm = Annotated[Number, Field(ge=-60, le=100)]
ThresholdDbm = Annotated[Number, Field(ge=-200, le=0)]


class Dish(InputPart):
    """A parabolic dish, whose gain follows from its size and its pattern from ITU-R F.699."""

    kind: Literal["dish"]
    name: Name | None = None
    diameter_m: Number = Field(ge=0.01, le=30)
    efficiency_percent: Number = Field(default=55, ge=5, le=100)


class StatedGain(InputPart):
    """Any antenna, known by its gain alone."""

    kind: Literal["gain"]
    name: Name | None = None
    gain_dbi: Number = Field(ge=LEAST_GAIN_DBI, le=MOST_GAIN_DBI)


class ZonePlate(InputPart):
    """A Fresnel zone plate, whose gain and pattern are computed at each frequency of the link."""

    kind: Literal["zone_plate"]
    name: Name | None = None
    plate: FedPlate
    build_loss_db: Number = Field(default=1, ge=0, le=30)
    """For what the model leaves out: blockage, mismatch, shadows in grooves and errors of size."""
    floor_dbi: Number | None = Field(default=None, ge=-60, le=60)
    """The level far from the beam; by default, that of the feed where it shines past the rim."""


Antenna = Annotated[Dish | StatedGain | Pattern | ZonePlate, Field(discriminator="kind")]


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


class Radio(InputPart):
    """A transmitter, a receiver or both."""

    name: Name | None = None
    tx_power_dbm: PowerDbm | None = None
    rx_threshold_dbm: ThresholdDbm | None = None
    """For a radio without ``modes``."""
    tx_frequency_ghz: FrequencyGhz | None = None
    """What this end sends on, where go and return differ."""
    rx_overload_dbm: Number = Field(default=-20, ge=-100, le=50)
    """The strongest signal that the receiver takes."""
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
