"""The climate of a link: given by the planner, or read from maps at the middle of the path."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from linkplan.analysis.path.leg import Leg
from linkplan.climate import maps
from linkplan.core.warnings import ResultWarning, warn
from linkplan.documents.inputs.link import Link
from linkplan.documents.results.availability import ClimateValue
from linkplan.geo.geodesic import Position
from linkplan.propagation.fading.multipath import Climate17, Climate19

#: The mean annual global reference atmosphere of ITU-R P.835, at sea level.
STANDARD_AIR = {"temperature_k": 288.15, "dry_pressure_hpa": 1013.25, "water_vapor_g_m3": 7.5}

_MAPS: dict[str, Callable[..., maps.MapValue]] = {
    "rain_rate_mm_h": maps.rain_rate_mm_h,
    "dn1": maps.dn1,
    "roughness_m": maps.roughness_m,
}


def atmosphere_of(link: Link) -> dict[str, float]:
    """Return the temperature, pressure and humidity for the gas loss. They need no map."""
    return {
        name: standard if (given := getattr(link.climate, name)) is None else given
        for name, standard in STANDARD_AIR.items()
    }


@dataclass(frozen=True)
class LinkClimate:
    values: dict[str, ClimateValue]

    @classmethod
    def of(cls, link: Link, legs: list[Leg], warnings: list[ResultWarning]) -> "LinkClimate | None":
        """Return what fading depends on, or nothing if there is neither a value nor a position."""
        values = {
            name: ClimateValue(value=value, origin="default", source="ITU-R P.835")
            for name, value in STANDARD_AIR.items()
        }
        for name, given in link.climate:
            if given is not None:
                values[name] = ClimateValue(value=given, origin="given")
        is_edition_17 = link.climate.log10_k is None
        needed = list(_MAPS) if is_edition_17 else ["rain_rate_mm_h"]
        missing = [name for name in needed if name not in values]
        if (middle := _middle(legs)) is None:
            if missing:
                warnings.append(
                    warn("climate_missing", fields=[f"climate.{name}" for name in missing])
                )
            return None if missing else cls(values)
        for name in missing:
            value, source = _MAPS[name](lat=middle.lat, lon=middle.lon)
            values[name] = ClimateValue(value=value, origin="looked_up", source=source)
        if is_edition_17:
            latitude = ClimateValue(
                value=middle.lat, origin="looked_up", source="middle of the path"
            )
            values.setdefault("latitude_deg", latitude)
        return cls(values)

    def __getitem__(self, name: str) -> float:
        return self.values[name].value

    def for_multipath(self, leg: Leg) -> Climate17 | Climate19:
        """Return the inputs of edition 19 if they were given, else those of edition 17."""
        if "log10_k" not in self.values:
            latitude_deg = self["latitude_deg"] if "latitude_deg" in self.values else None
            return Climate17(
                dn1=self["dn1"], roughness_m=self["roughness_m"], latitude_deg=latitude_deg
            )
        ground = leg.profile.ground
        start_m, middle_m, end_m = ground.heights_m
        mean_m = np.average((start_m + 4 * middle_m + end_m) / 6, weights=np.diff(ground.edges_m))
        return Climate19(
            log10_k=self["log10_k"], dn75=self["dn75"], mean_terrain_amsl_m=float(mean_m)
        )


def _middle(legs: list[Leg]) -> Position | None:
    paths = [leg.path for leg in legs if leg.path]
    to_go_m = sum(path.length_m for path in paths) / 2
    for path in paths:
        if to_go_m <= path.length_m:
            return path.position(to_go_m)
        to_go_m -= path.length_m
    return None
