"""The quick results of many hops: clearance, needed heights, delta-Bullington loss and levels."""

from collections import defaultdict
from contextlib import suppress
from functools import reduce
from typing import Any

import numpy as np
from numpy.typing import NDArray

from linkplan.analysis.availability.climate import NOTABLE_GAS_DB
from linkplan.analysis.budget.levels import is_within_scatter
from linkplan.analysis.path.clearance import (
    required_agl_m,
    rounded_up_m,
    terrain_warnings,
    verdict_of,
)
from linkplan.analysis.path.ellipsoid import GAP_SEARCH, check_ellipsoid
from linkplan.analysis.path.route import lay_out
from linkplan.analysis.path.sight import CERTAIN_CHANCE
from linkplan.analysis.status import can_overturn, quick_statuses
from linkplan.climate.maps import STANDARD_AIR, local_air
from linkplan.core.arrays import Floats, Indices, Mask, PerPath
from linkplan.core.errors import InputError
from linkplan.core.warnings import ResultWarning, rank
from linkplan.documents.inputs.catalog import Catalog
from linkplan.documents.inputs.link import Link
from linkplan.documents.tables.results import SCREENED
from linkplan.geo.arcs import Arcs, Peaks
from linkplan.geo.geodesic import WGS84
from linkplan.geo.map_error import MapError, even_points, roughness_m
from linkplan.geo.profile import FOOTING_M
from linkplan.propagation.clearance import (
    Rules,
    meets_rule,
    preset,
    required_heights_m,
    worst_points,
)
from linkplan.propagation.diffraction.delta_bullington import (
    DiffractionGround,
    delta_bullington_loss_db,
    is_validated,
)
from linkplan.propagation.free_space import free_space_loss_db
from linkplan.propagation.gas import gas_losses_db_km
from linkplan.propagation.ray import Rays
from linkplan.propagation.sight import SightLines, hopeless_m, is_in_doubt
from linkplan.studies.batch.links import PRESETS, LinkArrays, read_link_arrays
from linkplan.studies.batch.rows import (
    Fields,
    Results,
    analyze_rows,
    error_text,
    link_of,
    row_count,
    rows_of,
)
from linkplan.terrain.profiles.bulk import Crests, HeightAllowance, find_crests
from linkplan.terrain.profiles.bulk_grid import Floats32, Paths
from linkplan.terrain.profiles.bulk_sides import steepest_slopes
from linkplan.terrain.profiles.sites import is_mismatch
from linkplan.terrain.terrain import Terrain

_MOST_F1 = 1e5
_SIGHT_LINES_AT_ONCE = 32  # so that their points stay in the processor's cache
_AIRS_AT_ONCE = 256  # so that the arrays of spectral lines stay in the processor's cache


def screen(fields: Fields, terrain: Terrain, catalog: Catalog) -> Results:
    """Return the ``SCREENED`` columns.

    The figures are those of a single analysis. So is a status of ``pass`` or ``fail``.
    """
    count = row_count(fields)
    results = {name: np.full(count, None) for name in SCREENED}
    left = np.ones(count, bool)
    if links := read_link_arrays(fields, catalog):
        found = _PathResults(links.rows.size)
        with suppress(InputError):  # a damaged raster, which each row that needs it will name
            _screen_in_bulk(links, terrain, found)
        for number in np.flatnonzero(np.isnan(found.antenna_amsl_m[0])).tolist():
            try:
                _screen_one(
                    link_of(fields, links.rows[number], catalog), terrain, links, found, number
                )
            except InputError as error:
                found.error[number] = error_text(error)
        for name, values in _columns(links, found).items():
            known = ~np.isnan(values) if values.dtype == float else slice(None)
            results[name][links.rows[known]] = values[known]
        left[links.rows] = False
    if rows := np.flatnonzero(left).tolist():
        analyzed = analyze_rows(rows_of(fields, rows), terrain, catalog)
        for name, column in results.items():
            column[rows] = analyzed[name]
    return {name: column.tolist() for name, column in results.items()}


