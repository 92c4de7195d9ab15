"""The quick results of many hops: clearance, needed heights, delta-Bullington loss and levels."""

from collections import defaultdict
from typing import Any

import numpy as np
from numpy.typing import NDArray

from linkplan.analysis.availability.climate import NOTABLE_GAS_DB
from linkplan.analysis.budget.levels import is_within_scatter
from linkplan.analysis.hardware.antennas import pointing_loss
from linkplan.analysis.status import quick_statuses
from linkplan.climate.maps import STANDARD_AIR, local_air
from linkplan.core.arrays import Floats, Mask
from linkplan.core.errors import InputError
from linkplan.core.warnings import rank
from linkplan.documents.inputs.catalog import Catalog
from linkplan.documents.tables.results import SCREENED
from linkplan.geo.bearing import Bearing
from linkplan.geo.geodesic import WGS84
from linkplan.propagation.diffraction.delta_bullington import (
    is_validated,
)
from linkplan.propagation.free_space import free_space_loss_db
from linkplan.propagation.gas import gas_losses_db_km
from linkplan.propagation.ray import Rays
from linkplan.studies.batch.links import LinkArrays, read_link_arrays
from linkplan.studies.batch.paths import PathResults, measure_many, measure_one
from linkplan.studies.batch.rows import (
    Fields,
    Results,
    analyze_rows,
    error_text,
    link_of,
    row_count,
    rows_of,
)
from linkplan.terrain.terrain import Terrain

_AIRS_AT_ONCE = 256  # so that the arrays of spectral lines stay in the processor's cache


def screen(fields: Fields, terrain: Terrain, catalog: Catalog) -> Results:
    """Return the ``SCREENED`` columns.

    The figures are those of a single analysis, and so is a status of ``pass`` or ``fail``.
    """
    count = row_count(fields)
    results = {name: np.full(count, None) for name in SCREENED}
    left = np.ones(count, bool)
    if links := read_link_arrays(fields, catalog):
        found = PathResults(links.rows.size)
        measure_many(links, terrain, found)
        for number in np.flatnonzero(np.isnan(found.antenna_amsl_m[0])).tolist():
            try:
                measure_one(
                    link_of(fields, links.rows[number], catalog), terrain, links, found, number
                )
            except InputError as error:
                found.refuse(number, error_text(error))
        for name, values in _columns(links, found).items():
            known = ~np.isnan(values) if values.dtype == float else slice(None)
            results[name][links.rows[known]] = values[known]
        left[links.rows] = found.needs_analysis
    if rows := np.flatnonzero(left).tolist():
        analyzed = analyze_rows(rows_of(fields, rows), terrain, catalog)
        for name, column in results.items():
            column[rows] = analyzed[name]
    return {name: column.tolist() for name, column in results.items()}


def _columns(links: LinkArrays, found: PathResults) -> dict[str, Any]:
    a_m, b_m = found.antenna_amsl_m
    frequencies_ghz = np.vstack([links.frequency_ghz, links.tx_frequency_ghz])
    rays = Rays(
        length_m=links.length_m,
        a_height_m=a_m,
        b_height_m=b_m,
        frequency_ghz=frequencies_ghz,
        k_factor=links.k_factor,
    )
    spreading_db = free_space_loss_db(
        distance_m=rays.slant_lengths_m, frequency_ghz=frequencies_ghz
    )
    gas_db = gas_db_km(links, frequencies_ghz, (a_m + b_m) / 2) * rays.slant_lengths_m / 1000
    losses_db = spreading_db + gas_db + found.diffraction_db
    pointing_db, is_off_beam = _pointing_losses(links, found.arrival_deg)
    level_dbm = links.lossless_level_dbm - losses_db[1:] - pointing_db
    margins_db, has_loss = level_dbm - links.threshold_dbm, ~np.isnan(losses_db[0])

    warned = found.warned
    warned["outside_main_beam"] |= is_off_beam & has_loss
    warned["ducting"] |= links.ducting
    warned["diffraction_extrapolated"] |= has_loss & ~is_validated(links.frequency_ghz)
    warned["antenna_near_field"] |= rays.slant_lengths_m < links.far_field_m
    warned["receiver_overload"] |= (level_dbm > links.overload_dbm).any(axis=0)
    has_standard_air = ~links.has_radios & np.isnan(links.given_air).any(axis=0)
    warned["standard_air"] |= has_standard_air & (gas_db[0] >= NOTABLE_GAS_DB)
    is_close = is_within_scatter(np.fmin(*margins_db) - links.wanted_db)
    warned["within_diffraction_error"] |= is_close & (found.verdict == "obstructed")
    for codes in np.unique(links.codes).tolist():
        for code in codes.split():
            warned[code] |= links.codes == codes
    in_order = {code: warned[code] for code in sorted(warned, key=lambda c: (rank(c), c))}
    status, reasons = quick_statuses(
        verdict=found.verdict,
        margins_db=margins_db,
        penalties_db=links.penalty_db,
        wanted_db=links.wanted_db,
        expects_budget=has_loss & ~links.is_path_only,
        warned=in_order,
    )
    texts = {
        "status": status.astype(object),
        "status_scope": np.array(["path", "link"], object)[links.has_radios.astype(int)],
        "status_reasons": _codes(reasons),
        "warnings": _codes(in_order),
    }
    for column in texts.values():
        column[np.isnan(a_m)] = None
    of_ends = {
        "azimuth_deg": links.azimuth_deg,
        "tilt_deg": (rays.tilts_deg, rays.reversed().tilts_deg),
        "antenna_amsl_m": found.antenna_amsl_m,
        "required_agl_m": found.required_agl_m,
        "rx_level_dbm": level_dbm,
        "fade_margin_db": margins_db,
    }
    return {
        **texts,
        "verdict": found.verdict,
        "line_of_sight_chance": found.chance,
        "length_km": links.length_m / 1000,
        "clearance_m": found.clearance_m,
        "fresnel_ratio": found.fresnel_ratio,
        "diffraction_db": found.diffraction_db[0],
        "error": found.error,
        "worst_km": found.worst_m / 1000,
        "total_loss_db": losses_db[0],
        **{
            f"{end}_{name}": pair[side]
            for name, pair in of_ends.items()
            for side, end in enumerate("ab")
        },
    }


