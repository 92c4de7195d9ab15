"""The report on a comparison of fixes."""

from functools import partial

from linkplan.core.units import LENGTHS, Units
from linkplan.core.wording import Wording, isolated
from linkplan.documents.fixes import FixReport
from linkplan.documents.results.outline import Paragraph, Picture, Section
from linkplan.reports.content.fixes import comparison_sections, said
from linkplan.reports.content.subject import Subject
from linkplan.reports.figures.fixes import fixes_figure
from linkplan.reports.figures.profile import profile_figure
from linkplan.reports.render import pages


def fixes_html(report: FixReport, units: Units) -> str:
    return pages.as_html(_fields(report, units))


def fixes_pdf(report: FixReport, units: Units) -> bytes:
    return pages.as_pdf(_fields(report, units), units, report.created_at)


def _fields(report: FixReport, units: Units) -> pages.Fields:
    found, lengths = report.comparison, LENGTHS[units]
    wording = Wording(lengths, names_fields=False)
    profiles = {"The link as it is.": report.given}
    for number, each in enumerate(report.first_choice, start=1):
        hop = f", hop {number}" if report.first_choice[1:] else ""
        profiles[f"The first choice{hop}."] = each
    figures = {
        name: partial(profile_figure, x, lengths, titled=False) for name, x in profiles.items()
    }
    if report.map:
        figures["map"] = partial(fixes_figure, report, lengths)
    first, *rest = comparison_sections(found, "report", wording)
    sections = [
        Section(first.heading, [Paragraph(said(found.summary, wording)), *first.blocks]),
        *rest,
        Section("Profiles", [Picture(caption, caption) for caption in profiles]),
        Section("Warnings", [Paragraph(x.sentence(wording), "warning") for x in found.warnings]),
    ]
    banner = pages.link_banner(Subject(report.link, report.given, "report", lengths))
    return {
        "kind": "Comparison of fixes",
        "has_cover": False,
        "title": isolated(found.name) or f"{report.link.frequency_ghz:g} GHz link",
        "subtitle": "",
        **pages.title_fields(None, report.created_at),
        "origin": pages.origin([], report.created_at, report.software_version),
        "colors": pages.COLORS,
        "banner": {**banner, "verdict": "The link as it is", "reasons": []},
        "facts": [],
        "sections": [part for each in sections for part in pages.section_fields(each, figures)],
    }
