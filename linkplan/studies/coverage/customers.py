"""Which hub serves each listed customer, by the full analysis, and the load that this gives."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from linkplan.analysis.analyze import analyze
from linkplan.core.errors import InputError, within
from linkplan.core.progress import Progress
from linkplan.core.wording import Phrase
from linkplan.documents.coverage import CoverageRequest, CustomerResult
from linkplan.documents.inputs.link import End, Link
from linkplan.documents.results.analysis import Analysis, worse_margin_db
from linkplan.documents.tables.hop_row import HopRow
from linkplan.geo.bearing import Bearing
from linkplan.geo.geodesic import WGS84
from linkplan.studies.batch.rows import error_text
from linkplan.studies.coverage.servers import HubAntenna, Rates
from linkplan.studies.mesh import ranked
from linkplan.terrain.terrain import Terrain

#: A sector is not tried if, in azimuth alone, it gives this much less than another on its mast.
_TURNED_AWAY_DB = 15.0


def customers_of(request: CoverageRequest) -> list[End]:
    """Return the customers with their equipment. Each is aimed at its hub."""
    usual, ends = request.link.b.model_copy(update={"pointing": None}), []
    for number, listed in enumerate(request.customers):
        with within(f"customers[{number}]"):
            ends.append(listed.over(usual))
    return ends


def serve_customers(
    customers: Sequence[End],
    servers: Sequence[HubAntenna],
    terrain: Terrain,
    radius_m: float,
    progress: Progress,
) -> list[CustomerResult]:
    """Return each customer's best hop, as ``mesh`` ranks them."""
    results = []
    for number, end in enumerate(progress.each("Analyzing customers", customers, "customer"), 1):
        error: str = Phrase("no hub lies within {reach_km:g}", reach_km=radius_m / 1000)
        hops = []
        for server in _worth_trying(end, servers, radius_m):
            try:
                link = Link.model_validate(dict(server.link) | {"b": end})
                hops.append((server, link, analyze(link, terrain)))
            except InputError as fault:
                error = error_text(fault)
        fields: dict[str, Any] = {"error": error}
        if rows := [dict(HopRow.of(analysis)) for *_, analysis in hops]:
            best = ranked(
                range(len(rows)), {name: [row[name] for row in rows] for name in rows[0]}
            )[0]
            fields = _of_hop(*hops[best], rows[best])
        results.append(
            CustomerResult(
                name=end.name or f"Customer {number}", lat=end.lat, lon=end.lon, **fields
            )
        )
    return results


def _worth_trying(end: End, servers: Sequence[HubAntenna], radius_m: float) -> list[HubAntenna]:
    levels_db, best_db = {}, dict[tuple[object, ...], float]()
    for server in servers:
        hub = server.link.a
        azimuth_deg, _, length_m = WGS84.inv(hub.lon, hub.lat, end.lon, end.lat)
        if length_m <= radius_m:
            toward = Bearing(azimuth_deg, hub.pointing.tilt_deg if hub.pointing else 0.0)
            level_db = np.nan_to_num(server.equipment.lossless_level_dbm[1])
            levels_db[server] = level_db = level_db - server.pointing_loss(toward).loss_db[1]
            best_db[server.mast] = max(level_db, best_db.get(server.mast, -np.inf))
    return [each for each, db in levels_db.items() if db > best_db[each.mast] - _TURNED_AWAY_DB]


def _of_hop(
    server: HubAntenna, link: Link, analysis: Analysis, row: dict[str, Any]
) -> dict[str, Any]:
    rates, margins_db = Rates.of(link), [[end.fade_margin_db] for end in (analysis.a, analysis.b)]
    mode = rates.fastest(np.array(margins_db, float), server.wanted_db).item()
    mode *= analysis.status != "fail"
    same = (
        "status",
        "verdict",
        "length_km",
        "annual_percent",
        "fresnel_ratio",
        "line_of_sight_chance",
        "status_reasons",
    )
    return {
        **{name: row[name] for name in same},
        **{name: row[f"b_{name}"] for name in ("azimuth_deg", "rx_level_dbm", "required_agl_m")},
        "server": server.name,
        "fade_margin_db": worse_margin_db(analysis),
        "mode": rates.names[mode - 1] if mode else None,
        "throughput_mbps": float(rates.mbps[mode - 1]) if mode else None,
    }


def load_on(
    server: HubAntenna, customers: Sequence[CustomerResult], demand_mbps: float | None
) -> dict[str, Any]:
    """Return a server's customers and its load. They take turns, each at its own rate."""
    own = [each for each in customers if each.server == server.name and each.status != "fail"]
    is_known = own and all(each.throughput_mbps for each in own)
    seconds_a_mbit = sum(1 / (each.throughput_mbps or np.inf) for each in own)
    return {
        "pass_customers": sum(each.status == "pass" for each in own),
        "check_customers": sum(each.status == "check" for each in own),
        "shared_mbps": 1 / seconds_a_mbit if is_known else None,
        "load_percent": 100 * demand_mbps * seconds_a_mbit if is_known and demand_mbps else None,
    }
