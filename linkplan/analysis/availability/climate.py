"""The climate of a link: given by the planner, or read from maps at the middle of the path."""

from dataclasses import dataclass

import numpy as np

from linkplan.analysis.path.leg import Leg
from linkplan.climate import maps
from linkplan.core.arrays import Floats, floats
from linkplan.core.warnings import ResultWarning, warn
from linkplan.documents.inputs.link import Link
from linkplan.documents.results.availability import ClimateValue
from linkplan.geo.geodesic import Position
from linkplan.propagation.fading.multipath import (
    Climate17,
    Climate19,
    MultipathClimate,
    VigantsBarnettClimate,
)
from linkplan.propagation.fading.rain_rates import MonthlyRates

_ITU_MULTIPATH_MAPS = {"dn1": maps.dn1, "roughness_m": maps.roughness_m}
_MAPS = {
    "rain_rate_mm_h": maps.rain_rate_mm_h,
    "rain_height_m": maps.rain_height_m,
    **_ITU_MULTIPATH_MAPS,
}
#: From this gas loss on, it matters that the air is standard and not the site's own.
NOTABLE_GAS_DB = 1.0
_VIGANTS_POINTS = 50


def air_of(link: Link, legs: list[Leg]) -> dict[str, ClimateValue]:
    """Return the air for the gas loss. Without radios it is standard, so that no map is read."""
    air = {
        name: ClimateValue(value=value, origin="default", source="ITU-R P.835")
        for name, value in maps.STANDARD_AIR.items()
    }
    given = {name: value for name, value in _given(link).items() if name in air}
    if link.has_radios and len(given) < len(air) and (middle := _middle(legs)):
        found = maps.local_air(
            lat=middle.lat, lon=middle.lon, amsl_m=float(ray_heights_m(legs).mean())
        )
        for name, value in found.items():
            air[name] = ClimateValue(
                value=float(value), origin="looked_up", source=maps.LOCAL_AIR_SOURCES[name]
            )
    return air | given


def ray_heights_m(legs: list[Leg], count: int = 32) -> Floats:
    """Return the ray's height above sea level at even steps along the route, without the bulge."""
    stations_m = np.cumsum([0, *(leg.ray.length_m for leg in legs)])
    heights_m = [legs[0].ray.a_height_m, *(leg.ray.b_height_m for leg in legs)]
    along_m = (np.arange(count) + 0.5) / count * stations_m[-1]
    return floats(np.interp(along_m, stations_m, heights_m))


@dataclass(frozen=True)
class LinkClimate:
    values: dict[str, ClimateValue]
    #: Looked up together with the rain rate.
    rain_rates: MonthlyRates | None = None

    @classmethod
    def of(
        cls,
        link: Link,
        legs: list[Leg],
        air: dict[str, ClimateValue],
        warnings: list[ResultWarning],
    ) -> "LinkClimate | None":
        """Return what fading depends on, or nothing if there is neither a value nor a position."""
        values, needed = air | _given(link), ["rain_rate_mm_h"]
        is_edition_17 = link.multipath_method == "itu" and link.climate.log10_k is None
        if is_edition_17:
            needed += _ITU_MULTIPATH_MAPS
        if link.multipath_method == "vigants_barnett":
            values = _with_vigants_defaults(values, legs, warnings)
        missing = [name for name in needed if name not in values]
        if (middle := _middle(legs)) is None:
            if missing:
                warnings.append(
                    warn("climate_missing", fields=[f"climate.{name}" for name in missing])
                )
            return None if missing else cls(values)
        for name in missing + ([] if "rain_height_m" in values else ["rain_height_m"]):
            value, source = _MAPS[name](lat=middle.lat, lon=middle.lon)
            values[name] = ClimateValue(value=value, origin="looked_up", source=source)
        if is_edition_17:
            latitude = ClimateValue(
                value=middle.lat, origin="looked_up", source="middle of the path"
            )
            values.setdefault("latitude_deg", latitude)
        if "rain_rate_mm_h" not in missing:
            return cls(values)
        return cls(values, MonthlyRates(**maps.monthly_weather(lat=middle.lat, lon=middle.lon)))

    def __getitem__(self, name: str) -> float:
        return self.values[name].value

    def for_multipath(self, leg: Leg, method: str) -> MultipathClimate:
        """Return the inputs of a method. The ITU's are those of edition 19 if they were given."""
        if method == "vigants_barnett":
            along_m = np.linspace(0, leg.ray.length_m, _VIGANTS_POINTS + 2)[1:-1]
            return VigantsBarnettClimate(
                climate_factor=self["climate_factor"],
                path_roughness_m=float(leg.profile.ground.at(along_m).std()),
                season_share=self["fading_season_share"],
            )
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


def _given(link: Link) -> dict[str, ClimateValue]:
    return {
        name: ClimateValue(value=value, origin="given")
        for name, value in link.climate
        if value is not None
    }


def _with_vigants_defaults(
    values: dict[str, ClimateValue], legs: list[Leg], warnings: list[ResultWarning]
) -> dict[str, ClimateValue]:
    """No map gives these. Take those of an average climate, or of a coast where there is sea."""
    at_sea = any(leg.sea_fraction for leg in legs)
    usual = {"climate_factor": 2.0 if at_sea else 1.0, "fading_season_share": 0.25}
    defaults = {
        name: ClimateValue(value=value, origin="default", source="assumed")
        for name, value in usual.items()
        if name not in values
    }
    values = values | defaults
    if defaults:
        warnings.append(
            warn(
                "climate_assumed",
                climate_factor=values["climate_factor"].value,
                season_share=values["fading_season_share"].value,
            )
        )
    return values


def _middle(legs: list[Leg]) -> Position | None:
    paths = [leg.path for leg in legs if leg.path]
    to_go_m = sum(path.length_m for path in paths) / 2
    for path in paths:
        if to_go_m <= path.length_m:
            return path.position(to_go_m)
        to_go_m -= path.length_m
    return None
