"""How a project's interference is studied, and what it may be."""

from typing import Annotated, Literal

from pydantic import Field

from linkplan.climate.refractivity import DELTA_N_RANGE, N0_RANGE
from linkplan.core.validation import InputPart, Number

MOST_OTHER_LINKS = 20_000

TimePercent = Annotated[Number, Field(ge=0.001, le=50)]
DeltaN = Annotated[Number, Field(ge=DELTA_N_RANGE[0], le=DELTA_N_RANGE[1])]
N0 = Annotated[Number, Field(ge=N0_RANGE[0], le=N0_RANGE[1])]


class InterferenceSettings(InputPart):
    """The defaults follow common practice, and no regulator's rules."""

    counted: bool = Field(default=True, strict=True)
    """Whether the project's analysis studies interference, and counts it in each link."""
    single_degradation_db: Number = Field(default=1, ge=0.01, le=100)
    """The most by which one interferer may raise a threshold in the long term."""
    total_degradation_db: Number = Field(default=3, ge=0.01, le=100)
    """The same for all of them together."""
    long_term_percent: TimePercent = 20
    """The share of the year for which the long-term interference is exceeded."""
    short_term_percent: TimePercent = 0.01
    """For all but this share of the year, no interferer may take a link's whole fade margin."""
    floor_i_over_n_db: Number = Field(default=-30, ge=-1000, le=-10)
    """Weaker cases count in the sums, but are not listed. At -1000 every pair is computed."""
    path_loss: Literal["p452", "free_space"] = "p452"
    """Free space ignores the terrain, the air and the share of the year."""
    delta_n: DeltaN | None = None
    """The fall in refractivity over the lowest kilometer, in place of its map or stand-in."""
    n0: N0 | None = None
    """The refractivity at sea level, likewise."""
    site_radius_m: Number = Field(default=100, ge=0, le=10_000)
    """Ends so near each other must send in the same half of a band."""
    mast_isolation_db: Number = Field(default=60, ge=0, le=300)
    """What is trusted to lie between two antennas on one mast. Give a measured figure."""
