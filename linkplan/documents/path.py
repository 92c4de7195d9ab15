"""What a planner knows about the ground between the ends."""

from typing import Self

import numpy as np
from pydantic import Field, model_validator

from linkplan.documents.fields import (
    LONGEST_PATH_M,
    SHORTEST_PATH_M,
    AglM,
    AmslM,
    Latitude,
    Longitude,
    Name,
)
from linkplan.profile import MOST_POINTS
from linkplan.validation import InputPart, Number, fault

MOST_OBSTACLES = 10_000

_CLOSEST_POINTS_KM = 1e-6


class Obstacle(InputPart):
    """Something that the terrain does not show, placed by its distance or by its position."""

    distance_km: Number | None = Field(default=None, ge=0)
    """From ``a`` to the obstacle's middle."""
    lat: Latitude | None = None
    lon: Longitude | None = None
    top_agl_m: Number | None = Field(default=None, ge=0, le=2000)
    top_amsl_m: AmslM | None = None
    """A surveyed top, in place of ``top_agl_m``."""
    width_m: Number = Field(default=0, ge=0, le=100_000)
    """Its length along the path or, if placed by position, its diameter."""
    label: Name | None = None

    @model_validator(mode="after")
    def _is_placed_once(self) -> Self:
        given = [self.distance_km is not None, self.lat is not None, self.lon is not None]
        if given not in ([True, False, False], [False, True, True]):
            raise fault("give either distance_km, or both lat and lon")
        if (self.top_agl_m is None) == (self.top_amsl_m is None):
            raise fault("give either top_agl_m or top_amsl_m", field="top_agl_m")
        return self


class GivenProfile(InputPart):
    """Ground heights from ``a`` to ``b``, joined by straight lines and used in place of terrain."""

    distance_km: list[Number] = Field(min_length=2, max_length=MOST_POINTS, fail_fast=True)
    elevation_m: list[AmslM] = Field(min_length=2, max_length=MOST_POINTS, fail_fast=True)
    clutter_m: list[AglM] | None = Field(default=None, max_length=MOST_POINTS, fail_fast=True)
    """The height of trees or buildings above the ground at each point."""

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
            message = f"ends at {x[-1]:g} km, but a path must be from 0.01 to 1,000 km long"
            raise fault(f"{message}; check the unit", field="distance_km")
        if (stalls := np.flatnonzero(np.diff(x) < _CLOSEST_POINTS_KM)).size:
            n = int(stalls[0]) + 1
            message = f"must be greater than the {x[n - 1]:g} before it; sort and drop repeats"
            raise fault(message, field=f"distance_km[{n}]")
        return self
