"""From transmitter to receiver in decibels, in each mode that the two radios share."""

import math
from typing import NamedTuple

from linkplan.analysis.budget.losses import PathLossModel, known_sum
from linkplan.analysis.hardware.antennas import gain_dbi
from linkplan.core.errors import InputError
from linkplan.core.warnings import ResultWarning, warn
from linkplan.documents.inputs.equipment import CrossPolar, Mode, Radio, Signature
from linkplan.documents.inputs.link import Link
from linkplan.documents.results.analysis import Budget, Direction

_DIFFRACTION_SCATTER_DB = 11.0


class SharedMode(NamedTuple):
    """A transmitter and a receiver in one mode. A plain radio's mode has no name or throughput."""

    name: str | None
    throughput_mbps: float | None
    tx_power_dbm: float | None
    rx_threshold_dbm: float | None
    signature: Signature | None
    cross_polar: CrossPolar | None

    @property
    def system_gain_db(self) -> float:
        return (self.tx_power_dbm or 0) - (self.rx_threshold_dbm or 0)


def shared_modes(link: Link, start: str, end: str) -> list[SharedMode]:
    """Return the modes in which end ``start`` can send to ``end``, the most robust first.

    Where both radios have modes, they are paired by name.
    """
    sender, receiver = link.ends[start].radio or Radio(), link.ends[end].radio or Radio()
    sent = {mode.name: mode for mode in sender.modes}
    if not receiver.modes:
        slowest = min(sender.modes, key=lambda mode: mode.throughput_mbps, default=None)
        power_dbm, threshold_dbm = _power_dbm(sender, slowest), receiver.rx_threshold_dbm
        return [
            SharedMode(
                None, None, power_dbm, threshold_dbm, receiver.signature, receiver.cross_polar
            )
        ]
    shared = [
        SharedMode(
            name=mode.name,
            throughput_mbps=min(mode.throughput_mbps, sent.get(mode.name, mode).throughput_mbps),
            tx_power_dbm=_power_dbm(sender, sent.get(mode.name)),
            rx_threshold_dbm=mode.rx_threshold_dbm,
            signature=mode.signature or receiver.signature,
            cross_polar=mode.cross_polar or receiver.cross_polar,
        )
        for mode in receiver.modes
        if mode.name in sent or not sent
    ]
    if not shared:
        raise InputError("b.radio.modes", "has no name in common with a's; name like modes alike")
    if len({mode.tx_power_dbm is None for mode in shared}) > 1:
        raise InputError(f"{start}.radio.tx_power_dbm", "is needed by the modes that have none")
    return sorted(shared, key=lambda mode: -mode.system_gain_db)


def _power_dbm(radio: Radio, mode: Mode | None) -> float | None:
    limits_dbm = (radio.tx_power_dbm, mode.tx_power_dbm if mode else None)
    return min((limit for limit in limits_dbm if limit is not None), default=None)


def work_out_budget(loss_model: PathLossModel) -> Budget:
    """Return both directions, as far as the equipment is known."""

    def way(start: str, end: str) -> Direction:
        frequency_ghz = loss_model.link.tx_frequency_ghz(loss_model.link.ends[start])
        path_loss_db = loss_model.losses(frequency_ghz).total_db
        return one_way(
            loss_model.link, start, end, path_loss_db, loss_model.director_gains_db(frequency_ghz)
        )

    return Budget(a_to_b=way("a", "b"), b_to_a=way("b", "a"))


def meets_margin(link: Link, way: Direction) -> bool | None:
    """Tell whether one direction has the fade margin that the link asks for."""
    margin_db, wanted_db = way.fade_margin_db, link.target.fade_margin_db
    if margin_db is None:
        return None
    return margin_db > 0 if wanted_db is None else margin_db >= wanted_db


def all_of(*tests: bool | None) -> bool | None:
    """Return false if any test fails, otherwise ``None`` if any is unknown, otherwise true."""
    return False if False in tests else all(tests) or None


