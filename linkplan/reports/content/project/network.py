"""The project as a whole: its status, its links, its routes and its single points of failure."""

import math
from collections import Counter
from collections.abc import Iterable
from dataclasses import replace

from linkplan.core.wording import isolated, percent_text
from linkplan.documents.inputs.project import ProjectRoute, RouteTarget
from linkplan.documents.results.analysis import (
    Status,
    status_label,
    status_words,
    worse_margin_db,
)
from linkplan.documents.results.outline import (
    Block,
    Paragraph,
    Row,
    Table,
    note,
    present,
    table,
)
from linkplan.documents.results.project import RouteRate, RouteResult
from linkplan.reports.content.budget import OUTCOMES, brief_outage, extrapolation_note
from linkplan.reports.content.project.subject import STRESS, ProjectSubject, counted, listed
from linkplan.reports.content.subject import Subject, View, qualified

_MOST_ROWS = {"terminal": 20, "page": 200, "report": 200}
ROUTES_NOTE = (
    "The cautious figure holds even if one storm takes a link and its protection together."
    " A target is tested on it. Only the weather is counted, and no failure of equipment or"
    " power. Throughput is that of one path, without sharing the load."
)


def summary(project: ProjectSubject) -> str:
    """Count what passes. The reasons for the status stand under this."""
    analysis = project.analysis

    def passing(statuses: list[Status | None], noun: str) -> str:
        count, total = Counter(statuses)["pass"], len(statuses)
        if total == 1:
            return f"The {noun} {'passes' if count else 'does not pass'}."
        share = (
            f"{count:,} of {total:,}"
            if count < total
            else "Both"
            if total == 2
            else f"All {total:,}"
        )
        return f"{share} {noun}s {'passes' if count == 1 else 'pass'}." if total else ""

    links = [*(link.status for link in analysis.links), *(None for _ in project.unanalyzed)]
    bare = sum(link.status_scope == "path" for link in analysis.links)
    sentences = [
        passing(links, "link"),
        passing([route.status for route in analysis.routes], "route"),
        f"Only the path was checked on {counted(bare, 'link')} without radios." * bool(bare),
    ]
    return " ".join(filter(None, sentences))


def key_figures(project: ProjectSubject) -> list[Row]:
    package, lengths_km = project.package, [link.length_km for link in project.analysis.links]
    figures = {
        "Sites": f"{len(package.sites):,}",
        "Links": f"{len(package.links):,}",
        "Routes": f"{len(package.routes):,}" if package.routes else "",
        "Total length": "" if project.unanalyzed else project.km(sum(lengths_km)),
        "Longest link": "" if project.unanalyzed else project.km(max(lengths_km, default=None)),
    }
    return [Row([label, text]) for label, text in figures.items() if text]


def links(project: ProjectSubject) -> list[Block]:
    """List every link, and say what is wrong with those that do not pass."""
    is_brief, most = project.view == "terminal", _MOST_ROWS[project.view]
    heading = ["Link", "Status", "Length", "GHz", "Antennas at", "Fade margin", "Availability"]
    rows, problems = [], []
    for name, link in project.links.items():
        heights = " / ".join(
            f"{end.antenna_agl_m / project.m.size:.1f}" for end in (link.a, link.b)
        )
        planned = [f"{link.frequency_ghz:g}", f"{heights} {project.m.symbol}"]
        if hop := project.hops.get(name):
            found = hop.analysis
            cells = [status_label(found), project.km(found.length_km, 1), *planned]
            cells += [hop.margin(worse_margin_db(found)), _availability(hop)]
            stress = STRESS[found.status]
        else:
            cells, stress = ["Not analyzed", "", *planned, "", ""], STRESS[None]
        if is_brief:
            del cells[3]
        rows.append(Row([project.numbered(name), *cells], stress))
        if stress:
            why = why_not_passing(project, name)
            problems.append(Paragraph(f"{project.numbered(name)}: {why}", "warning"))
    found_table = _text_first(table([*heading[:4], *heading[4 + is_brief :]], rows), 2)
    ways = [hop.analysis.availability for hop in project.hops.values()]
    basis = note(
        "Antennas are above ground, at A and at B.",
        "Margin and availability are those of the worse direction, in the most robust mode.",
    )
    is_extrapolated = any(way and way.bound == "extrapolated" for way in ways)
    return present(
        found_table,
        None if is_brief or not rows else basis,
        extrapolation_note(project.view) if is_extrapolated else None,
        *problems[:most],
        note(f"The JSON explains {len(problems) - most:,} more." if problems[most:] else None),
    )


def why_not_passing(project: ProjectSubject, name: str) -> str:
    if not (hop := project.hops.get(name)):
        return project.why_not_analyzed(project.unanalyzed[name])
    more = [] if project.view == "report" else hop.sentences.reasons  # it has the data sheets
    return " ".join([hop.sentences.explanation, *(each.message for each in more)])


def _availability(hop: Subject) -> str:
    found, margin_db = hop.analysis.availability, worse_margin_db(hop.analysis)
    return (
        hop.availability(found.annual_percent, found.bound)
        if found and (margin_db or 0) > 0
        else ""
    )


