"""What the physics needs to know of an antenna, whatever its kind."""

from typing import TYPE_CHECKING

import numpy as np

from linkplan.apertures import patterns
from linkplan.apertures.beam import POINT_SOURCE, Beam
from linkplan.apertures.patterns import DishPattern, diameter_for_m, dish_gain_dbi
from linkplan.core.arrays import Floats
from linkplan.core.errors import InputError
from linkplan.core.warnings import ResultWarning, quoted_warning, warn
from linkplan.documents.inputs.equipment import Antenna, Dish, Pattern, ZonePlate
from linkplan.documents.inputs.hardware import BackToBack
from linkplan.documents.inputs.link import Link
from linkplan.documents.results.hardware import ZonePlateResult
from linkplan.propagation.free_space import wavelength_m
from linkplan.propagation.reflection.path import Discrimination, isotropic

if TYPE_CHECKING:
    from linkplan.analysis.hardware.zone_plate import MountedPlate

_SMALLEST_DISH_WAVELENGTHS = 3
_LEAST_DISH_DBI = 25.0  # a lower gain may be a sector's or an omni's, of unknown shape
_BAND_SHARE = 0.15  # how far from its own frequency a pattern is trusted


def gain_dbi(antenna: Antenna | None, frequency_ghz: float) -> float | None:
    """Return an antenna's gain at the peak of its beam, which is taken to be aimed."""
    if isinstance(antenna, Dish):
        return dish_gain_dbi(
            diameter_m=antenna.diameter_m,
            frequency_ghz=frequency_ghz,
            efficiency=antenna.efficiency_percent / 100,
        )
    if isinstance(antenna, ZonePlate):
        return _mounted(antenna, frequency_ghz).gain_dbi
    return antenna.gain_dbi if antenna else None


def beam_of(antenna: Antenna | None, frequency_ghz: float) -> Beam:
    """Return the main beam, as hardware close in front of the antenna meets it."""
    if isinstance(antenna, ZonePlate):
        return _mounted(antenna, frequency_ghz).beam
    if (gain := gain_dbi(antenna, frequency_ghz)) is None:
        return POINT_SOURCE
    diameter_m = antenna.diameter_m if isinstance(antenna, Dish) else None
    if isinstance(antenna, Pattern):
        cuts = filter(None, (antenna.azimuth, antenna.elevation))
        if widths_deg := [*filter(None, (patterns.beamwidth_deg(**dict(cut)) for cut in cuts))]:
            diameter_m = diameter_for_m(beamwidth_deg=min(widths_deg), frequency_ghz=frequency_ghz)
    return Beam(gain_dbi=gain, diameter_m=diameter_m)


def discrimination_of(antenna: Antenna | None, frequency_ghz: float) -> Discrimination:
    """Return how an antenna turns away what comes from below its axis; nothing, if in doubt."""
    if isinstance(antenna, Dish):
        return DishPattern.from_diameter(
            diameter_m=antenna.diameter_m,
            frequency_ghz=frequency_ghz,
            efficiency=antenna.efficiency_percent / 100,
        ).discrimination_db
    if isinstance(antenna, Pattern):
        return _from_pattern(antenna)
    if isinstance(antenna, ZonePlate):
        return _mounted(antenna, frequency_ghz).discrimination_db
    if antenna and antenna.gain_dbi >= _LEAST_DISH_DBI:
        return DishPattern.from_gain(antenna.gain_dbi).discrimination_db
    return isotropic


def is_too_small(dish: Dish, frequency_ghz: float) -> bool:
    """Tell whether a dish has too few wavelengths for its gain to follow from its size."""
    return dish.diameter_m < _SMALLEST_DISH_WAVELENGTHS * wavelength_m(frequency_ghz)


def check_antenna(antenna: Antenna | None, place: str, frequency_ghz: float) -> list[ResultWarning]:
    """Warn of an antenna whose gain or pattern does not hold at this frequency."""
    if isinstance(antenna, Dish) and is_too_small(antenna, frequency_ghz):
        return [warn("dish_too_small", site=place, wavelengths=_SMALLEST_DISH_WAVELENGTHS)]
    if not isinstance(antenna, Pattern):
        return []
    warnings = [
        quoted_warning(each.code, each.message).at_site(place) for each in antenna.contradictions
    ]
    if antenna.frequency_ghz and abs(frequency_ghz / antenna.frequency_ghz - 1) > _BAND_SHARE:
        warnings.append(
            warn(
                "pattern_frequency",
                site=place,
                pattern_ghz=antenna.frequency_ghz,
                frequency_ghz=frequency_ghz,
            )
        )
    return warnings


def check_plates(link: Link) -> list[ResultWarning]:
    """Refuse a link's impossible zone plates, and warn of doubtful ones, at all its frequencies."""
    antennas = {place: end.antenna for place, end in link.ends.items()}
    antennas |= {f"{p}.diversity": e.diversity.antenna for p, e in link.ends.items() if e.diversity}
    antennas |= {p: turn.antenna for p, turn in link.turns.items() if isinstance(turn, BackToBack)}
    warnings: dict[tuple[str, str], ResultWarning] = {}
    for place, antenna in antennas.items():
        if not isinstance(antenna, ZonePlate):
            continue
        for frequency_ghz in sorted(link.frequencies_ghz):
            try:
                plate = _mounted(antenna, frequency_ghz)
            except InputError as error:
                raise error.within(f"{place}.antenna") from None
            for warning in plate.warnings:
                warnings.setdefault((place, warning.code), warning.at_site(place))
    return list(warnings.values())


def describe_plate(antenna: Antenna | None, frequency_ghz: float) -> ZonePlateResult | None:
    """Return what it takes to build the antenna, if it is a zone plate."""
    return _mounted(antenna, frequency_ghz).describe() if isinstance(antenna, ZonePlate) else None


def _mounted(antenna: ZonePlate, frequency_ghz: float) -> "MountedPlate":
    # Few links have a plate, so the others do not wait for its physics to be imported.
    from linkplan.analysis.hardware.zone_plate import mounted

    return mounted(antenna, frequency_ghz)


def _from_pattern(antenna: Pattern) -> Discrimination:
    """Read the vertical cut below its peak. A dish without one is taken to be round."""
    cut = antenna.elevation or (antenna.azimuth if antenna.gain_dbi >= _LEAST_DISH_DBI else None)
    if cut is None or any(c.code == "pattern_peak_off_horizon" for c in antenna.contradictions):
        return isotropic
    points = {"angle_deg": np.array(cut.angle_deg), "level_db": np.array(cut.level_db)}
    peak_deg = patterns.peak_deg(**points)

    def discrimination_db(below_deg: Floats) -> Floats:
        return 0.0 - patterns.relative_level_db(**points, at_deg=peak_deg - below_deg)

    return discrimination_db
