"""The quick results of many hops: clearance, needed heights, delta-Bullington loss and levels."""

from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from linkplan.arrays import Floats, Mask
from linkplan.documents.catalog import Catalog
from linkplan.documents.link import Link
from linkplan.errors import InputError, Notice
from linkplan.planning.analyze import gravity
from linkplan.planning.batch.columns import SCREENED, Fields, Results, link_of, row_count
from linkplan.planning.batch.findings import PathResults, diffraction_db
from linkplan.planning.batch.one_by_one import analyze_rows, error_text
from linkplan.planning.batch.plain import screen_plain
from linkplan.planning.batch.plans import LinkArrays, read_plans
from linkplan.planning.clearance import doubts_of, judge
from linkplan.planning.climate import STANDARD_AIR
from linkplan.planning.masts import required_agl_m
from linkplan.planning.route import lay_out
from linkplan.propagation.diffraction.delta_bullington import is_validated
from linkplan.propagation.free_space import free_space_loss_db
from linkplan.propagation.gas import gas_losses_db_km
from linkplan.propagation.ray import Rays
from linkplan.terrain import Terrain


def screen(fields: Fields, terrain: Terrain, catalog: Catalog) -> Results:
    """Return the ``SCREENED`` columns. They are what a single analysis of each row would give."""
    count = row_count(fields)
    results = {name: np.full(count, None) for name in SCREENED}
    left = np.ones(count, bool)
    if plans := read_plans(fields, catalog):
        found = PathResults(plans.rows.size)
        with suppress(InputError):  # a damaged raster, which each row that needs it will name
            screen_plain(plans, terrain, found)
        for number in np.flatnonzero(np.isnan(found.antenna_amsl_m[0])).tolist():
            try:
                _screen_one(
                    link_of(fields, plans.rows[number], catalog), terrain, plans, found, number
                )
            except InputError as error:
                found.error[number] = error_text(error)
        for name, values in _columns(plans, found).items():
            known = ~np.isnan(values) if values.dtype == float else slice(None)
            results[name][plans.rows[known]] = values[known]
        left[plans.rows] = False
    if rows := np.flatnonzero(left).tolist():
        others = {name: [values[row] for row in rows] for name, values in fields.items()}
        analyzed = analyze_rows(others, terrain, catalog)
        for name, column in results.items():
            column[rows] = analyzed[name]
    return {name: column.tolist() for name, column in results.items()}


def _screen_one(
    link: Link, terrain: Terrain, plans: LinkArrays, found: PathResults, number: int
) -> None:
    """Fill in the findings of a hop over any ground."""
    notices: list[Notice] = []
    (hop,) = lay_out(link, terrain, notices)
    found.verdict[number] = judge(hop)
    found.antenna_amsl_m[:, number] = hop.section.antennas_m
    found.required_agl_m[:, number] = np.array(required_agl_m(hop, notices), float)
    if worst := hop.worst():
        found.worst_m[number], found.fresnel_ratio[number] = worst.distance_m, worst.value
        found.clearance_m[number] = hop.ray.clearance_m(worst.distance_m, worst.height_m)
    if not hop.has_open_gap:
        plan = plans[np.array([number])]
        losses_db = diffraction_db(plan, hop.ray, hop.diffracting_ground, hop.sea_fraction)
        found.diffraction_db[:, number] = losses_db[:, 0]
    for notice in (*notices, *hop.section.notices, *doubts_of(hop)):
        found.warned[notice.code][number] = True


def _columns(plans: LinkArrays, found: PathResults) -> dict[str, Any]:
    a_m, b_m = found.antenna_amsl_m
    frequencies_ghz = np.vstack([plans.frequency_ghz, plans.tx_frequency_ghz])
    rays = Rays(
        length_m=plans.length_m,
        a_height_m=a_m,
        b_height_m=b_m,
        frequency_ghz=frequencies_ghz,
        k_factor=plans.k_factor,
    )
    losses_db = _clear_air_db(rays.slant_lengths_m, frequencies_ghz) + found.diffraction_db
    level_dbm = plans.lossless_level_dbm - losses_db[1:]
    found.warned["ducting"] |= plans.ducting
    has_loss = ~np.isnan(losses_db[0])
    found.warned["diffraction_extrapolated"] |= has_loss & ~is_validated(plans.frequency_ghz)
    found.warned["antenna_near_field"] |= rays.slant_lengths_m < plans.far_field_m
    found.warned["receiver_overload"] |= (level_dbm > plans.overload_dbm).any(axis=0)
    warnings = _codes(found.warned, plans.codes)
    warnings[np.isnan(a_m)] = None
    of_ends = {
        "azimuth_deg": plans.azimuth_deg,
        "tilt_deg": (rays.tilts_deg, rays.reversed().tilts_deg),
        "antenna_amsl_m": found.antenna_amsl_m,
        "required_agl_m": found.required_agl_m,
        "rx_level_dbm": level_dbm,
        "fade_margin_db": level_dbm - plans.threshold_dbm,
    }
    return {
        "verdict": found.verdict,
        "length_km": plans.length_m / 1000,
        "clearance_m": found.clearance_m,
        "fresnel_ratio": found.fresnel_ratio,
        "diffraction_db": found.diffraction_db[0],
        "warnings": warnings,
        "error": found.error,
        "worst_km": found.worst_m / 1000,
        "total_loss_db": losses_db[0],
        **{
            f"{end}_{name}": pair[side]
            for name, pair in of_ends.items()
            for side, end in enumerate("ab")
        },
    }


def _clear_air_db(length_m: Floats, frequency_ghz: Floats) -> Floats:
    distinct_ghz, which = np.unique(frequency_ghz, return_inverse=True)
    gas_db_km = gas_losses_db_km(frequency_ghz=distinct_ghz, **STANDARD_AIR)[which]
    spreading_db = free_space_loss_db(distance_m=length_m, frequency_ghz=frequency_ghz)
    return spreading_db + gas_db_km.reshape(frequency_ghz.shape) * length_m / 1000


def _codes(warned: dict[str, Mask], of_equipment: NDArray[np.str_]) -> NDArray[np.object_]:
    """Return each row's warnings as one text, which is put together once for each combination."""
    codes = sorted(warned, key=lambda code: (gravity(code), code))
    bits = np.array([warned[code] for code in codes]).T @ (1 << np.arange(len(codes)))
    distinct, which = np.unique(bits, return_inverse=True)
    texts = [[c for n, c in enumerate(codes) if each >> n & 1] for each in distinct.tolist()]
    joined = np.array([" ".join(each) for each in texts], object)[which]
    for row in np.flatnonzero(of_equipment):
        joined[row] = f"{joined[row]} {of_equipment[row]}".lstrip()
    return joined
