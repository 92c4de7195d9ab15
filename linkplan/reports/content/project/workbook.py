"""The sheets of a project's workbook that people read, with numbers in the reader's units."""

import math
from datetime import UTC

from linkplan.core.units import Unit
from linkplan.core.wording import spoken
from linkplan.documents.results.analysis import status_label, status_words, worse_margin_db
from linkplan.reports.content.interference import envelope_text
from linkplan.reports.content.project import materials, network, towers
from linkplan.reports.content.project.contents import other_warnings, title_of
from linkplan.reports.content.project.subject import ProjectSubject, listed

#: Each row's values by their headings.
SheetRows = list[dict[str, str | float | None]]

_TARGETS = {True: "Met", False: "Not met", None: "Unknown"}
_BOUNDS = {"at_least": "At least", "at_most": "At most", "extrapolated": "Extrapolated"}


def sheets(project: ProjectSubject) -> dict[str, SheetRows]:
    """Return the sheets by name. Those without rows are left out."""
    found = {
        "Cover": _cover(project),
        "Summary": _links(project),
        "Routes": _routes(project),
        "Single points of failure": _single_points(project),
        "Antenna schedule": _antennas(project),
        "Frequency plan": _frequencies(project),
        "Interference": _cases(project),
        "Bill of materials": _materials(project),
    }
    return {name: rows for name, rows in found.items() if rows}


def _in(unit: Unit, value: float | None, digits: int = 1) -> float | None:
    return None if value is None else round(value / unit.size, digits)


def _rounded(value: float | None, digits: int) -> float | None:
    return None if value is None else round(value, digits)


def _down(value: float | None, digits: int) -> float | None:
    return None if value is None else math.floor(round(value * 10**digits, 4)) / 10**digits


def _cover(project: ProjectSubject) -> SheetRows:
    package, analysis, block = project.package, project.analysis, project.package.title_block
    lines = [
        ("Customer", block.customer),
        ("Engineer", block.engineer),
        ("Revision", block.revision),
        ("Date", f"{package.created_at.astimezone(UTC):%Y-%m-%d}"),
        ("Status", status_words(analysis.status, analysis.status_scope)),
        ("Summary", network.summary(project)),
        *(("Reason", project.say(each)) for each in analysis.status_reasons),
        *(("Warning", text) for text in other_warnings(project)),
        ("To edit", "Change the sheets “sites” and “links”, in meters. The others are results."),
        ("Made by", f"linkplan {package.software_version}"),
    ]
    return [{"Project": label, f"{title_of(project)} ": text} for label, text in lines if text]


def _links(project: ProjectSubject) -> SheetRows:
    m, km = project.m, project.km
    rows: SheetRows = []
    for name, link in project.links.items():
        hop = project.hops.get(name)
        found = hop.analysis if hop else None
        uptime = found.availability if found else None
        rows.append(
            {
                "No.": project.numbers[name],
                "Link": name,
                "Status": status_label(found) if found else "Not analyzed",
                "Site A": link.a.name,
                "Site B": link.b.name,
                f"Length ({km.symbol})": _in(km, found.length_km if found else None, 2),
                "Frequency (GHz)": link.frequency_ghz,
                f"Antenna at A ({m.symbol})": _in(m, link.a.antenna_agl_m),
                f"Antenna at B ({m.symbol})": _in(m, link.b.antenna_agl_m),
                "Fade margin (dB)": _down(worse_margin_db(found) if found else None, 1),
                "Availability (%)": _down(uptime.annual_percent if uptime else None, 6),
                "Bound": _BOUNDS.get(uptime.bound or "") if uptime else None,
                "Target": _TARGETS[found.meets_target] if found and link.target.is_set else None,
                "Finding": hop.sentences.explanation
                if hop
                else project.why_not_analyzed(project.unanalyzed[name]),
            }
        )
    return rows


