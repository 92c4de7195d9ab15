"""The search for relays, from a request to a project that has been analyzed in full."""

import math
from collections import Counter
from collections.abc import Iterable
from typing import Any

import numpy as np

from linkplan.core.arrays import Floats, Indices, Mask
from linkplan.core.errors import InputError
from linkplan.core.progress import Progress
from linkplan.core.validation import quoted
from linkplan.core.warnings import ResultWarning, warn
from linkplan.core.wording import Phrase
from linkplan.documents.fields import SHORTEST_PATH_M
from linkplan.documents.inputs.project import Project
from linkplan.documents.relays import (
    LONGEST_HOP_KM,
    GivenSite,
    Relay,
    RelayHop,
    RelayRequest,
    RelaySearch,
    UnconnectedSite,
)
from linkplan.documents.results.analysis import Analysis
from linkplan.documents.tables.hop_row import HopRow
from linkplan.geo.geodesic import Position, between, wrapped_deg
from linkplan.studies.project.analyze import analyze_project
from linkplan.studies.project.routes import few
from linkplan.studies.project.towers import LEAST_APART_DEG, STACKED_M
from linkplan.studies.relays.hops import HopFinder, Spots
from linkplan.studies.relays.places import find_candidates, lay_area
from linkplan.studies.relays.solver import Edge, Steiner
from linkplan.terrain.profiles.sites import find_site_grounds
from linkplan.terrain.terrain import Terrain

#: How many stages a search shows, if it need not be repeated.
STAGES = 8

#: The units of work for choosing the relays, and the share of them for each repeat.
_SOLVER_WORK, _REPEAT_SHARE = 8000, 0.1
_MOST_REPEATS = 60
#: A hop that needs a survey counts as so much longer, and more with the logarithm of its chance.
_DOUBT_KM, _LEAST_CHANCE = 1000.0, 0.01
_TALLEST_REMEDY_M, _REMEDIES_TRIED = 300.0, 3


def join_sites(request: RelayRequest, terrain: Terrain, progress: Progress) -> RelaySearch:
    """Find the fewest new sites that join the request's, and analyze the network."""
    return _Search(request, terrain, progress).result()


