"""Which pairs of a sending and a receiving port must be computed.

Each pair gets a level that no terrain can exceed. At each receiver the weakest transmitters are
left out for as long as those levels together stay under the floor, and that sum is counted in their
place. So neither a case nor a sum can be hidden.
"""

from typing import NamedTuple

import numpy as np

from linkplan.core.arrays import Floats, Indices, Mask, floats
from linkplan.core.progress import Progress
from linkplan.documents.fields import LONGEST_PATH_M, SHORTEST_PATH_M
from linkplan.documents.inputs.interference import InterferenceSettings
from linkplan.geo.bearing import Bearing
from linkplan.geo.geodesic import between
from linkplan.propagation.decibels import power_db, power_ratio
from linkplan.propagation.free_space import free_space_loss_db
from linkplan.propagation.interference.p452 import least_loss_db
from linkplan.propagation.interference.spectrum import i_over_n_db
from linkplan.studies.interference.network import RadioNetwork

#: Antennas no farther apart on the map are taken to be on one mast.
ONE_MAST_M = 30.0
#: Frequencies within this ratio of each other may be in one band.
ONE_BAND_RATIO = 1.15

_ANGLES_DEG = np.concatenate([np.arange(0, 5, 0.05), np.arange(5.0, 181)])
_DOUBLE_DB = 3.011


class PortPairs(NamedTuple):
    tx: Indices
    rx: Indices
    distance_m: Floats
    rejection_db: Floats

    def of(self, chosen: Indices | Mask) -> "PortPairs":
        return PortPairs._make(each[chosen] for each in self)


class Selection(NamedTuple):
    """Its pairs are in order of the receiving terminal."""

    computed: PortPairs
    #: Those on one mast, or in each other's near field.
    too_near: PortPairs
    #: For each of those, the most that their patterns would let through. On one spot it is none.
    near_mw: Floats
    #: For each terminal, the most that the transmitters that were left out can give it.
    bounded_mw: Floats
    #: Of terminals; and those of them that are among the ``computed``.
    pair_count: int
    computed_count: int


def select_pairs(
    network: RadioNetwork,
    settings: InterferenceSettings,
    progress: Progress,
    *,
    any_channel: bool = False,
) -> Selection:
    """Choose the pairs. With ``any_channel``, all in one band are taken to share a channel."""
    bounds, count = _Bounds(network, settings), len(network.terminals)
    none = PortPairs(np.arange(0), np.arange(0), np.zeros(0), np.zeros(0))
    computed, too_near, bounded_mw, pair_count, computed_count = (
        [none],
        [none],
        np.zeros(count),
        0,
        0,
    )
    near_mw = [np.zeros(0)]
    sends, first = (
        ~np.isnan(network.tx_power_dbm),
        network.terminal.searchsorted(np.arange(count + 1)),
    )
    victims = [number for number, each in enumerate(network.terminals) if each.receives]
    for number in progress.each("Pairing receivers", victims, "receiver"):
        victim, own = network.terminals[number], np.arange(first[number], first[number + 1])
        ratio = network.tx_ghz / victim.selectivity.frequency_ghz
        in_band = np.maximum(ratio, 1 / ratio) <= ONE_BAND_RATIO
        rejection_db = (
            np.where(in_band, 0, np.inf) if any_channel else network.rejections_db(victim)
        )
        is_foreign = (network.cell != network.cell[own[0]]) & ~(victim.is_other & network.is_other)
        senders = np.flatnonzero(sends & is_foreign & (in_band | np.isfinite(rejection_db)))
        if not senders.size:
            continue
        tx, rx = senders.repeat(own.size), np.tile(own, senders.size)
        azimuths_deg, distance_m = between(network.lon[[tx, rx]], network.lat[[tx, rx]])
        pairs = PortPairs(tx, rx, distance_m, rejection_db[tx])
        rise_m = np.nan_to_num(network.amsl_m[tx] - network.amsl_m[rx])
        far_field_m = np.maximum(network.far_field_m[tx], network.far_field_m[rx])
        is_near = (pairs.distance_m <= ONE_MAST_M) | (
            np.hypot(pairs.distance_m, rise_m) < far_field_m
        )
        too_near.append(pairs.of(is_near))
        near_mw.append(bounds.near_mw(too_near[-1], azimuths_deg[:, is_near]))
        counts = ~is_near & np.isfinite(pairs.rejection_db) & (pairs.distance_m <= LONGEST_PATH_M)
        if not counts.any():
            continue
        pairs = pairs.of(counts)
        # A transmitter's ways through passive repeaters are kept or left out together.
        _, starts, source = np.unique(
            network.terminal[pairs.tx], return_index=True, return_inverse=True
        )
        levels_mw = bounds.levels_mw(pairs, azimuths_deg[:, counts])
        long_mw, short_mw = np.add.reduceat(levels_mw, starts, axis=1)
        if (margin_db := victim.fade_margin_db) is not None and margin_db > 0:
            allowed_mw = power_ratio(victim.noise_dbm + float(i_over_n_db(margin_db)))
            long_mw = np.where(short_mw > allowed_mw, np.inf, long_mw)
        order = long_mw.argsort(kind="stable")
        is_left = np.empty(order.size, bool)
        is_left[order] = long_mw[order].cumsum() < power_ratio(
            victim.noise_dbm + floor_db(settings)
        )
        computed.append(pairs.of(~is_left[source]))
        bounded_mw[number] = long_mw[is_left].sum()
        pair_count, computed_count = pair_count + order.size, computed_count + int(np.sum(~is_left))
    joined = (
        PortPairs._make(map(np.concatenate, zip(*x, strict=True))) for x in (computed, too_near)
    )
    return Selection(
        next(joined), next(joined), np.concatenate(near_mw), bounded_mw, pair_count, computed_count
    )


