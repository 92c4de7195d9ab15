"""What reaches each receiver from each transmitter before any filter, in either polarization."""

from dataclasses import dataclass
from functools import partial
from typing import get_args

import numpy as np

from linkplan.apertures.envelopes import coupling_dbi
from linkplan.climate.refractivity import refractivity
from linkplan.core.arrays import Floats, Indices, Mask, floats
from linkplan.core.progress import Progress
from linkplan.documents.inputs.interference import InterferenceSettings
from linkplan.documents.results.interference import Mechanism
from linkplan.geo.bearing import Bearing
from linkplan.geo.geodesic import WGS84, between
from linkplan.propagation.decibels import power_sum_db
from linkplan.propagation.earth import STANDARD_K, tilt_deg
from linkplan.propagation.free_space import free_space_loss_db
from linkplan.propagation.interference.geometry import median_k
from linkplan.propagation.interference.p452 import PathLoss, least_loss_db
from linkplan.studies.interference.network import RadioNetwork
from linkplan.studies.interference.paths import Paths, PieceRunner, find_losses

#: By the numbers in ``Couplings.mechanism``. Those of P.452 come first.
MECHANISM_NAMES: tuple[Mechanism, ...] = get_args(Mechanism)

_PIECE_PATHS = 4096


@dataclass(frozen=True, kw_only=True)
class Couplings:
    """The last axis of each array counts the pairs of ports.

    Within a band all this hardly changes. So the interference on any channels is ``level_dbm``
    less the rejection between them.
    """

    #: What is sent, less what is lost behind the receiving port.
    power_dbm: Floats
    k_factor: Floats
    #: Whether any of the terrain is missing.
    has_gap: Mask
    #: A row for the sending port and one for the receiving.
    off_axis_deg: Floats
    gain_dbi: Floats
    #: The two gains together, if the polarizations are alike and if they are crossed.
    alike_dbi: Floats
    crossed_dbi: Floats
    #: A row for the long term and one for the short.
    loss_db: Floats
    mechanism: Indices

    def gains_dbi(self, *, is_crossed: Mask | bool, is_dual: Mask | bool = False) -> Floats:
        """Return the two gains together. A dual transmitter sends in both polarizations."""
        single_dbi = np.where(is_crossed, self.crossed_dbi, self.alike_dbi)
        return np.where(is_dual, power_sum_db(self.alike_dbi, self.crossed_dbi), single_dbi)

    def level_dbm(self, *, is_crossed: Mask | bool, is_dual: Mask | bool = False) -> Floats:
        """Return the levels at the receivers: a row for the long term and one for the short."""
        return (
            self.power_dbm + self.gains_dbi(is_crossed=is_crossed, is_dual=is_dual) - self.loss_db
        )


