"""Places worth a closer look, for repeaters and for a moved end, from one sweep of the terrain.

Everything here is an estimate in the units of the case's prices. The full analysis comes later.
"""

import math
from functools import cached_property
from typing import Any, cast

import numpy as np

from linkplan.apertures.flat_reflector import MAX_INCLUDED_DEG
from linkplan.core.arrays import Floats, Indices, floats
from linkplan.documents.inputs.equipment import Sector
from linkplan.documents.inputs.hardware import BackToBack, FlatReflector
from linkplan.documents.inputs.link import Link
from linkplan.documents.search import RepeaterSearchOptions, SearchedKind
from linkplan.geo.geodesic import WGS84, Geodesic, Position, wrapped_deg
from linkplan.propagation.earth import bulge_m
from linkplan.propagation.free_space import free_space_loss_db
from linkplan.studies.fixes.case import Case
from linkplan.studies.fixes.masts import TALLEST_REPEATER_M, with_heights
from linkplan.studies.fixes.routes import rerouted
from linkplan.studies.search.hardware import Estimator, Hardware, sizes_for
from linkplan.studies.search.practice import aimed_margin_db, band_margin_db
from linkplan.studies.search.sites import Sites
from linkplan.studies.search.surroundings import sweep_around

#: The lowest center of a new repeater.
LOWEST_REPEATER_M = 10.0

#: So many places are proposed, of so many whose chance of a line of sight is estimated.
_PROPOSED, _POOL, _MOST_ESTIMATED = 3, 80, 4000
_APART_CELLS = 3
#: The chance is estimated with this much more mast than the rules need.
_SPARE_M = 20.0
#: In meters of mast: for each expected blockage, for each dB short, and for a km of detour.
_PER_BLOCKAGE_M, _PER_DB_M, _PER_KM_M = 40.0, 3.0, 0.5
_SHORTEST_HOP_M = 200.0
_MOVE_STEPS = 6

#: Pairs are sought among the highest places of so many blocks, over so many points between them.
_BLOCKS, _POINTS_BETWEEN, _PAIR_AGL_M = 160, 40, 25.0
#: Two reflectors that share a site stand this far apart, across the path.
_BESIDE_M = 60.0
_WIDEST_BEND_DEG = MAX_INCLUDED_DEG - 10