def highest_power_db(link: Link, start: str, end: str) -> float:
    """Return how much more power the highest-power mode sends than the most robust."""
    powers_dbm = [mode.tx_power_dbm or 0 for mode in shared_modes(link, start, end)]
    return max(powers_dbm) - powers_dbm[0]


def check_levels(link: Link, budget: Budget) -> list[ResultWarning]:
    """Warn of an overloaded receiver and of too much EIRP, in the highest-power mode."""
    warnings = []
    for (start, end), way in (("ab", budget.a_to_b), ("ba", budget.b_to_a)):
        if way.eirp_dbm is None:
            continue
        extra_db, radio = highest_power_db(link, start, end), link.ends[end].radio
        eirp_dbm, limit_dbm = way.eirp_dbm + extra_db, link.eirp_limit_dbm
        if limit_dbm is not None and eirp_dbm > limit_dbm:
            warnings.append(
                warn(
                    "eirp_limit",
                    site=start,
                    eirp_dbm=eirp_dbm,
                    limit_dbm=limit_dbm,
                    excess_db=eirp_dbm - limit_dbm,
                )
            )
        level_dbm = known_sum(way.rx_level_dbm, extra_db)
        if radio and level_dbm is not None and level_dbm > radio.rx_overload_dbm:
            warnings.append(
                warn(
                    "receiver_overload",
                    site=end,
                    level_dbm=level_dbm,
                    overload_dbm=radio.rx_overload_dbm,
                    sending_site=start,
                )
            )
    return warnings


def check_blocked_margin(link: Link, budget: Budget) -> list[ResultWarning]:
    """Warn, on a blocked path, of a margin that passes by less than the error of diffraction."""
    margins_db = [w.fade_margin_db for w in (budget.a_to_b, budget.b_to_a)]
    least_db = min((db for db in margins_db if db is not None), default=-math.inf)
    spare_db = least_db - (link.target.fade_margin_db or 0)
    if not 0 <= spare_db < _DIFFRACTION_SCATTER_DB:
        return []
    return [warn("within_diffraction_error", spare_db=spare_db, scatter_db=_DIFFRACTION_SCATTER_DB)]


def one_way(
    link: Link, start: str, end: str, path_loss_db: float | None, directors_db: dict[str, float]
) -> Direction:
    """Return the budget from end ``start`` to end ``end``, given the gains of any directors."""
    sender, receiver = link.ends[start], link.ends[end]
    frequency_ghz = link.tx_frequency_ghz(sender)
    robust = shared_modes(link, start, end)[0]
    tx_power_dbm = robust.tx_power_dbm
    threshold_dbm = known_sum(robust.rx_threshold_dbm, receiver.interference_margin_db)
    tx_gain_dbi, rx_gain_dbi = (gain_dbi(e.antenna, frequency_ghz) for e in (sender, receiver))
    tx_loss_db, rx_loss_db = (e.feeder_loss_db + e.other_loss_db for e in (sender, receiver))
    eirp_dbm = known_sum(tx_power_dbm, -tx_loss_db, tx_gain_dbi, directors_db.get(start, 0))
    rx_level_dbm = known_sum(
        eirp_dbm, _negative(path_loss_db), directors_db.get(end, 0), rx_gain_dbi, -rx_loss_db
    )
    return Direction(
        frequency_ghz=frequency_ghz,
        tx_power_dbm=tx_power_dbm,
        tx_loss_db=tx_loss_db,
        tx_gain_dbi=tx_gain_dbi,
        tx_director_gain_db=directors_db.get(start),
        eirp_dbm=eirp_dbm,
        path_loss_db=path_loss_db,
        rx_director_gain_db=directors_db.get(end),
        rx_gain_dbi=rx_gain_dbi,
        rx_loss_db=rx_loss_db,
        rx_level_dbm=rx_level_dbm,
        rx_threshold_dbm=threshold_dbm,
        fade_margin_db=known_sum(rx_level_dbm, _negative(threshold_dbm)),
    )


def _negative(term: float | None) -> float | None:
    return None if term is None else -term