def _routes(project: ProjectSubject) -> SheetRows:
    return [
        {
            "Route": route.name,
            "Status": status_words(route.status, route.status_scope),
            "From": route.a,
            "To": route.b,
            "Target": network.target_text(planned.target),
            "Result": network.target_outcome(route) if planned.target.is_set else None,
            "Cautious availability (%)": _down(route.annual_percent, 6),
            "Bound": _BOUNDS.get(route.bound or ""),
            "If independent (%)": _down(route.independent_annual_percent, 6),
            "Outage (min a year)": _rounded(route.outage_minutes_per_year, 2),
            "Best throughput (Mbit/s)": route.throughput_mbps,
            "Mean throughput (Mbit/s)": _down(route.mean_throughput_mbps, 1),
            "Weakest link": route.weakest_link,
            "Most reliable path": listed(route.links),
            "Links whose loss cuts it": listed(route.critical_links),
            "Sites whose loss cuts it": listed(route.critical_sites),
            "Reasons": " ".join(map(project.say, route.status_reasons)),
        }
        for planned, route in zip(project.package.routes, project.analysis.routes, strict=True)
    ]


def _single_points(project: ProjectSubject) -> SheetRows:
    return [
        {
            "The loss of": point.name,
            "Kind": point.kind.capitalize(),
            "Sites cut off": point.cut_off_count,
            "The first ten": listed(point.cut_off_sites),
        }
        for point in project.analysis.single_points
    ]


def _antennas(project: ProjectSubject) -> SheetRows:
    m = project.m
    return [
        {
            "Tower": tower.name,
            "Call sign": tower.call_sign,
            f"Limit ({m.symbol})": _in(m, tower.max_agl_m),
            "No.": number,
            "Toward": listed(mount.toward),
            "Antenna": towers.mounted_text(project, mount),
            f"Center ({m.symbol})": _in(m, mount.agl_m),
            "Azimuth (°)": _rounded(mount.azimuth_deg, 2),
            "Tilt (°)": _rounded(mount.tilt_deg, 2),
            "Fit": towers.fit_text(mount),
            "Links": listed(mount.links),
        }
        for tower in project.analysis.towers
        for number, mount in enumerate(tower.mounts, start=1)
    ]


def _frequencies(project: ProjectSubject) -> SheetRows:
    study = project.analysis.interference
    degradations_db = {(r.link, r.end): r.degradation_db for r in study.receivers} if study else {}
    return [
        {
            "Link": end.link,
            "End": end.end.upper(),
            "Site": end.site,
            "Plan": end.plan,
            "Channel": end.channel,
            "Sends on (MHz)": None
            if end.eirp_dbm is None
            else round(1000 * end.tx_frequency_ghz, 6),
            "Receives on (MHz)": round(1000 * end.rx_frequency_ghz, 6),
            "Half": end.half and end.half.capitalize(),
            "Width (MHz)": end.bandwidth_mhz,
            "Polarization": end.polarization.capitalize(),
            "EIRP (dBm)": _rounded(end.eirp_dbm, 1),
            "Envelope": envelope_text(end.envelope),
            "Degradation (dB)": _rounded(degradations_db.get((end.link, end.end)), 2),
        }
        for end in (study.ends if study else ())
        if not end.is_other
    ]


def _cases(project: ProjectSubject) -> SheetRows:
    study = project.analysis.interference
    return [
        {
            "Interferer": case.interferer,
            "Sending end": case.interferer_end.upper(),
            "Victim": case.victim,
            "Receiving end": case.victim_end.upper(),
            "Breaks": ", ".join(map(spoken, case.breaks)).capitalize(),
            f"Distance ({project.km.symbol})": _in(project.km, case.distance_km, 2),
            "Offset (MHz)": case.offset_mhz,
            "Path loss (dB)": round(case.path_loss_db, 1),
            "Rejection (dB)": round(case.rejection_db, 1),
            "Level (dBm)": round(case.interference_dbm, 1),
            "Degradation (dB)": round(case.degradation_db, 2),
            "In the short term (dB)": round(case.short_term_degradation_db, 2),
        }
        for case in (study.cases if study else ())
    ]


def _materials(project: ProjectSubject) -> SheetRows:
    return [
        {
            "Item": line.kind,
            "Description": line.description,
            "Quantity": math.ceil(round(line.amounts.total() / size, 6)),
            "Unit": project.m.symbol if line.is_length else "each",
            "Where": listed([*line.amounts]),
        }
        for line in materials.bill_lines(project)
        for size in [project.m.size if line.is_length else 1]
    ]