class Places:
    """The ground around the direct hop. It raises ``InputError`` if that cannot be searched."""

    def __init__(self, case: Case) -> None:
        assert case.terrain  # a link with a profile is not searched
        self.case, self.mast_price = case, case.prices.mast_m
        # An antenna among trees sees nothing, and would be raised in any case.
        above_m = {
            each.site: cast(float, (each.values or {})["clutter_m"]) + 1
            for each in case.given.warnings("antenna_in_clutter")
            if each.site in ("a", "b")
        }
        self.link = with_heights(rerouted(case, []), above_m)
        self.around = sweep_around(
            self.link, case.terrain, case.options, case.progress, case.warnings
        )
        self.evaluator = self.around.evaluator
        self.sites = self._within_sectors(self.around.sites)
        self.wanted_db = aimed_margin_db(self.link)
        if self.link.target.annual_percent is not None:  # only the analysis knows what that needs
            self.wanted_db = max(self.wanted_db, band_margin_db(self.link.frequency_ghz))

    def for_passive(self, kind: SearchedKind) -> list[list[Any]]:
        """Propose repeaters of one kind, each in a size that may do."""
        estimator, prices = self._estimator(kind), self.case.prices
        sites = self._in_view(TALLEST_REPEATER_M[kind])
        choice = estimator.choose(estimator.loss_db(sites))
        fits = np.isfinite(choice.loss_db)
        sites, number, loss_db = sites[fits], choice.number[fits], choice.loss_db[fits]
        price = prices.reflector_m2 if kind == "flat_reflector" else prices.dish_m2
        cost = price * np.array([size.area_m2 for size in estimator.sizes])[number]
        gain_db = estimator.system_gain_db
        most_db = loss_db.min(initial=np.inf) if gain_db is None else gain_db - self.wanted_db
        cost += self.mast_price * _PER_DB_M * np.maximum(loss_db - most_db, 0)
        best = self._best(sites, cost, TALLEST_REPEATER_M[kind])
        return [[repeater_at(sites[[n]].position, estimator.sizes[number[n]])] for n in best]

    def for_active(self) -> list[list[Any]]:
        """Propose sites for an active repeater, each marked by a pair of dishes."""
        most_m = TALLEST_REPEATER_M["back_to_back"]
        sites = self._in_view(most_m)
        a_m, b_m = (end.bearings(sites.lon, sites.lat)[2] for end in self.evaluator.ends)
        is_apart = np.minimum(a_m, b_m) >= min(_SHORTEST_HOP_M, self.around.path.length_m / 4)
        sites, cost = sites[is_apart], self._cost_of_hops(np.stack([a_m, b_m])[:, is_apart])
        marker = assumed_size(self.link, "back_to_back")
        return [[repeater_at(sites[[n]].position, marker)] for n in self._best(sites, cost, most_m)]

    def for_two(self, *, are_active: bool) -> list[list[Any]]:
        """Propose pairs of repeaters, of which each sees one end and the other."""
        first, second, lengths_m = self._pairs
        cost = self._cost_of_hops(lengths_m) if are_active else np.log(lengths_m).sum(axis=0)
        pairs = [
            (first[[n]].position, second[[n]].position) for n in np.argsort(cost)[: 2 * _PROPOSED]
        ]
        if not are_active:
            pairs = [*self._side_by_side(), *pairs[:_PROPOSED]]
        return [self._turning(*pair, are_active=are_active) for pair in pairs]

    def for_end(self, name: str) -> list[Position]:
        """Propose places near an end from which it would see the other."""
        move_m, end = self.case.options.move_m, self.link.ends[name]
        own, other = self.evaluator.ends[:: 1 if name == "a" else -1]
        steps_m = np.linspace(-1, 1, 2 * _MOVE_STEPS + 1) * (move_m - 0.2)  # positions are rounded
        east_m, north_m = (each.ravel() for each in np.meshgrid(steps_m, steps_m))
        away_m, azimuth_deg = np.hypot(east_m, north_m), np.degrees(np.arctan2(east_m, north_m))
        lat, lon = (np.full_like(away_m, degrees) for degrees in own.position)
        lon, lat, _ = WGS84.fwd(lon, lat, azimuth_deg, away_m)
        land = self.evaluator.area
        lon, lat = land.grid.box.unwrapped_deg(lon).round(6), lat.round(6)
        may = (away_m > 1) & (away_m <= move_m) & land.may_build(lon, lat)
        if not may.any():
            return []
        lon, lat, away_m = lon[may], lat[may], away_m[may]
        ground_m, _ = land.heights_m(lon, lat)
        needed_m = np.maximum(other.sweep_m(lon, lat) - ground_m, end.antenna_agl_m - _SPARE_M)
        chances = other.chances(lon, lat, ground_m + np.nan_to_num(needed_m) + _SPARE_M)
        cost_m = needed_m + _PER_BLOCKAGE_M * _blockages(chances) + 5 * away_m / move_m
        sites = Sites(lon, lat, ground_m, needed_m, needed_m, needed_m)
        return [sites[[n]].position for n in np.argsort(cost_m)[:2] if np.isfinite(cost_m[n])]

    def _within_sectors(self, sites: Sites) -> Sites:
        """Hide from an end with a fixed sector the sites that lie outside its beam."""
        needed_m = [sites.toward_a_agl_m, sites.toward_b_agl_m]
        for n, end in enumerate(self.link.ends.values()):
            if end.pointing and isinstance(end.antenna, Sector):
                azimuth_deg = self.evaluator.ends[n].bearings(sites.lon, sites.lat)[0]
                off_deg = abs(wrapped_deg(azimuth_deg - end.pointing.azimuth_deg))
                is_within = off_deg <= end.antenna.azimuth_beamwidth_deg / 2
                needed_m[n] = np.where(is_within, needed_m[n], np.inf)
        a_m, b_m = needed_m
        return Sites(sites.lon, sites.lat, sites.ground_m, np.maximum(a_m, b_m), a_m, b_m)

    def _estimator(self, kind: SearchedKind) -> Estimator:
        return Estimator(
            link=self.link,
            options=_as_built(kind),
            ends=self.evaluator.ends,
            direct=self.around.direct,
            wanted_margin_db=self.wanted_db,
            agl_m=LOWEST_REPEATER_M,
        )

    def _in_view(self, agl_m: float) -> Sites:
        """Return the sites that see both ends from a mast; of very many, an even sample."""
        numbers = np.flatnonzero(self.sites.needed_agl_m <= agl_m)
        if numbers.size > _MOST_ESTIMATED:
            numbers = self._highest_by_block(numbers, _MOST_ESTIMATED)
        return self.sites[numbers]

    def _cost_of_hops(self, lengths_m: Floats) -> Floats:
        """Estimate what the dishes for each column of hops would cost."""
        cost_m: Floats = _PER_KM_M * lengths_m.sum(axis=0) / 1000
        if (gain_db := self._estimator("back_to_back").system_gain_db) is not None:
            frequency_ghz = self.link.frequency_ghz
            loss_db = free_space_loss_db(distance_m=lengths_m, frequency_ghz=frequency_ghz)
            cost_m += np.maximum(loss_db + self.wanted_db - gain_db, 0).sum(axis=0)
        is_short = self.case.given.analysis.verdict == "clear" and self.case.given.short_db > 0
        if is_short:  # fading grows quickly with a hop's length
            cost_m += _PER_DB_M * 20 * np.log10(lengths_m.max(axis=0))
        return self.mast_price * cost_m

    def _best(self, sites: Sites, cost: Floats, most_m: float) -> list[int]:
        """Add the cost of each site's mast and of its doubt, and pick the best that lie apart.

        The cheapest sites barely see the ends, so half of the pool is spread over the others.
        """
        if not len(sites):
            return []
        cost = cost + self.mast_price * np.maximum(sites.needed_agl_m, LOWEST_REPEATER_M)
        order, half = np.argsort(cost, kind="stable"), _POOL // 2
        rest = order[half:]
        pool = np.append(
            order[:half],
            rest[(rest.size * np.linspace(0, 1, half, False) ** 2).astype(np.intp)]
            if rest.size
            else rest,
        )
        agl_m = np.minimum(sites.needed_agl_m[pool] + _SPARE_M, most_m)
        blockages = _blockages(self.evaluator.chances(sites[pool], agl_m))
        pool = pool[np.argsort(cost[pool] + self.mast_price * _PER_BLOCKAGE_M * blockages)]
        best, apart_m = list[int](), _APART_CELLS * self.evaluator.area.grid.cell_m
        while pool.size and len(best) < _PROPOSED:
            best.append(int(pool[0]))
            pool = pool[~sites[pool].within(apart_m, sites[pool[:1]].position)]
        return best

    def _highest_by_block(self, numbers: Indices, most: int) -> Indices:
        """Keep the highest site of each square block, in the smallest blocks that leave few."""
        numbers = numbers[np.argsort(-self.sites.ground_m[numbers], kind="stable")]
        row, column = self._cell_of(self.sites.lon[numbers], self.sites.lat[numbers])
        side = max(math.isqrt(numbers.size // most), 1)
        while numbers.size > most:
            _, first = np.unique((row // side << 32) + column // side, return_index=True)
            first.sort()
            numbers, row, column, side = (
                numbers[first],
                row[first],
                column[first],
                side + side // 2 + 1,
            )
        return numbers

    def _cell_of(self, lon: Floats, lat: Floats) -> tuple[Indices, Indices]:
        grid = self.evaluator.area.grid
        row, column = (grid.lat[0] - lat) / grid.step_deg[1], (lon - grid.lon[0]) / grid.step_deg[0]
        rows, columns = grid.shape
        return (
            row.round().astype(np.intp).clip(0, rows - 1),
            column.round().astype(np.intp).clip(0, columns - 1),
        )

    @cached_property
    def _pairs(self) -> tuple[Sites, Sites, Floats]:
        """Pairs of high places that seem to see each other, and the lengths of their three legs."""
        sites, (a, b) = self.sites, self.evaluator.ends
        seen_m = _PAIR_AGL_M - LOWEST_REPEATER_M
        of_a, of_b = (
            self._highest_by_block(np.flatnonzero(needed_m <= seen_m), _BLOCKS)
            for needed_m in (sites.toward_a_agl_m, sites.toward_b_agl_m)
        )
        first, second = sites[of_a.repeat(of_b.size)], sites[np.tile(of_b, of_a.size)]
        between_m = WGS84.inv(first.lon, first.lat, second.lon, second.lat)[2]
        land, share = self.evaluator.area, np.linspace(0, 1, _POINTS_BETWEEN + 2)[1:-1]
        ground_m = np.add(*land.heights_m(*land.grid.centers)).reshape(land.grid.shape)

        def along(name: str) -> Floats:
            return floats(
                np.outer(getattr(first, name), 1 - share) + np.outer(getattr(second, name), share)
            )

        x = np.outer(between_m, share)
        ray_m = along("ground_m") + _PAIR_AGL_M
        ray_m -= bulge_m(d1_m=x, d2_m=between_m[:, None] - x, k_factor=1)
        top_m = ground_m[self._cell_of(along("lon"), along("lat"))]
        lengths_m = np.stack(
            [a.bearings(first.lon, first.lat)[2], between_m, b.bearings(second.lon, second.lat)[2]]
        )
        is_apart = lengths_m.min(axis=0) >= _SHORTEST_HOP_M
        sees = np.flatnonzero((ray_m >= top_m + _SPARE_M).all(axis=1) & is_apart)
        return first[sees], second[sees], lengths_m[:, sees]

    def _side_by_side(self) -> list[tuple[Position, Position]]:
        """Propose two reflectors on one site, where the path runs too straight for one."""
        pairs = []
        for (dishes,) in self.for_passive("back_to_back")[:1]:
            site = Position(dishes.lat, dishes.lon)
            leg = Geodesic(self.around.path.a, site)
            for across_m in (-_BESIDE_M, _BESIDE_M):
                lat, lon = leg.position(leg.length_m, across_m)
                unwrapped = self.evaluator.area.grid.box.unwrapped_deg(np.array([lon]))
                if self.evaluator.area.may_build(unwrapped, np.array([lat])).all():
                    pairs.append((site, Position(round(lat, 6), round(lon, 6))))
        return pairs

    def _turning(self, first: Position, second: Position, *, are_active: bool) -> list[Any]:
        """Put a reflector where the route bends enough for one, and dishes elsewhere."""
        route, repeaters = [self.around.path.a, first, second, self.around.path.b], []
        for n in (1, 2):
            back, ahead = (Geodesic(route[n], route[n + step]).a_azimuth_deg for step in (-1, 1))
            bends = abs((back - ahead + 180) % 360 - 180) <= _WIDEST_BEND_DEG and not are_active
            size = assumed_size(self.link, "flat_reflector" if bends else "back_to_back")
            repeaters.append(repeater_at(route[n], size))
        return repeaters


def _blockages(chances: Floats) -> Floats:
    return -np.log(np.maximum(chances, 1e-3))


def _as_built(kind: SearchedKind) -> RepeaterSearchOptions:
    return RepeaterSearchOptions(kind=kind, stock_sizes=True, jumper_loss_db="usual")


def assumed_size(link: Link, kind: SearchedKind) -> Hardware:
    """Return the size to start from, and to keep if the link has no radios."""
    return sizes_for(
        _as_built(kind),
        agl_m=LOWEST_REPEATER_M,
        frequency_ghz=link.lowest_frequency_ghz,
        has_budget=False,
    )[0]


def repeater_at(
    place: Position | None, size: Hardware, **fields: Any
) -> FlatReflector | BackToBack:
    model = FlatReflector if size.kind == "flat_reflector" else BackToBack
    position = place._asdict() if place else {}
    return model.model_validate({**size.fields, **position, "agl_m": LOWEST_REPEATER_M, **fields})
