"""Antennas and radios."""

from typing import Annotated, Literal

from pydantic import Field

from linkplan.documents.fields import FrequencyGhz
from linkplan.validation import InputPart, Number


class Dish(InputPart):
    """A parabolic dish, whose gain follows from its size."""

    kind: Literal["dish"]
    diameter_m: Number = Field(ge=0.01, le=30)
    efficiency_percent: Number = Field(default=55, ge=5, le=100)


class StatedGain(InputPart):
    """Any antenna, known by its gain alone."""

    kind: Literal["gain"]
    gain_dbi: Number = Field(ge=-30, le=80)


Antenna = Annotated[Dish | StatedGain, Field(discriminator="kind")]


class Radio(InputPart):
    """A transmitter, a receiver or both."""

    tx_power_dbm: Number | None = Field(default=None, ge=-60, le=100)
    rx_threshold_dbm: Number | None = Field(default=None, ge=-200, le=0)
    tx_frequency_ghz: FrequencyGhz | None = None
    """What this end sends on, where go and return differ."""