def _text_first(found: Table | None, count: int) -> Table | None:
    return found and replace(found, text_columns=count)


def routes(project: ProjectSubject) -> list[Block]:
    """Describe each route from end to end."""
    planned = zip(project.package.routes, project.analysis.routes, strict=True)
    blocks = [block for each in planned for block in route_blocks(project, *each)]
    return present(*blocks, note(ROUTES_NOTE)) if blocks else []


def route_blocks(project: ProjectSubject, planned: ProjectRoute, route: RouteResult) -> list[Block]:
    status = status_words(route.status, route.status_scope)
    rows = [
        Row(["Status", status], STRESS[route.status] or "total"),
        *_route_rows(project, planned.target, route),
    ]
    heading = [isolated(route.name), f"{isolated(route.a)} to {isolated(route.b)}"]
    return present(
        table(heading, rows, "left"),
        *(Paragraph(project.say(each), "warning") for each in route.status_reasons),
        None if project.view == "terminal" else _rates(route, project.view),
    )


def target_text(target: RouteTarget) -> str:
    percent, mbps = target.annual_percent, target.throughput_mbps
    parts = [percent and f"{percent:.10g} % of the year", mbps and f"{mbps:g} Mbit/s or more"]
    return " at ".join(str(part) for part in parts if part)


def target_outcome(route: RouteResult) -> str:
    if route.meets_target and route.status != "pass":
        return "The figures meet it, but they are not assured."
    return OUTCOMES[route.meets_target]


def _route_rows(project: ProjectSubject, target: RouteTarget, route: RouteResult) -> Iterable[Row]:
    view, rate = project.view, target.throughput_mbps
    at_rate, works = f" at {rate:g} Mbit/s" if rate else "", route.annual_percent != 0
    if target.is_set:
        stress = "fault" if route.meets_target is False else STRESS[route.status]
        yield Row(["Target", f"{target_text(target)}. {target_outcome(route)}"], stress)
    if route.annual_percent is None or route.independent_annual_percent is None:
        yield Row([f"Availability{at_rate}", "Unknown"])
    elif works:
        cautious = qualified(percent_text(route.annual_percent, None), route.bound, view)
        outage = brief_outage(route.outage_minutes_per_year or 0, route.bound, view)
        yield Row(
            [f"Availability{at_rate}, cautious", f"{cautious}; outage {outage} a year"], "total"
        )
        independent = _independent(route, route, view)
        too_large = "; the mesh is too large to count in full" * route.independent_is_bound
        yield Row(["If outages were independent", independent + too_large])
    if route.throughput_mbps:
        mean = f"{math.floor(10 * (route.mean_throughput_mbps or 0)) / 10:.1f} Mbit/s"
        yield Row(["Throughput", f"{route.throughput_mbps:g} Mbit/s at best, {mean} on average"])
    if not route.links:
        return
    extent = ", ".join(
        filter(None, [counted(len(route.links), "link"), project.km(route.length_km)])
    )
    yield Row(["Most reliable path", f"{' – '.join(map(isolated, route.sites))} ({extent})"])
    yield Row(["Weakest link", isolated(route.weakest_link) if route.links[1:] else ""])
    is_chain = len(route.critical_links) == len(route.links) > 1
    cutting = "Every link of the path" if is_chain else listed(route.critical_links)
    yield Row(["Links whose loss cuts it", cutting or "None"])
    yield Row(["Sites whose loss cuts it", listed(route.critical_sites) or "Only its two ends"])


def _independent(found: RouteRate | RouteResult, route: RouteResult, view: View) -> str:
    """Write a figure for independent outages. In a mesh it is never quite 100 %."""
    percent = min(found.independent_annual_percent or 0, 99.999999)
    bound = found.bound or ("at_least" if route.independent_is_bound else None)
    return qualified(percent_text(percent, None), bound, view)


def _rates(route: RouteResult, view: View) -> Table | None:
    rows = [
        [
            f"{rate.throughput_mbps:g} Mbit/s or more",
            qualified(percent_text(rate.annual_percent, None), rate.bound, view),
            _independent(rate, route, view),
        ]
        for rate in route.rates
    ]
    return table([f"{isolated(route.name)}, by rate", "Cautious", "If independent"], rows)


def single_points(project: ProjectSubject) -> list[Block]:
    """List the sites and links whose loss cuts the network."""
    points, most = project.analysis.single_points, _MOST_ROWS[project.view]
    if not points:
        has_network = sum(bool(link.a.site and link.b.site) for link in project.links.values()) > 1
        return [Paragraph("No one site or link cuts the network by its loss.")] * has_network
    rows = []
    for point in points[:most]:
        more = point.cut_off_count - len(point.cut_off_sites)
        cut_off = listed(point.cut_off_sites) + f" and {more:,} more" * bool(more)
        rows.append([f"{point.kind.capitalize()} {isolated(point.name)}", cut_off])
    more = len(points) - most
    return present(
        table(["The loss of", "Cuts off"], rows, "left"),
        note(f"The JSON lists {more:,} more." if more > 0 else None),
    )
