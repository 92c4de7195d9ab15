"""An antenna known by its radiation pattern, held whole so that a link needs no other file."""

from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from linkplan.documents.fields import FrequencyGhz, Name
from linkplan.validation import InputPart, Number, fault

#: A full circle in steps of 0.1°.
MOST_POINTS = 3601
LOWEST_LEVEL_DB = -200.0
LEAST_GAIN_DBI, MOST_GAIN_DBI = -30.0, 80.0


class PatternPlane(InputPart):
    """The pattern in one plane. A cut that begins or ends at 0° is mirrored about boresight."""

    angle_deg: list[Annotated[Number, Field(ge=-180, le=180)]] = Field(
        min_length=2, max_length=MOST_POINTS
    )
    """From boresight, in rising order."""
    level_db: list[Annotated[Number, Field(ge=LOWEST_LEVEL_DB, le=0)]] = Field(
        min_length=2, max_length=MOST_POINTS
    )
    """At each angle: 0 at the peak of this cut, and negative elsewhere."""

    @model_validator(mode="after")
    def _check_points(self) -> Self:
        if len(self.level_db) != len(self.angle_deg):
            counts = f"{len(self.level_db)} levels for {len(self.angle_deg)} angles"
            raise fault(f"has {counts}; give one level for each angle", field="level_db")
        for before, after in pairwise(self.angle_deg):
            if after <= before:
                raise fault(f"must rise, but {after:g} follows {before:g}", field="angle_deg")
        if (peak_db := max(self.level_db)) != 0:
            remedy = f"add {-peak_db:g} to every level"
            raise fault(f"must be 0 at the peak, not {peak_db:g}; {remedy}", field="level_db")
        return self


class PatternFileWarning(InputPart):
    """A reason to doubt the file that a pattern came from."""

    code: str = Field(pattern=r"^[a-z][a-z0-9_]*$", max_length=60)
    message: str = Field(max_length=400, pattern=r"^[^\x00-\x1f\x7f-\x9f]*$")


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
    contradictions: list[PatternFileWarning] = Field(default=[], max_length=20)
    """Found when the file was read. Every analysis repeats them as warnings."""