def _pointing_losses(links: LinkArrays, tilts_deg: Floats) -> tuple[Floats, Mask]:
    """Return what fixed antennas cost each direction, and which hops lie outside a main beam."""
    losses_db, is_off_beam = np.zeros_like(tilts_deg), np.zeros(links.rows.size, bool)
    highest_ghz = np.maximum(links.frequency_ghz, links.tx_frequency_ghz.max(axis=0))
    for side, ends in enumerate(links.pointed):
        alike = defaultdict(list)
        for row in np.flatnonzero(ends.astype(bool) & ~np.isnan(tilts_deg[side])).tolist():
            alike[id(ends[row]), links.frequency_ghz[row]].append(row)
        for rows in alike.values():
            end, toward = (
                ends[rows[0]],
                Bearing(links.azimuth_deg[side, rows], tilts_deg[side, rows]),
            )
            at_a, at_b, highest = (
                pointing_loss(end.antenna, end.pointing, float(ghz), toward)
                for ghz in (*links.tx_frequency_ghz[:, rows[0]], highest_ghz[rows[0]])
            )
            losses_db[:, rows] += [at_a.loss_db, at_b.loss_db]
            is_off_beam[rows] |= ~highest.in_beam
    return losses_db, is_off_beam


def gas_db_km(links: LinkArrays, frequencies_ghz: Floats, middle_amsl_m: Floats) -> Floats:
    """Return the gas loss: with radios in each site's own air, and else in standard air."""
    air = np.array([*STANDARD_AIR.values()])[:, None] + 0 * links.length_m
    is_local = links.has_radios & np.isnan(links.given_air).any(axis=0) & ~np.isnan(middle_amsl_m)
    if is_local.any():
        lon, lat, azimuth_deg = (x[0, is_local] for x in (links.lon, links.lat, links.azimuth_deg))
        lon, lat, _ = WGS84.fwd(lon, lat, azimuth_deg, links.length_m[is_local] / 2)
        local = local_air(lat=lat, lon=lon, amsl_m=middle_amsl_m[is_local])
        air[:, is_local] = [local[name] for name in STANDARD_AIR]
    air = np.where(np.isnan(links.given_air), air, links.given_air)

    # Each pair of an air and a frequency is worked out once. Most rows have one frequency.
    is_standard = ~is_local & np.isnan(links.given_air).all(axis=0)
    which_air = np.where(is_standard, is_standard.argmax(), np.arange(is_standard.size))
    pairs, which = np.unique(which_air + 1j * frequencies_ghz, return_inverse=True)
    losses_db_km = [
        gas_losses_db_km(
            frequency_ghz=some.imag,
            **dict(zip(STANDARD_AIR, air[:, some.real.astype(np.intp)], strict=True)),
        )
        for some in np.array_split(pairs, -(-pairs.size // _AIRS_AT_ONCE))
    ]
    return np.concatenate(losses_db_km)[which].reshape(frequencies_ghz.shape)


def _codes(rows_by_code: dict[str, Mask]) -> NDArray[np.object_]:
    """Return each row's codes as one text, which is put together once for each combination."""
    flags = np.array(list(rows_by_code.values()))
    occurs = np.flatnonzero(flags.any(axis=1))
    codes = np.array(list(rows_by_code))[occurs].tolist()
    distinct, which = np.unique((1 << np.arange(len(codes))) @ flags[occurs], return_inverse=True)
    texts = [[c for n, c in enumerate(codes) if each >> n & 1] for each in distinct.tolist()]
    return np.array([" ".join(each) for each in texts], object)[which]
