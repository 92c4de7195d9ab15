"""A report as PDF. Typst is handed the outline as JSON, so no user's text is ever its source."""

import json
from dataclasses import asdict
from pathlib import Path

import typst

from linkplan.core.units import Units
from linkplan.documents.results.report import Report
from linkplan.reports import fonts
from linkplan.reports.content.contents import outline_of

_TEMPLATE = Path(__file__).with_name("report.typ")
_PAPER = {"meters": "a4", "feet": "us-letter"}
_MISSING = (
    "Some letters of the names are given by their Unicode numbers, as in {}, because no font for"
    " them was at hand when this file was made. The HTML form of this report has the letters."
)


def report_pdf(report: Report, units: Units = "meters") -> bytes:
    """Return the file, on A4 paper for meters and on US Letter for feet."""
    outline = json.dumps(asdict(outline_of(report, units)), ensure_ascii=False)
    shelf = fonts.shelf()
    lettering = shelf.lettering(outline)
    page = {
        "paper": _PAPER[units],
        "fonts": lettering.families,
        "notice": lettering.spelled(_MISSING.format(*lettering.missing))
        if lettering.missing
        else "",
    }
    return typst.compile(
        _TEMPLATE,
        font_paths=shelf.fonts,
        sys_inputs={"report": lettering.spelled(outline), "page": json.dumps(page)},
        timestamp=int(report.created_at.timestamp()),
    )
