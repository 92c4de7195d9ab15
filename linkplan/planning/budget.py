"""From transmitter to receiver, in decibels."""

from linkplan.documents.analysis import Budget, Direction
from linkplan.documents.equipment import Radio
from linkplan.documents.link import Link
from linkplan.planning.antennas import gain_dbi
from linkplan.planning.channel import Channel, known_sum


def work_out_budget(link: Link, channel: Channel) -> Budget:
    """Return both directions, as far as the equipment is known."""
    return Budget(
        a_to_b=_one_way(link, channel, "a", "b"), b_to_a=_one_way(link, channel, "b", "a")
    )


def meets_margin(link: Link, way: Direction) -> bool | None:
    """Tell whether one direction has the fade margin that the link asks for."""
    margin_db, wanted_db = way.fade_margin_db, link.target.fade_margin_db
    if margin_db is None:
        return None
    return margin_db > 0 if wanted_db is None else margin_db >= wanted_db


def _one_way(link: Link, channel: Channel, start: str, end: str) -> Direction:
    sender, receiver = link.ends[start], link.ends[end]
    frequency_ghz = link.tx_frequency_ghz(sender)
    path_loss_db = channel.losses(frequency_ghz).total_db
    rings_db = channel.director_gains_db(frequency_ghz)
    tx_power_dbm = (sender.radio or Radio()).tx_power_dbm
    threshold_dbm = (receiver.radio or Radio()).rx_threshold_dbm
    threshold_dbm = known_sum(threshold_dbm, receiver.interference_margin_db)
    tx_gain_dbi, rx_gain_dbi = (gain_dbi(e.antenna, frequency_ghz) for e in (sender, receiver))
    tx_loss_db, rx_loss_db = (e.feeder_loss_db + e.other_loss_db for e in (sender, receiver))
    eirp_dbm = known_sum(tx_power_dbm, -tx_loss_db, tx_gain_dbi, rings_db.get(start, 0))
    rx_level_dbm = known_sum(
        eirp_dbm, _negative(path_loss_db), rings_db.get(end, 0), rx_gain_dbi, -rx_loss_db
    )
    return Direction(
        frequency_ghz=frequency_ghz,
        tx_power_dbm=tx_power_dbm,
        tx_loss_db=tx_loss_db,
        tx_gain_dbi=tx_gain_dbi,
        tx_director_gain_db=rings_db.get(start),
        eirp_dbm=eirp_dbm,
        path_loss_db=path_loss_db,
        rx_director_gain_db=rings_db.get(end),
        rx_gain_dbi=rx_gain_dbi,
        rx_loss_db=rx_loss_db,
        rx_level_dbm=rx_level_dbm,
        rx_threshold_dbm=threshold_dbm,
        fade_margin_db=known_sum(rx_level_dbm, _negative(threshold_dbm)),
    )


def _negative(term: float | None) -> float | None:
    return None if term is None else -term
