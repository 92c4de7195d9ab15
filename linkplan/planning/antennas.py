"""What the physics needs to know of an antenna, whatever its kind."""

from linkplan.apertures.beam import POINT_SOURCE, Beam
from linkplan.apertures.dish import DishPattern, dish_gain_dbi
from linkplan.documents.equipment import Antenna, Dish
from linkplan.errors import Notice
from linkplan.propagation.free_space import wavelength_m
from linkplan.propagation.reflection.path import Discrimination, isotropic

_SMALLEST_DISH_WAVELENGTHS = 3
_LEAST_DISH_DBI = 25.0  # a lower gain may be a sector's or an omni's, of unknown shape


def gain_dbi(antenna: Antenna | None, frequency_ghz: float) -> float | None:
    """Return an antenna's gain on boresight."""
    if isinstance(antenna, Dish):
        return dish_gain_dbi(
            diameter_m=antenna.diameter_m,
            frequency_ghz=frequency_ghz,
            efficiency=antenna.efficiency_percent / 100,
        )
    return antenna.gain_dbi if antenna else None


def beam_of(antenna: Antenna | None, frequency_ghz: float) -> Beam:
    """Return the main beam, as hardware close in front of the antenna meets it."""
    if (gain := gain_dbi(antenna, frequency_ghz)) is None:
        return POINT_SOURCE
    return Beam(gain_dbi=gain, diameter_m=antenna.diameter_m if isinstance(antenna, Dish) else None)


def discrimination_of(antenna: Antenna | None, frequency_ghz: float) -> Discrimination:
    """Return how an antenna turns away what comes from below its axis; nothing, if in doubt."""
    if isinstance(antenna, Dish):
        return DishPattern.from_diameter(
            diameter_m=antenna.diameter_m,
            frequency_ghz=frequency_ghz,
            efficiency=antenna.efficiency_percent / 100,
        ).discrimination_db
    if antenna and antenna.gain_dbi >= _LEAST_DISH_DBI:
        return DishPattern.from_gain(antenna.gain_dbi).discrimination_db
    return isotropic


def check_antenna(antenna: Antenna | None, place: str, frequency_ghz: float) -> list[Notice]:
    """Warn of an antenna whose gain does not hold at this frequency."""
    if not isinstance(antenna, Dish):
        return []
    wavelengths = antenna.diameter_m / wavelength_m(frequency_ghz)
    if wavelengths >= _SMALLEST_DISH_WAVELENGTHS:
        return []
    message = (
        f"The dish at {place} is only {wavelengths:.1f} wavelengths wide, too small for its gain"
        " to follow from its size. State its gain instead."
    )
    return [Notice("dish_too_small", message)]
