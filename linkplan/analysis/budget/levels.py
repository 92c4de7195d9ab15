"""From transmitter to receiver in decibels, in each mode that the two radios share."""

import math
from typing import NamedTuple

import numpy as np

from linkplan.analysis.budget.allowances import DIFFRACTION_SCATTER_DB, allowances_for
from linkplan.analysis.budget.feeders import line_loss_db, protection_loss_db
from linkplan.analysis.budget.losses import PathLossModel, known_sum
from linkplan.analysis.hardware.antennas import gain_dbi
from linkplan.analysis.path.refraction import USUAL_K
from linkplan.core.arrays import Mask, PerPath
from linkplan.core.errors import InputError
from linkplan.core.validation import quoted
from linkplan.core.warnings import ResultWarning, warn
from linkplan.documents.fields import EndName, k_written
from linkplan.documents.inputs.catalog import generic_catalog
from linkplan.documents.inputs.equipment import CrossPolar, Mode, Radio, Signature
from linkplan.documents.inputs.link import Link
from linkplan.documents.results.analysis import Budget, Direction, LossAtK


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


def shared_modes(
    link: Link, start: str, end: str, cap_dbm: float | None = None
) -> list[SharedMode]:
    """Return the modes in which end ``start`` can send to ``end``, the most robust first.

    Where both radios have modes, they are paired by name. No mode sends more than ``cap_dbm``.
    """
    sender, receiver = link.ends[start].radio or Radio(), link.ends[end].radio or Radio()
    sent = {mode.name: mode for mode in sender.modes}
    if not receiver.modes:
        slowest = min(sender.modes, key=lambda mode: mode.throughput_mbps, default=None)
        power_dbm, threshold_dbm = _power_dbm(sender, slowest, cap_dbm), receiver.rx_threshold_dbm
        return [
            SharedMode(
                None, None, power_dbm, threshold_dbm, receiver.signature, receiver.cross_polar
            )
        ]
    shared = [
        SharedMode(
            name=mode.name,
            throughput_mbps=min(mode.throughput_mbps, sent.get(mode.name, mode).throughput_mbps),
            tx_power_dbm=_power_dbm(sender, sent.get(mode.name), cap_dbm),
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


def _power_dbm(radio: Radio, mode: Mode | None, cap_dbm: float | None) -> float | None:
    limits_dbm = (radio.tx_power_dbm, mode.tx_power_dbm if mode else None)
    power_dbm = min((limit for limit in limits_dbm if limit is not None), default=None)
    return power_dbm if power_dbm is None or cap_dbm is None else min(power_dbm, cap_dbm)


def target_mode(link: Link, modes: list[SharedMode]) -> SharedMode | None:
    """Return the mode in which the target must hold; none if no mode is as fast as it asks."""
    name, wanted_mbps = link.target.mode, link.target.throughput_mbps
    if (name is None and wanted_mbps is None) or modes[0].rx_threshold_dbm is None:
        return modes[0]
    if modes[0].name is None:
        field = "target.mode" if wanted_mbps is None else "target.throughput_mbps"
        raise InputError(field, "needs radios that have modes; give them some, or remove it")
    if wanted_mbps is not None:
        return next((mode for mode in modes if (mode.throughput_mbps or 0) >= wanted_mbps), None)
    by_name = {(mode.name or "").casefold(): mode for mode in modes}
    if mode := next((m for m in modes if m.name == name), by_name.get((name or "").casefold())):
        return mode
    names = ", ".join(str(mode.name) for mode in modes)
    raise InputError("target.mode", f"{quoted(name)} is no mode of both radios; use one of {names}")


def work_out_budget(model: PathLossModel) -> Budget:
    """Return both directions, as far as the equipment is known."""

    def direction(start: EndName, end: EndName) -> Direction:
        frequency_ghz = model.link.tx_frequency_ghz(start)
        path_loss_db = model.losses(frequency_ghz).total_db
        directors_db = model.director_gains_db(frequency_ghz)
        pointing_db = model.pointing_losses_db(frequency_ghz)
        way = one_way(model.link, start, end, path_loss_db, directors_db, pointing_db)
        if (margin_db := way.fade_margin_db) is not None:
            way.allowances = allowances_for(model, end, frequency_ghz)
            way.assured_fade_margin_db = margin_db - way.allowances.total_db
            added_db = sum(leg.minimum_k_db for leg in model.against_k[frequency_ghz])
            way.minimum_k_fade_margin_db = margin_db - way.allowances.reflection_gain_db - added_db
        return way

    return Budget(a_to_b=direction("a", "b"), b_to_a=direction("b", "a"))


def losses_against_k(model: PathLossModel, budget: Budget) -> list[LossAtK] | None:
    """Return the loss and the margin at the link's k, at the usual ones and at the minimum."""
    losses, own_k = model.losses(model.link.frequency_ghz), model.legs[0].ray.k_factor
    if losses.diffraction_db is None or losses.total_db is None:
        return None
    diffraction_db, total_db = losses.diffraction_db, losses.total_db
    legs = model.against_k[model.link.frequency_ghz]

    def row(k_factor: float, *, is_minimum: bool = False) -> LossAtK:
        def added_db(frequency_ghz: float) -> float:
            each = model.against_k[frequency_ghz]
            return sum(leg.added_db(leg.minimum_k if is_minimum else k_factor) for leg in each)

        margins_db = [
            way.fade_margin_db - added_db(way.frequency_ghz)
            for way in (budget.a_to_b, budget.b_to_a)
            if way.fade_margin_db is not None
        ]
        return LossAtK(
            k_factor=k_written(k_factor),
            is_minimum=is_minimum,
            diffraction_db=diffraction_db + added_db(model.link.frequency_ghz),
            total_loss_db=total_db + added_db(model.link.frequency_ghz),
            fade_margin_db=min(margins_db, default=None),
        )

    minimum_k = max(legs, key=lambda leg: (leg.minimum_k_db, leg.minimum_k)).minimum_k
    rows = {k: row(k) for k in USUAL_K if abs(k - own_k) > 1e-3 and k > minimum_k}
    rows |= {own_k: row(own_k), minimum_k: row(minimum_k, is_minimum=True)}
    return [rows[k] for k in sorted(rows, reverse=True)]


def meets_margin(link: Link, way: Direction) -> bool | None:
    """Tell whether one direction has the fade margin that the link asks for, in the target's mode.

    It is not known if only the allowances, or the minimum k, take too much of it.
    """
    if way.fade_margin_db is None:
        return None
    if way.target_mode_penalty_db is None or not is_enough(link, way, way.fade_margin_db):
        return False
    works_at_minimum_k = (way.minimum_k_fade_margin_db or 0) > way.target_mode_penalty_db
    return (works_at_minimum_k and is_enough(link, way, way.assured_fade_margin_db or 0)) or None


def is_enough(link: Link, way: Direction, margin_db: float) -> bool:
    """Tell whether one of a direction's margins, taken in the target's mode, is what is asked."""
    in_mode_db = margin_db - (way.target_mode_penalty_db or 0)
    return bool(reaches(in_mode_db, wanted_db=link.target.fade_margin_db or 0))


def reaches(margin_db: PerPath, *, wanted_db: PerPath) -> Mask:
    """Tell which margins are positive and as large as asked. NaN is neither."""
    return np.asarray((margin_db > 0) & (margin_db >= wanted_db))


def all_of(*tests: bool | None) -> bool | None:
    """Return false if any test fails, otherwise ``None`` if any is unknown, otherwise true."""
    return False if False in tests else all(tests) or None


def highest_power_db(link: Link, start: str, end: str, cap_dbm: float | None = None) -> float:
    """Return how much more power the highest-power mode sends than the most robust."""
    powers_dbm = [mode.tx_power_dbm or 0 for mode in shared_modes(link, start, end, cap_dbm)]
    return max(powers_dbm) - powers_dbm[0]


def check_levels(link: Link, budget: Budget) -> list[ResultWarning]:
    """Warn of a radio out of its band and, in the highest-power mode, of overload and of EIRP."""
    warnings = _check_bands(link)
    for (start, end), way in (("ab", budget.a_to_b), ("ba", budget.b_to_a)):
        if way.eirp_dbm is None:
            continue
        radio = link.ends[end].radio
        extra_db = highest_power_db(link, start, end, way.tx_power_cap_dbm)
        eirp_dbm, limit_dbm = way.eirp_dbm + extra_db, link.eirp_limit_dbm
        if (cap_dbm := way.tx_power_cap_dbm) is not None:
            if any((mode.tx_power_dbm or 0) > cap_dbm for mode in shared_modes(link, start, end)):
                warnings.append(
                    warn("power_capped", site=start, cap_dbm=cap_dbm, limit_dbm=limit_dbm)
                )
        elif limit_dbm is not None and eirp_dbm > limit_dbm:
            warnings.append(
                warn(
                    "eirp_limit",
                    site=start,
                    eirp_dbm=eirp_dbm,
                    limit_dbm=limit_dbm,
                    excess_db=math.ceil(10 * (eirp_dbm - limit_dbm) - 1e-9) / 10,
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


def _check_bands(link: Link) -> list[ResultWarning]:
    # A link saved by 0.1.0 holds copies of the generic radios without their bands.
    generic = {radio.name: radio for radio in generic_catalog().radios.values()}
    frequencies_ghz, warnings = sorted(map(link.tx_frequency_ghz, link.ends)), []
    for site, radio in ((site, end.radio) for site, end in link.ends.items() if end.radio):
        banded = radio if radio.min_frequency_ghz else generic.get(radio.name, radio)
        if (low := banded.min_frequency_ghz) and (high := banded.max_frequency_ghz):
            warnings += [
                warn(
                    "radio_out_of_band",
                    site=site,
                    lowest_ghz=low,
                    highest_ghz=high,
                    frequency_ghz=f,
                )
                for f in frequencies_ghz
                if not low <= f <= high
            ][:1]
    return warnings


def check_blocked_margin(link: Link, budget: Budget) -> list[ResultWarning]:
    """Warn, on a blocked path, of a margin that passes by less than the error of diffraction."""
    margins_db = [w.fade_margin_db for w in (budget.a_to_b, budget.b_to_a)]
    least_db = min((db for db in margins_db if db is not None), default=-math.inf)
    spare_db = least_db - (link.target.fade_margin_db or 0)
    if not is_within_scatter(spare_db):
        return []
    return [warn("within_diffraction_error", spare_db=spare_db, scatter_db=DIFFRACTION_SCATTER_DB)]


def is_within_scatter(spare_db: PerPath) -> Mask:
    return np.asarray((spare_db >= 0) & (spare_db < DIFFRACTION_SCATTER_DB))


def one_way(
    link: Link,
    start: str,
    end: str,
    path_loss_db: float | None,
    directors_db: dict[str, float],
    pointing_db: dict[str, float] | None = None,
) -> Direction:
    """Return the budget from end ``start`` to end ``end``.

    ``directors_db`` has the gains of any directors, and ``pointing_db`` any pointing losses.
    """
    pointing_db = pointing_db or {}
    sender, receiver = link.ends[start], link.ends[end]
    frequency_ghz = link.tx_frequency_ghz(start)
    tx_gain_dbi, rx_gain_dbi = (gain_dbi(e.antenna, frequency_ghz) for e in (sender, receiver))
    tx_loss_db = line_loss_db(sender, frequency_ghz, sending=True)
    rx_loss_db = line_loss_db(receiver, frequency_ghz, sending=False)
    cap_dbm = None
    if link.cap_eirp:
        cap_dbm = known_sum(
            link.eirp_limit_dbm, tx_loss_db, _negative(tx_gain_dbi), -directors_db.get(start, 0)
        )
    modes = shared_modes(link, start, end, cap_dbm)
    robust, wanted = modes[0], target_mode(link, modes)
    tx_power_dbm = robust.tx_power_dbm
    threshold_dbm = known_sum(robust.rx_threshold_dbm, receiver.interference_margin_db)
    eirp_dbm = known_sum(tx_power_dbm, -tx_loss_db, tx_gain_dbi, directors_db.get(start, 0))
    between_db = known_sum(path_loss_db, *pointing_db.values())
    rx_level_dbm = known_sum(
        eirp_dbm, _negative(between_db), directors_db.get(end, 0), rx_gain_dbi, -rx_loss_db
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
        tx_pointing_loss_db=pointing_db.get(start),
        rx_pointing_loss_db=pointing_db.get(end),
        mode=robust.name,
        tx_power_cap_dbm=cap_dbm,
        tx_protection_loss_db=protection_loss_db(sender, sending=True),
        rx_protection_loss_db=protection_loss_db(receiver, sending=False),
        target_mode=wanted.name if wanted else None,
        target_mode_penalty_db=robust.system_gain_db - wanted.system_gain_db if wanted else None,
    )


def _negative(term: float | None) -> float | None:
    return None if term is None else -term