class _Search:
    """Its places are the sites that have terrain, then such towers, and then the candidates."""

    def __init__(self, request: RelayRequest, terrain: Terrain, progress: Progress) -> None:
        self.request, self.terrain, self.progress = request, terrain, progress
        self.hops = HopFinder(request, terrain, progress)
        sites, towers = _completed(request)
        self.sites, self.lost = _on_terrain(sites, terrain)
        if not self.sites:
            first = request.sites[0]
            find_site_grounds(terrain.elevation, {"sites": Position(first.lat, first.lon)})
            raise InputError("sites", "all lie in voids of the terrain; add a source that has them")
        towers, self.lost_towers = _on_terrain(towers, terrain)
        self.listed = [*self.sites, *towers]
        area = lay_area(request, _places(self.sites), terrain)
        listed = _places(self.listed)
        self.places = listed + find_candidates(request, area, listed, len(self.sites), self.hops)

        self.new_cost = len(towers) + 1  # more than all the towers together
        costs = np.full(len(self.places), float(self.new_cost))
        costs[: len(listed)], costs[: len(self.sites)] = 1, 0
        self.graph = Steiner(self._weights(), costs, ring=request.ring, progress=progress)
        self.checked: dict[Edge, Analysis | None] = {}

    def _weights(self) -> Floats:
        """Return a weight for each clear hop: its length, and far more if it is in doubt."""
        places = self.places
        pairs = places.pairs(np.arange(len(places)), 1000 * self.request.max_hop_km)
        pairs = pairs[:, pairs[0] < pairs[1]]
        pairs = pairs[:, self.hops.screen("Trying hops", places, pairs).is_clear]
        found = self.hops.screen("Weighing clear hops", places, pairs, finds_doubts=True)
        doubt = ~found.is_sure * (1 - np.log(np.fmax(found.chance, _LEAST_CHANCE)))
        weights = np.zeros((len(places), len(places)))
        weights[*pairs] = places.lengths_m(pairs) / 1000 + _DOUBT_KM * doubt
        weights[*pairs] *= found.is_sure | (not self.request.sure)
        return weights + weights.T

    def _network(self) -> tuple[list[Edge], int]:
        """Return hops that the full analysis finds clear, and the fewest relays that could do."""
        work = self.progress.budget or _SOLVER_WORK
        for repeat in range(_MOST_REPEATS):
            chosen, least = self.graph.solve(work * (_REPEAT_SHARE if repeat else 1))
            edges = self.graph.network(chosen)
            new = [edge for edge in edges if edge not in self.checked]
            for edge in self.progress.each("Checking hops in full", new, "hop"):
                self.checked[edge] = self.hops.if_clear(*map(self.places.end, edge))
            if not (refused := [edge for edge in edges if not self.checked[edge]]):
                return edges, int(least // self.new_cost)
            self.graph.remove(refused)
        text = (
            "the full analysis refused a hop in each of {count} networks, as it may among"
            " buildings; raise the antennas, or give the buildings as a raster of clutter"
        )
        raise InputError("sites", Phrase(text, count=_MOST_REPEATS))

    def result(self) -> RelaySearch:
        edges, least = self._network()
        used = sorted({*range(len(self.sites)), *(node for edge in edges for node in edge)})
        names = _unique(
            [
                *(x.name for x in [*self.listed, *self.lost]),
                *(f"Relay {n + 1}" for n in range(sum(node >= len(self.listed) for node in used))),
            ]
        )
        del names[len(self.listed) : len(self.listed) + len(self.lost)]
        new = [node for node in used if node >= len(self.listed)]
        name_of = dict(zip([*range(len(self.listed)), *new], names, strict=True))
        joined = _largest(self.graph.groups[: len(self.sites)])
        project = self._project(edges, {node: name_of[node] for node in used}, int(joined.argmax()))
        analysis = analyze_project(project, self.terrain, self.progress)
        for link in analysis.unanalyzed_links:
            raise InputError(link.name, link.message)

        in_network = self.graph.groups == self.graph.groups[joined.argmax()]
        unconnected = [self._unconnected(n, in_network) for n in np.flatnonzero(~joined).tolist()]
        for site in self.lost:
            remedy = warn("site_not_joined", case="no_terrain", name=site.name)
            unconnected.append(UnconnectedSite(**_named(site), remedy=remedy))
        off_ring = self._off_ring(joined)
        towers = {tower.name: tower for tower in analysis.towers}

        def relays(nodes: Iterable[int]) -> list[Relay]:
            return [
                Relay(**_named(x), ground_m=x.ground_m, agl_m=x.mounts[0].agl_m)
                for x in (towers[name_of[node]] for node in nodes)
            ]

        warnings = [each.remedy for each in unconnected]
        warnings += [warn("ring_open", names=few(off_ring))] if off_ring else []
        warnings += [x for x in analysis.status_reasons if x not in analysis.warnings]
        # Hops that share one frequency may jam each other, and that has not been studied.
        may_jam = len(edges) > 1 and analysis.status_scope == "link"
        status = "check" if may_jam and analysis.status == "pass" else analysis.status
        return RelaySearch(
            status="fail" if unconnected or off_ring else status,
            status_scope=analysis.status_scope,
            relays=relays(new),
            towers=relays(used[len(self.sites) : len(used) - len(new)]),
            hops=[*map(_hop, analysis.links)],
            unconnected=unconnected,
            off_ring=off_ring,
            candidates=len(self.places) - len(self.listed),
            least_relays=least,
            project=project,
            warnings=[*warnings, *analysis.warnings, *self._remarks(len(new), least)],
        )

    def _off_ring(self, joined: Mask) -> list[str]:
        numbers = np.flatnonzero(joined)
        on_ring = _largest(self.graph.rings[numbers])
        off = numbers[~on_ring if on_ring.sum() > 1 else slice(None)].tolist()
        return (
            [self.sites[n].name or "" for n in off]
            if self.request.ring and off and numbers.size > 1
            else []
        )

    def _remarks(self, count: int, least: int) -> list[ResultWarning]:
        is_generic = not (self.request.radio and self.request.antenna)
        warnings = [warn("hops_without_channels", is_generic=is_generic)]
        if least < count:
            warnings.append(warn("fewer_relays_possible", count=count, least=least))
        if (untried := self.hops.untried) > 0:
            warnings.append(warn("fewer_relays_possible", case="paths", count=untried))
        if names := [tower.name or "" for tower in self.lost_towers]:
            warnings.append(warn("tower_passed_over", names=few(names)))
        return warnings

    def _project(self, edges: list[Edge], names: dict[int, str], hub: int) -> Project:
        """Return the network, with a route from one site to each other, joined or not."""

        def site(node: int) -> dict[str, Any]:
            if node < len(self.listed):
                return self.listed[node].model_dump(exclude={"antenna_agl_m"})
            place = self.places.end(node)
            return {"name": names[node], "max_agl_m": place.pop("antenna_agl_m"), **place}

        def end(edge: Edge, node: int) -> dict[str, Any]:
            return {"site": names[node], "antenna_agl_m": heights_m[edge, node]}

        heights_m = self._stacked_m(edges)
        lengths_m = self.places.lengths_m(np.array(edges, np.intp).reshape(-1, 2).T).tolist()
        titles = _unique(f"{names[a]}-{names[b]}" for a, b in edges)
        links = [
            self.hops.link(end(edge, edge[0]), end(edge, edge[1]), length_m / 1000)
            | {"name": title}
            for edge, title, length_m in zip(edges, titles, lengths_m, strict=True)
        ]
        lost = [each.model_dump(exclude={"antenna_agl_m"}) for each in self.lost]
        others = [x.name for x in [*self.sites, *self.lost] if x.name != names[hub]]
        return Project.model_validate(
            {
                "name": self.request.name,
                "sites": [*map(site, names), *lost],
                "links": links,
                "routes": [{"name": f"To {x}", "a": names[hub], "b": x} for x in others],
                "interference": {"counted": False},
            }
        )

    def _stacked_m(self, edges: list[Edge]) -> dict[tuple[Edge, int], float]:
        """Return each antenna's height. One moves under another if its path is no worse for it."""
        places, heights_m = self.places, {}
        hung: dict[int, list[tuple[float, float]]] = {}
        for edge in sorted(edges, key=lambda edge: _clearance_m(self.checked[edge])):
            ends, before = [places.end(node) for node in edge], self.checked[edge]
            pair = np.array(edge)[:, None]
            azimuths_deg = between(places.lon[pair], places.lat[pair])[0].ravel().tolist()
            for node, end, azimuth_deg in zip(edge, ends, azimuths_deg, strict=True):
                top_m, on_it = end["antenna_agl_m"], hung.setdefault(node, [])
                taken = {
                    m for m, deg in on_it if abs(wrapped_deg(deg - azimuth_deg)) < LEAST_APART_DEG
                }
                levels_m = np.arange(top_m, STACKED_M - 1e-9, -STACKED_M).round(6).tolist()
                if top_m in taken and (free := [m for m in levels_m if m not in taken]):
                    end["antenna_agl_m"] = free[0]
                    after = self.hops.if_clear(*ends)
                    if not (after and before and after.status in ("pass", before.status)):
                        end["antenna_agl_m"] = top_m
                heights_m[edge, node] = end["antenna_agl_m"]
                on_it.append((end["antenna_agl_m"], azimuth_deg))
        return heights_m

    def _unconnected(self, site: int, in_network: Mask) -> UnconnectedSite:
        """Find the antenna, or the hop, that would take a site to a place that the others reach."""
        places, given = self.places, self.sites[site]
        pairs = places.pairs(np.array([site]), 1000 * LONGEST_HOP_KM)
        pairs = pairs[:, in_network[pairs[1]]]
        found, length_km = (
            self.hops.screen("Looking for a remedy", places, pairs),
            places.lengths_m(pairs) / 1000,
        )
        is_near = length_km <= self.request.max_hop_km

        def least(values: Floats, may: Mask, *, is_height: bool) -> float | None:
            for n in np.flatnonzero(may)[np.argsort(values[may])][:_REMEDIES_TRIED].tolist():
                end = places.end(site) | ({"antenna_agl_m": values[n]} if is_height else {})
                if self.hops.if_clear(end, places.end(pairs[1, n])):
                    return float(values[n])
            return None

        needed_m = np.ceil(found.required_agl_m)
        is_higher = (needed_m > places.agl_m[site]) & (needed_m <= _TALLEST_REMEDY_M)
        agl_m = least(needed_m, is_near & is_higher, is_height=True)
        hop_km = least(np.ceil(10 * length_km) / 10, found.is_clear & ~is_near, is_height=False)
        if agl_m or hop_km:
            remedy = warn("site_not_joined", name=given.name, agl_m=agl_m, hop_km=hop_km)
        else:
            has_gaps = bool(found.is_unknown.any())
            remedy = warn("site_not_joined", case="hidden", name=given.name, has_gaps=has_gaps)
        return UnconnectedSite(
            **_named(given), needed_agl_m=agl_m, needed_hop_km=hop_km, remedy=remedy
        )


def _completed(request: RelayRequest) -> tuple[list[GivenSite], list[GivenSite]]:
    """Return the sites and the towers, each with a name of its own and an antenna's height."""
    count, listed = len(request.sites), [*request.sites, *request.towers]
    names = _unique(
        (each.name or "").strip()[:80]
        or (f"Site {n + 1}" if n < count else f"Tower {n - count + 1}")
        for n, each in enumerate(listed)
    )
    usual_m = request.mast_agl_m if request.antenna_agl_m is None else request.antenna_agl_m
    for n, (site, name) in enumerate(zip(listed, names, strict=True)):
        agl_m, most_m = site.antenna_agl_m, math.inf if site.max_agl_m is None else site.max_agl_m
        if agl_m is None:
            agl_m = min(usual_m, most_m) if n < count else site.max_agl_m or request.mast_agl_m
        if max(agl_m, 2) > most_m:
            text = "{name} has a tower of only {most_m:g}, too low for its antenna; correct either"
            field = "sites" if n < count else "towers"
            raise InputError(field, Phrase(text, name=quoted(name), most_m=most_m))
        listed[n] = site.model_copy(update={"name": name, "antenna_agl_m": agl_m})
    twins = _places(listed).pairs(np.arange(len(listed)), SHORTEST_PATH_M)
    for a, b in twins[:, (twins < count).all(axis=0)].T.tolist():
        raise InputError(
            "sites", f"{quoted(names[a])} and {quoted(names[b])} are in one place; keep one"
        )
    doubles = set(twins.max(axis=0).tolist())
    return listed[:count], [x for n, x in enumerate(listed) if n >= count and n not in doubles]


def _on_terrain(
    sites: list[GivenSite], terrain: Terrain
) -> tuple[list[GivenSite], list[GivenSite]]:
    """Part the sites at which the terrain has a height from the others."""
    if not sites:
        return [], []
    places = _places(sites)
    is_lost = np.isnan(terrain.elevation.sample(places.lon, places.lat).values)
    on, off = ([x for x, lost in zip(sites, is_lost, strict=True) if lost == y] for y in (0, 1))
    return on, off


def _places(sites: list[GivenSite]) -> Spots:
    rows = [(each.lon, each.lat, each.antenna_agl_m, each.ground_m) for each in sites]
    return Spots(*np.array(rows, float).reshape(-1, 4).T)


def _unique(names: Iterable[str | None]) -> list[str]:
    """Number the names that repeat."""
    found: dict[str, None] = {}
    for name in names:
        numbered = (f"{name} ({n})" if n > 1 else str(name) for n in range(1, len(found) + 2))
        found[next(each for each in numbered if each not in found)] = None
    return [*found]


def _largest(labels: Indices) -> Mask:
    """Tell which have the commonest label; of equals, the first."""
    return np.asarray(labels == Counter(labels.tolist()).most_common(1)[0][0])


def _named(site: Any) -> dict[str, Any]:
    return {"name": site.name, "lat": site.lat, "lon": site.lon}


def _clearance_m(analysis: Analysis | None) -> float:
    return (analysis and HopRow.of(analysis).clearance_m) or 0.0


def _hop(analysis: Analysis) -> RelayHop:
    row = HopRow.of(analysis)
    margins_db = [x for x in (row.a_fade_margin_db, row.b_fade_margin_db) if x is not None]
    return RelayHop(
        name=analysis.name,
        a=analysis.a.name,
        b=analysis.b.name,
        length_km=row.length_km,
        line_of_sight_chance=analysis.line_of_sight_chance,
        fade_margin_db=min(margins_db, default=None),
        status=analysis.status,
        status_reasons=analysis.status_reasons or [],
    )