class _PathResults:
    """Arrays that are filled in as the links are analyzed. What is unknown stays NaN."""

    def __init__(self, count: int) -> None:
        self.verdict = np.full(count, None)
        self.error = np.full(count, None)
        self.worst_m, self.clearance_m, self.fresnel_ratio = np.full((3, count), np.nan)
        self.chance = np.full(count, np.nan)
        #: For ``a`` and for ``b``.
        self.antenna_amsl_m, self.required_agl_m = np.full((2, 2, count), np.nan)
        #: At the link's frequency, at the one that ``a`` receives, and at the one that ``b`` does.
        self.diffraction_db = np.full((3, count), np.nan)
        #: Whether nothing beside the ray can break a rule. It is asked only of paths that may pass.
        self.has_clear_sides = np.zeros(count, bool)
        #: The rows that get each warning.
        self.warned: dict[str, Mask] = defaultdict(lambda: np.zeros(count, bool))


def _diffraction_db(
    links: LinkArrays, rays: Rays, ground: DiffractionGround, sea_fraction: PerPath
) -> Floats:
    """Return the losses at the three frequencies of ``_PathResults``."""
    found: dict[bytes, Floats] = {}
    frequencies_ghz = [links.frequency_ghz, *links.tx_frequency_ghz]
    for key, frequency_ghz in {each.tobytes(): each for each in frequencies_ghz}.items():
        tuned = Rays(**{**vars(rays), "frequency_ghz": frequency_ghz})
        found[key] = delta_bullington_loss_db(
            tuned, ground, vertical=links.vertical, sea_fraction=sea_fraction
        )
    return np.stack([found[each.tobytes()] for each in frequencies_ghz])


def _screen_in_bulk(links: LinkArrays, terrain: Terrain, found: _PathResults) -> None:
    """Fill in the results of the links that the bulk terrain reader can handle."""
    for number, name in enumerate(PRESETS):
        if (chosen := np.flatnonzero(links.preset == number)).size:
            _Hops(links[chosen], name, terrain).screen(found, chosen)


