"""What engineers usually aim at, and what they can buy. The figures are from memory."""

from linkplan.analysis.availability.model import STANDARD_DISHES_M
from linkplan.core.units import FOOT_M
from linkplan.documents.inputs.link import Link
from linkplan.documents.search import DEFAULT_MARGIN_DB
from linkplan.propagation.free_space import wavelength_m

#: The billboards that makers list, width by height in feet.
_BILLBOARDS_FT = (
    (8, 6), (10, 8), (12, 8), (16, 10), (16, 12), (16, 14), (20, 16), (24, 16), (24, 20), (32, 20),
    (30, 24), (32, 30), (40, 30), (48, 30), (50, 40), (60, 40),
)  # fmt: skip

#: Larger ones, in wavelengths, are not sold: they cannot be kept true or aimed.
_WIDEST_FACE, _WIDEST_DISH = 700, 175

_UNLICENSED_GHZ = ((0, 1), (2.4, 2.5), (5.15, 5.925), (24, 24.25), (57, 71))
_UNLICENSED_DB, _MULTIPATH_DB, _RAIN_DB = 20.0, 35.0, 40.0
_RAIN_GOVERNS_GHZ = 17.0

#: Up to each frequency, in GHz.
_JUMPERS_DB = {15: 1.0, 30: 2.0}
_HIGHEST_JUMPER_DB = 3.0


def band_margin_db(frequency_ghz: float) -> float:
    """Return the fade margin that is usual in a band."""
    if any(low <= frequency_ghz < high for low, high in _UNLICENSED_GHZ):
        return _UNLICENSED_DB
    return _MULTIPATH_DB if frequency_ghz < _RAIN_GOVERNS_GHZ else _RAIN_DB


def aimed_margin_db(link: Link, *, by_band: bool = True) -> float:
    """Return the margin of the link's target or, without a target, the usual one of its band.

    An availability sets its own margin, which is then kept from falling under the default.
    """
    if link.target.fade_margin_db is not None:
        return link.target.fade_margin_db
    by_band &= link.target.annual_percent is None
    return band_margin_db(link.frequency_ghz) if by_band else DEFAULT_MARGIN_DB


def usual_jumper_db(frequency_ghz: float) -> float:
    """Return the loss of the flexible waveguide or cable between two dishes on one mast."""
    losses_db = (db for most_ghz, db in _JUMPERS_DB.items() if frequency_ghz <= most_ghz)
    return next(losses_db, _HIGHEST_JUMPER_DB)


def stock_faces_m(frequency_ghz: float) -> list[tuple[float, float]]:
    """Return the billboards for a band, as width and height, the smallest first."""
    faces_m = [(round(w * FOOT_M, 4), round(h * FOOT_M, 4)) for w, h in _BILLBOARDS_FT]
    most_m = _WIDEST_FACE * wavelength_m(frequency_ghz)
    return [face for face in faces_m if face[0] <= most_m] or faces_m[:1]


def stock_dishes_m(frequency_ghz: float) -> list[float]:
    """Return the diameters of the standard dishes for a band, the smallest first."""
    most_m = max(_WIDEST_DISH * wavelength_m(frequency_ghz), STANDARD_DISHES_M[0])
    return [each_m for each_m in STANDARD_DISHES_M if each_m <= most_m]
