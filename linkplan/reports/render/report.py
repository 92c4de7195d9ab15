"""The customer's report on one link."""

from dataclasses import asdict
from functools import partial

from linkplan.core.units import LENGTHS, Units
from linkplan.core.wording import isolated
from linkplan.documents.results.report import Report
from linkplan.reports.content.contents import key_figures, report_sections
from linkplan.reports.content.subject import Subject
from linkplan.reports.figures.analysis import all_figures
from linkplan.reports.figures.maps import route_figure
from linkplan.reports.figures.profile import profile_figure
from linkplan.reports.render import pages


def report_html(report: Report, units: Units = "meters") -> str:
    return pages.as_html(_fields(report, units))


def report_pdf(report: Report, units: Units = "meters") -> bytes:
    return pages.as_pdf(_fields(report, units), units, report.created_at)


def _fields(report: Report, units: Units) -> pages.Fields:
    analysis, lengths = report.analysis, LENGTHS[units]
    subject = Subject(report.link, analysis, "report", lengths)
    figures = all_figures(subject)
    figures["profile"] = partial(profile_figure, analysis, lengths, titled=False)
    if report.map:
        figures["map"] = partial(route_figure, analysis, report.map, lengths)
    a, b = isolated(analysis.a.name), isolated(analysis.b.name)
    route, name = f"{a or 'A'} to {b or 'B'}", isolated(analysis.name)
    stored_as = [
        f"Report {report.id}" if report.id else "",
        f"Link {report.link_id}, revision {report.link_revision}" if report.link_id else "",
    ]
    return {
        "kind": "Radio link report",
        "has_cover": False,
        "title": name or (route if a or b else f"{analysis.frequency_ghz:g} GHz link"),
        "subtitle": route if name not in ("", route) and (a or b) else "",
        **pages.title_fields(report.title_block, report.created_at),
        "origin": pages.origin(stored_as, report.created_at, report.software_version),
        "colors": pages.COLORS,
        "banner": pages.link_banner(subject),
        "facts": [asdict(row) for row in key_figures(subject)],
        "sections": [
            fields
            for section in report_sections(subject)
            for fields in pages.section_fields(section, figures)
        ],
    }