class _Hops:
    """Links that share a preset of clearance rules. They are the ``RayBounds`` of the terrain."""

    def __init__(self, links: LinkArrays, preset_name: str, terrain: Terrain) -> None:
        self.links, self.terrain = links, terrain
        self.paths = Paths.over(
            terrain.elevation,
            links.lon,
            links.lat,
            links.azimuth_deg[0],
            links.length_m,
            links.surveyed_m,
        )
        self.error_m = self.paths.of_raster("error_m")
        self.antennas_m = self.paths.ground_m + links.agl_m
        self.rays = Rays(
            length_m=links.length_m,
            a_height_m=self.antennas_m[0],
            b_height_m=self.antennas_m[1],
            frequency_ghz=links.lowest_frequency_ghz,
            k_factor=links.k_factor,
        )
        self.rules = preset(preset_name, self.rays)

        lowest_agl_m = np.minimum(links.agl_m, links.min_agl_m) - links.margin_m
        self.lowest_m = self.paths.ground_m + lowest_agl_m
        k_factors, ratios = zip(*self.rules, strict=True)
        low = self.rays.at_k(reduce(np.minimum, k_factors, links.k_factor))
        middle_m = links.length_m / 2
        self.beside_m = GAP_SEARCH * low.radius_m(middle_m) * links.is_path_only
        self._allowances = np.array(
            [
                low.bulge_m(middle_m),
                low.radius_m(middle_m),
                reduce(np.maximum, ratios, 0 * middle_m),
            ]
        )

    def screen(self, found: _PathResults, numbers: Indices) -> None:
        links, paths = self.links, self.paths
        done = np.zeros(numbers.size, bool)
        for crests in find_crests(self.terrain, paths, self):
            self._measure(crests, found, numbers[crests.rows])
            done[crests.rows] = True
        found.antenna_amsl_m[:, numbers[done]] = self.antennas_m[:, done]
        mismatch = is_mismatch(paths.ground_m - paths.terrain_m, self.error_m)
        on_treetops = (paths.of_raster("is_surface") > 0) & np.isnan(links.surveyed_m).any(axis=0)
        found.warned["ground_mismatch"][numbers[done]] = mismatch[:, done].any(axis=0)
        found.warned["surface_model"][numbers[done]] = on_treetops[done]

    def allowance(self, rows: Indices, x: Floats32, height_m: Floats32) -> HeightAllowance:
        """Return the most that any of the checks below adds to the ground."""
        # The worst point of a very clear path lies as if a rule asked for all of its clearance.
        seen_f1 = self.rays[rows[:, None]].fresnel_ratio(x, height_m)
        most_f1 = np.fmin.reduce(seen_f1, axis=1, initial=_MOST_F1)
        bulge_m, radius_m, rules_f1 = self._allowances[:, rows]
        return HeightAllowance(bulge_m, np.maximum(most_f1, rules_f1) * radius_m)

    def _measure(self, crests: Crests, found: _PathResults, numbers: Indices) -> None:
        rows = crests.rows
        links, rays, ground_m = self.links[rows], self.rays[rows], self.paths.ground_m[:, rows]
        rules = [rule.of_paths(rows) for rule in self.rules]
        top = (
            crests.arcs.raised(links.margin_m[crests.arcs.path])
            if links.margin_m.any()
            else crests.arcs
        )

        worst = worst_points(rays, top)
        found.worst_m[numbers], found.fresnel_ratio[numbers] = worst.distance_m, worst.value
        found.clearance_m[numbers] = rays.clearance_m(worst.distance_m, worst.height_m)
        in_sight = worst.value >= 0
        clear = _keep_all(rays, top, rules, in_sight)
        found.verdict[numbers] = np.where(
            clear, "clear", np.where(in_sight, "marginal", "obstructed")
        )
        doubtful = self._is_in_doubt(crests, worst, found, numbers)
        if (may_pass := clear & ~doubtful & links.is_path_only).any():
            slopes = np.full(rows.size, np.nan)
            tracks, beside_m = crests.tracks[may_pass], self.beside_m[rows[may_pass]]
            slopes[may_pass] = steepest_slopes(crests.window, tracks, beside_m)
            # Only rays at the link's k or under it are sure to have their worst points in ``top``.
            wider = [
                Rules(np.minimum(k_factor, links.k_factor), ratio * np.hypot(1, slopes))
                for k_factor, ratio in rules
            ]
            found.has_clear_sides[numbers] = _keep_all(rays, top, wider, ~np.isnan(slopes))

        agl_m = required_heights_m(rays, top, rules) - ground_m
        allowed = agl_m <= links.max_agl_m
        found.required_agl_m[:, numbers] = np.where(
            allowed, rounded_up_m(agl_m, links.min_agl_m, links.max_agl_m), np.nan
        )
        found.warned["mast_limit"][numbers] = ~allowed.all(axis=0)

        margin_m2 = links.margin_m * (links.length_m - FOOTING_M)
        moments = crests.moments + np.stack([margin_m2, margin_m2 * links.length_m / 2])
        ground = DiffractionGround(top=top, bare=top, moments=moments, ends_m=ground_m)
        found.diffraction_db[:, numbers] = _diffraction_db(links, rays, ground, links.sea_fraction)

    def _is_in_doubt(
        self, crests: Crests, worst: Peaks, found: _PathResults, numbers: Indices
    ) -> Mask:
        """Tell whose line of sight is in doubt, and warn as ``sight_warnings`` does."""
        raster, in_sight = crests.window.raster, worst.value >= 0
        error = raster.map_error()
        margin_m, chance = self.links.margin_m[crests.rows], np.zeros(numbers.size)
        near = np.flatnonzero(found.clearance_m[numbers] + margin_m > -hopeless_m(error))
        for some in (
            np.array_split(near, near.size // _SIGHT_LINES_AT_ONCE + 1) if near.size else ()
        ):
            chance[some] = self._sight_lines(crests, some, worst.distance_m[some]).chances()
        found.chance[numbers] = chance
        in_doubt = is_in_doubt(chance=chance, in_sight=in_sight)
        matters, warned = in_sight | in_doubt, found.warned
        warned["within_terrain_error"][numbers] = in_doubt
        warned["cover_unknown"][numbers] = matters & (chance < CERTAIN_CHANCE) & (not raster.cover)
        warned["trees_unknown"][numbers] = matters & (not raster.is_surface)
        return in_doubt

    def _sight_lines(self, crests: Crests, chosen: Indices, worst_m: Floats) -> SightLines:
        rows, raster = crests.rows[chosen], crests.window.raster
        even, x, step_m = even_points(
            length_m=self.links.length_m[rows], cell_m=raster.header.cell_m[0]
        )
        path, x = np.append(even, np.arange(rows.size)), np.append(x, worst_m)
        mapped_m, ground_m = crests.ground_m(self.paths, chosen[path], x)
        error = at_sites = raster.map_error()
        if not raster.is_bare:
            error = raster.map_error(np.append(roughness_m(even, mapped_m), 0 * worst_m))
        unsurveyed = np.isnan(self.links.surveyed_m[:, rows])
        a, b = (MapError(*(each * end for each in at_sites)) for end in unsurveyed)
        return SightLines(
            rays=self.rays[rows],
            path=path,
            distance_m=x,
            step_m=np.append(step_m, 0 * worst_m),
            top_m=ground_m + error.lacking_m,
            error=error,
            end_errors=(a, b),
        )


def _keep_all(rays: Rays, top: Arcs, rules: list[Rules], among: Mask) -> Mask:
    """Tell which of some paths keep every rule."""
    kept = among.copy()
    for rule in rules:
        if kept.any():
            kept[kept.copy()] = meets_rule(rays[kept], top.of_paths(kept), rule.of_paths(kept))
    return kept


def _screen_one(
    link: Link, terrain: Terrain, links: LinkArrays, found: _PathResults, number: int
) -> None:
    """Fill in the results of one hop, over any kind of terrain."""
    warnings: list[ResultWarning] = []
    (leg,) = lay_out(link, terrain, warnings)
    found.verdict[number] = verdict_of(leg)
    found.chance[number] = np.array(leg.line_of_sight_chance, float)
    found.antenna_amsl_m[:, number] = leg.profile.antennas_m
    found.required_agl_m[:, number] = np.array(required_agl_m(leg, warnings), float)
    if worst := leg.worst():
        found.worst_m[number], found.fresnel_ratio[number] = worst.distance_m, worst.value
        found.clearance_m[number] = leg.ray.clearance_m(worst.distance_m, worst.height_m)
    if not leg.has_open_gap:
        one = links[np.array([number])]
        losses_db = _diffraction_db(one, leg.ray, leg.diffracting_ground, leg.sea_fraction)
        found.diffraction_db[:, number] = losses_db[:, 0]
    warnings += [*leg.profile.warnings, *terrain_warnings(leg)]
    is_doubtful = any(can_overturn(warning.code, has_margin=False) for warning in warnings)
    if found.verdict[number] == "clear" and links.is_path_only[number] and not is_doubtful:
        check_ellipsoid(leg, warnings)
        found.has_clear_sides[number] = True  # or else a warning says why not
    for warning in warnings:
        found.warned[warning.code][number] = True


def _columns(links: LinkArrays, found: _PathResults) -> dict[str, Any]:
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
    gas_db = _gas_db_km(links, frequencies_ghz, (a_m + b_m) / 2) * rays.slant_lengths_m / 1000
    losses_db = spreading_db + gas_db + found.diffraction_db
    level_dbm = links.lossless_level_dbm - losses_db[1:]
    margins_db, has_loss = level_dbm - links.threshold_dbm, ~np.isnan(losses_db[0])

    warned = found.warned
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
        has_clear_sides=found.has_clear_sides,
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


def _gas_db_km(links: LinkArrays, frequencies_ghz: Floats, middle_amsl_m: Floats) -> Floats:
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
