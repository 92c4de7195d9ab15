"""From transmitter to receiver, in decibels."""

from linkplan.apertures.dish import dish_gain_dbi
from linkplan.documents.analysis import Budget, Direction, Losses
from linkplan.documents.equipment import Antenna, Dish, Radio
from linkplan.documents.link import End, Link
from linkplan.errors import Notice
from linkplan.propagation.free_space import free_space_loss_db, wavelength_m
from linkplan.propagation.gas import gas_loss_db_km
from linkplan.propagation.ray import Ray

_SMALLEST_DISH_WAVELENGTHS = 3


def gain_dbi(antenna: Antenna | None, frequency_ghz: float) -> float | None:
    """Return an antenna's gain toward the other end."""
    if isinstance(antenna, Dish):
        return dish_gain_dbi(
            diameter_m=antenna.diameter_m,
            frequency_ghz=frequency_ghz,
            efficiency=antenna.efficiency_percent / 100,
        )
    return antenna.gain_dbi if antenna else None


def path_losses(link: Link, ray: Ray, diffraction_db: float | None) -> Losses:
    """Return the losses at the ray's frequency."""
    length_m, frequency_ghz = ray.slant_length_m, ray.frequency_ghz
    free_space_db = float(free_space_loss_db(distance_m=length_m, frequency_ghz=frequency_ghz))
    gas_db = gas_loss_db_km(frequency_ghz=frequency_ghz, **dict(link.climate)) * length_m / 1000
    return Losses(
        free_space_db=free_space_db,
        diffraction_db=diffraction_db,
        gas_db=gas_db,
        reflection_db=0,
        repeater_db=0,
        total_db=_sum(free_space_db, diffraction_db, gas_db),
    )


def one_way(sender: End, receiver: End, frequency_ghz: float, losses: Losses) -> Direction:
    """Return the budget in one direction, as far as the equipment is known."""
    tx_power_dbm = (sender.radio or Radio()).tx_power_dbm
    threshold_dbm = (receiver.radio or Radio()).rx_threshold_dbm
    threshold_dbm = _sum(threshold_dbm, receiver.interference_margin_db)
    tx_gain_dbi, rx_gain_dbi = (gain_dbi(end.antenna, frequency_ghz) for end in (sender, receiver))
    tx_loss_db, rx_loss_db = (end.feeder_loss_db + end.other_loss_db for end in (sender, receiver))
    eirp_dbm = _sum(tx_power_dbm, -tx_loss_db, tx_gain_dbi)
    rx_level_dbm = _sum(eirp_dbm, _negative(losses.total_db), rx_gain_dbi, -rx_loss_db)
    return Direction(
        frequency_ghz=frequency_ghz,
        tx_power_dbm=tx_power_dbm,
        tx_loss_db=tx_loss_db,
        tx_gain_dbi=tx_gain_dbi,
        eirp_dbm=eirp_dbm,
        path_loss_db=losses.total_db,
        rx_gain_dbi=rx_gain_dbi,
        rx_loss_db=rx_loss_db,
        rx_level_dbm=rx_level_dbm,
        rx_threshold_dbm=threshold_dbm,
        fade_margin_db=_sum(rx_level_dbm, _negative(threshold_dbm)),
    )


def meets_target(link: Link, budget: Budget) -> bool | None:
    """Tell whether both directions pass. One that fails settles it; one unknown leaves it open."""
    wanted_db = link.target.fade_margin_db
    passes = [
        None
        if margin_db is None
        else margin_db > 0
        if wanted_db is None
        else margin_db >= wanted_db
        for margin_db in (budget.a_to_b.fade_margin_db, budget.b_to_a.fade_margin_db)
    ]
    return False if False in passes else all(passes) or None


def check_antennas(link: Link, lengths_m: tuple[float, float]) -> list[Notice]:
    """Warn of antennas whose gain does not hold, given the length of the leg at each end."""
    notices = []
    wave_m = wavelength_m(link.lowest_frequency_ghz)
    for (name, end), length_m in zip(link.ends.items(), lengths_m, strict=True):
        if not isinstance(end.antenna, Dish):
            continue
        diameter_m = end.antenna.diameter_m
        if diameter_m < _SMALLEST_DISH_WAVELENGTHS * wave_m:
            message = (
                f"The dish at {name} is only {diameter_m / wave_m:.1f} wavelengths wide, too small"
                " for its gain to follow from its size. State its gain instead."
            )
            notices.append(Notice("dish_too_small", message))
        if length_m < (far_m := 2 * diameter_m**2 / wave_m):
            message = (
                f"The far field of the dish at {name} starts at {far_m:.0f} m. On a leg of"
                f" {length_m:.0f} m its gain, and so the level, is overstated."
            )
            notices.append(Notice("near_field", message))
    return notices


def _sum(*terms: float | None) -> float | None:
    """Add figures of which any may be unknown."""
    return None if None in terms else sum(term or 0 for term in terms)


def _negative(term: float | None) -> float | None:
    return None if term is None else -term