def floor_db(settings: InterferenceSettings) -> float:
    """Return the I/N from which a case is listed. It is kept well under the criteria."""
    least_db = min(settings.single_degradation_db, settings.total_degradation_db)
    return min(settings.floor_i_over_n_db, float(i_over_n_db(least_db)) - 4)


class _Bounds:
    """The most that pairs can give, whatever the ground between them."""

    def __init__(self, network: RadioNetwork, settings: InterferenceSettings) -> None:
        self._network, self._settings = network, settings
        self._tx_dbi, self._rx_dbi = (
            floats(
                [
                    p.radiator.most_dbi(f, _ANGLES_DEG)
                    for p, f in zip(network.ports, x.tolist(), strict=True)
                ]
            )
            for x in (network.tx_ghz, network.rx_ghz)
        )
        ports = np.arange(len(network.ports))
        axes = Bearing(*network.axis)
        self._tx_cross, self._rx_cross = (
            network.gains(ports, axes, sending=sending)[0].has_cross for sending in (True, False)
        )

    def near_mw(self, pairs: PortPairs, azimuths_deg: Floats) -> Floats:
        """Return the long-term level of those that are far enough apart to face each other."""
        found_mw = np.zeros(pairs.tx.size)
        if (apart := pairs.distance_m >= SHORTEST_PATH_M).any():
            found_mw[apart] = self.levels_mw(pairs.of(apart), azimuths_deg[:, apart])[0]
        return found_mw

    def levels_mw(self, pairs: PortPairs, azimuths_deg: Floats) -> Floats:
        """Return a row for the long term and one for the short."""
        network, settings, (tx, rx, distance_m, rejection_db) = self._network, self._settings, pairs
        level_dbm = network.tx_power_dbm[tx] - network.rx_loss_db[rx] - rejection_db
        for ports, table_dbi, azimuth_deg in zip(
            (tx, rx), (self._tx_dbi, self._rx_dbi), azimuths_deg, strict=True
        ):
            angle_deg = _least_angle_deg(azimuth_deg, *network.axis[:, ports])
            level_dbm += table_dbi[ports, _ANGLES_DEG.searchsorted(angle_deg, side="right") - 1]
        level_dbm += _DOUBLE_DB * (self._tx_cross[tx] & self._rx_cross[rx])
        level_dbm += _DOUBLE_DB * (network.polarization[tx] == "dual")
        frequency_ghz, percents = (
            network.tx_ghz[tx],
            (settings.long_term_percent, settings.short_term_percent),
        )
        losses_db = [
            least_loss_db(distance_m, frequency_ghz, percent=percent)
            if settings.path_loss == "p452"
            else free_space_loss_db(distance_m=distance_m, frequency_ghz=frequency_ghz)
            for percent in percents
        ]
        return milliwatts(level_dbm - floats(losses_db))


def _least_angle_deg(azimuth_deg: Floats, axis_deg: Floats, axis_tilt_deg: Floats) -> Floats:
    """Return the least angle from an axis to any direction that has an azimuth."""
    turn, level = np.radians(azimuth_deg - axis_deg), np.cos(np.radians(axis_tilt_deg))
    across = np.where(level * np.cos(turn) > 0, np.abs(np.sin(turn)), 1)
    return floats(np.maximum(np.degrees(np.arcsin(across * np.abs(level))) - 1e-6, 0))


def milliwatts(level_dbm: Floats) -> Floats:
    return floats(10 ** (level_dbm / 10))


def dbm(power_mw: Floats) -> Floats:
    with np.errstate(divide="ignore"):
        return power_db(power_mw)
