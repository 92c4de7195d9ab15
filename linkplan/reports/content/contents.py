"""What a report says, in its order."""

from collections.abc import Callable
from datetime import UTC

from linkplan.core.units import Units, figure
from linkplan.core.wording import isolated, percent_text
from linkplan.documents.results.outline import Block, Outline, Paragraph, Row, Section
from linkplan.documents.results.report import Report
from linkplan.reports.content import budget, hardware, path, plates, sources, waves
from linkplan.reports.content.ends import ends
from linkplan.reports.content.subject import Subject
from linkplan.reports.figures import canvas


def _warnings(subject: Subject) -> list[Block]:
    return [Paragraph(warning.message, "warning") for warning in subject.sentences.warnings]


# Warnings can overturn the verdict, so they stand next to it.
_SECTIONS: dict[str, Callable[[Subject], list[Block]]] = {
    "Warnings": _warnings,
    "Ends": ends,
    "Map": path.route_map,
    "Profile": path.profile,
    "Clearance": path.clearance,
    "Link budget": budget.budget,
    "Diffraction": waves.diffraction,
    "Reflection": waves.reflection,
    "Zone plates": plates.zone_plates,
    "Repeaters": hardware.repeaters,
    "Directors": hardware.directors,
    "Availability": budget.availability,
    "Sources and methods": sources.sources,
}


def outline_of(report: Report, units: Units) -> Outline:
    """Describe a report, leaving out the sections that have nothing to say."""
    subject, analysis = Subject(report, units), report.analysis
    a, b = isolated(analysis.a.name), isolated(analysis.b.name)
    route, name = f"{a or 'A'} to {b or 'B'}", isolated(analysis.name)
    sections = (Section(heading, describe(subject)) for heading, describe in _SECTIONS.items())
    return Outline(
        title=name or (route if a or b else f"{analysis.frequency_ghz:g} GHz link"),
        subtitle=route if name not in ("", route) and (a or b) else "",
        origin=_origin(report),
        verdict=analysis.verdict,
        colors={
            "verdict": canvas.VERDICT[analysis.verdict],
            "fault": canvas.VERDICT["obstructed"],
            "warning": canvas.VERDICT["marginal"],
            "ink": canvas.INK,
            "muted": canvas.MUTED,
            "accent": canvas.RAY,
        },
        summary=subject.sentences.explanation,
        facts=[fact for fact in _facts(subject) if fact.cells[1]],
        sections=[section for section in sections if section.blocks],
    )


def _origin(report: Report) -> str:
    parts = [
        f"Report {report.id}" if report.id else "",
        f"Link {report.link_id}, revision {report.link_revision}" if report.link_id else "",
        f"{report.created_at.astimezone(UTC):%Y-%m-%d %H:%M} UTC",
        f"linkplan {report.software_version}",
    ]
    return " · ".join(filter(None, parts))


def _facts(subject: Subject) -> list[Row]:
    analysis, target = subject.analysis, subject.link.target
    margins_db = [end.fade_margin_db for end in (analysis.a, analysis.b)]
    margin_db = min((db for db in margins_db if db is not None), default=None)
    found, outcome = analysis.availability, ""
    if target.fade_margin_db is not None or target.annual_percent is not None:
        outcome = {True: "Met", False: "Not met", None: "Unknown"}[analysis.meets_target]
    km = analysis.length_km
    too_weak = margin_db is not None and margin_db <= 0
    return [
        Row(["Length", subject.km(km, 2) if km >= 1 else subject.m(1000 * km, 0)]),
        Row(["Frequency", f"{analysis.frequency_ghz:g} GHz"]),
        Row(["Path loss", figure(analysis.losses.total_db, " dB")]),
        Row(["Fade margin", figure(margin_db, " dB")], "fault" if too_weak else ""),
        Row(["Availability", percent_text(found.annual_percent, found.bound) if found else ""]),
        Row(["Target", outcome], "fault" if analysis.meets_target is False else ""),
    ]
