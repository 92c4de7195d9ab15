"""The customer's report, as one HTML file or as PDF. Both templates are given the same fields."""

import base64
import json
from collections.abc import Callable, Iterator
from dataclasses import asdict
from datetime import UTC
from functools import cache, partial
from pathlib import Path
from typing import Any

import jinja2
import typst
from matplotlib.figure import Figure

from linkplan.core.units import LENGTHS, Units
from linkplan.core.wording import isolated
from linkplan.documents.results.analysis import status_label
from linkplan.documents.results.outline import Paragraph, Section, Table
from linkplan.documents.results.report import Report
from linkplan.reports import fonts
from linkplan.reports.content.contents import key_figures, sections_of
from linkplan.reports.content.sentences import verdict_label
from linkplan.reports.content.subject import Subject
from linkplan.reports.figures import canvas
from linkplan.reports.figures.analysis import all_figures
from linkplan.reports.figures.maps import route_figure
from linkplan.reports.figures.profile import profile_figure

_PAPER = {"meters": "a4", "feet": "us-letter"}
_MISSING = (
    "Some letters of the names are given by their Unicode numbers, as in {}, because no font for"
    " them was installed when this file was made. The HTML form of this report has the letters."
)


def report_html(report: Report, units: Units = "meters") -> str:
    """Return a page that runs no script and fetches nothing. It uses the reader's own fonts."""
    return _html_template().render(report=_fields(report, units))


def report_pdf(report: Report, units: Units = "meters") -> bytes:
    """Return the file, on A4 paper for meters and on US Letter for feet.

    Typst is handed the content as JSON, so it never reads a user's text as source code.
    """
    content = json.dumps(_fields(report, units), ensure_ascii=False)
    catalog = fonts.catalog()
    lettering = catalog.lettering(content)
    missing = _MISSING.format(*lettering.missing) if lettering.missing else ""
    page = {"paper": _PAPER[units], "fonts": lettering.families, "note": lettering.escaped(missing)}
    return typst.compile(
        Path(__file__).with_name("report.typ"),
        font_paths=catalog.fonts,
        sys_inputs={"report": lettering.escaped(content), "page": json.dumps(page)},
        timestamp=int(report.created_at.timestamp()),
    )


@cache
def _html_template() -> jinja2.Template:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__, "."),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["base64"] = lambda text: base64.b64encode(text.encode()).decode()
    return environment.get_template("report.html")


def _fields(report: Report, units: Units) -> dict[str, Any]:
    analysis, lengths = report.analysis, LENGTHS[units]
    subject = Subject(report.link, analysis, "report", lengths)
    figures = all_figures(subject)
    figures["profile"] = partial(profile_figure, analysis, lengths, titled=False)
    if report.map:
        figures["map"] = partial(route_figure, analysis, report.map, lengths)
    a, b = isolated(analysis.a.name), isolated(analysis.b.name)
    route, name = f"{a or 'A'} to {b or 'B'}", isolated(analysis.name)
    return {
        "title": name or (route if a or b else f"{analysis.frequency_ghz:g} GHz link"),
        "subtitle": route if name not in ("", route) and (a or b) else "",
        "origin": _origin(report),
        "status": status_label(analysis).lower(),
        "verdict": verdict_label(analysis),
        "colors": {
            "status": canvas.status_color(analysis, analysis.verdict),
            "fault": canvas.VERDICT["obstructed"],
            "warning": canvas.VERDICT["marginal"],
            "ink": canvas.INK,
            "muted": canvas.MUTED,
            "accent": canvas.RAY,
        },
        "summary": subject.sentences.explanation,
        "reasons": [each.message for each in subject.sentences.reasons],
        "facts": [asdict(row) for row in key_figures(subject)],
        "sections": [
            {"heading": section.heading, "blocks": blocks}
            for section in _sections(subject)
            if (blocks := list(_blocks(section, figures)))
        ],
    }


def _sections(subject: Subject) -> list[Section]:
    """Put the warnings that do not bear on the status last. Without a status, any of them may."""
    warnings = [Paragraph(each.message, "warning") for each in subject.sentences.other_warnings]
    if not subject.has_status:
        return [Section("Warnings", warnings), *sections_of(subject)]
    heading = "Other warnings" if subject.analysis.status_reasons else "Warnings"
    return [*sections_of(subject), Section(heading, warnings)]


def _blocks(section: Section, figures: dict[str, Callable[[], Figure]]) -> Iterator[dict[str, Any]]:
    """Yield a section's blocks, with its pictures drawn."""
    for block in section.blocks:
        if isinstance(block, Table | Paragraph):
            yield asdict(block)
        elif draw := figures.get(block.name):
            svg = canvas.render(canvas.for_page(draw()), "svg").decode()
            yield {"kind": "picture", "svg": svg, "caption": block.caption}


def _origin(report: Report) -> str:
    """Say which report this is, when it was made and by which linkplan."""
    parts = [
        f"Report {report.id}" if report.id else "",
        f"Link {report.link_id}, revision {report.link_revision}" if report.link_id else "",
        f"{report.created_at.astimezone(UTC):%Y-%m-%d %H:%M} UTC",
        f"linkplan {report.software_version}",
    ]
    return " · ".join(filter(None, parts))