def couple(
    network: RadioNetwork,
    tx: Indices,
    rx: Indices,
    settings: InterferenceSettings,
    run: PieceRunner,
    progress: Progress,
) -> Couplings:
    """Return the couplings from some ports to others."""
    ports, percents = np.array([tx, rx]), (settings.long_term_percent, settings.short_term_percent)
    azimuth_deg, length_m = between(network.lon[ports], network.lat[ports])
    is_free = settings.path_loss == "free_space"
    if is_free or not tx.size:
        k_factor, has_gap = np.full(tx.size, STANDARD_K), np.zeros(tx.size, bool)
        tilts_deg, losses = np.full((2, tx.size), np.nan), np.full((2, 3, tx.size), np.nan)
    else:
        k_factor, has_gap, tilts_deg, losses = _over_terrain(
            network, ports, settings, run, progress
        )

    rises_m = network.amsl_m[ports[::-1]] - network.amsl_m[ports]
    direct_deg = tilt_deg(rise_m=rises_m, length_m=length_m, k_factor=k_factor)
    is_open = np.isnan(tilts_deg[0])
    tilts_deg = np.where(is_open, direct_deg, tilts_deg)
    # An unknown horizon lies no lower than the known one, and perhaps right in the beam.
    in_beam_deg = np.fmax(tilts_deg, network.beam_tilt_deg[ports])
    tilts_deg = np.where(has_gap | np.isnan(tilts_deg), in_beam_deg, tilts_deg)
    (sent, tx_deg), (taken, rx_deg) = (
        network.gains(ports[side], Bearing(azimuth_deg[side], tilts_deg[side]), sending=not side)
        for side in (0, 1)
    )

    slant_m, frequency_ghz = np.hypot(length_m, np.nan_to_num(rises_m[0])), network.tx_ghz[tx]
    loss_db = np.empty((2, tx.size))
    mechanism = np.full(
        (2, tx.size), MECHANISM_NAMES.index("free_space" if is_free else "no_terrain")
    )
    for term, percent in enumerate(percents):
        scatter_db, other_db, leading = losses[term][:, ~is_open]
        loss, gains_dbi = (
            PathLoss(scatter_db, other_db, leading),
            (sent.co_dbi + taken.co_dbi)[~is_open],
        )
        loss_db[term, ~is_open] = loss.total_db(gains_dbi)
        mechanism[term, ~is_open] = loss.mechanism(gains_dbi)
        if is_free:
            loss_db[term] = free_space_loss_db(distance_m=slant_m, frequency_ghz=frequency_ghz)
        elif is_open.any():
            loss_db[term, is_open] = least_loss_db(
                slant_m[is_open], frequency_ghz[is_open], percent=percent
            )
    alike_dbi, crossed_dbi = coupling_dbi(sent, taken)
    return Couplings(
        power_dbm=network.tx_power_dbm[tx] - network.rx_loss_db[rx],
        k_factor=k_factor,
        has_gap=has_gap,
        off_axis_deg=np.array([tx_deg, rx_deg]),
        gain_dbi=np.array([sent.co_dbi, taken.co_dbi]),
        alike_dbi=alike_dbi,
        crossed_dbi=crossed_dbi,
        loss_db=loss_db,
        mechanism=mechanism,
    )


def _over_terrain(
    network: RadioNetwork,
    ports: Indices,
    settings: InterferenceSettings,
    run: PieceRunner,
    progress: Progress,
) -> tuple[Floats, Mask, Floats, Floats]:
    """Return the pairs' k-factors, gaps, tilts and losses. Both ways over a path share one cut."""
    count, side = len(network.ports), (ports[0] > ports[1]).astype(np.intp)
    keys, path = np.unique(ports.min(axis=0) * count + ports.max(axis=0), return_inverse=True)
    ends = np.array(np.divmod(keys, count))
    lon, lat = network.lon[ends], network.lat[ends]
    azimuth_deg, length_m = between(lon, lat)
    center = WGS84.fwd(lon[:1], lat[:1], azimuth_deg[:1], length_m[None] / 2)
    center_lon, center_lat = (floats(each).ravel() for each in center[:2])
    air = refractivity(lat=center_lat, lon=center_lon, delta_n=settings.delta_n, n0=settings.n0)
    frequency_ghz = np.full(ends.shape, np.nan)
    frequency_ghz[side, path] = network.tx_ghz[ports[0]]
    paths = Paths(
        lon=lon,
        lat=lat,
        agl_m=network.agl_m[ends],
        surveyed_m=network.surveyed_m[ends],
        frequency_ghz=frequency_ghz,
        vertical=(network.polarization != "horizontal")[ends],
        k_factor=floats(median_k(air.delta_n)),
        n0=air.n0,
        center_lat=center_lat,
    )

    by_tile = np.lexsort((np.floor(center_lon), np.floor(center_lat)))
    pieces = np.array_split(by_tile, -(-keys.size // _PIECE_PATHS))
    job = partial(find_losses, (settings.long_term_percent, settings.short_term_percent))
    tilts_deg, losses = np.empty((2, keys.size)), np.empty((2, 3, 2, keys.size))
    has_gap = np.empty(keys.size, bool)
    with progress.stage("Interference paths", keys.size, "path") as advance:
        results = run(job, (paths.of(rows)._asdict() for rows in pieces))
        for rows, found in zip(pieces, results, strict=True):
            tilts_deg[:, rows], losses[..., rows] = found["tilt_deg"], found["loss"]
            has_gap[rows] = (found["gap_share"] > 0) | np.isnan(found["tilt_deg"][0])
            advance(rows.size)
    return (
        paths.k_factor[path],
        has_gap[path],
        tilts_deg[np.array([side, 1 - side]), path],
        losses[..., side, path],
    )
