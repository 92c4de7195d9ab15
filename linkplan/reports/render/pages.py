"""Setting a report or a package as one HTML file or as PDF. Both templates get the same fields."""

import base64
import json
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import asdict
from datetime import UTC, datetime
from functools import cache
from pathlib import Path
from typing import Any

import jinja2
import typst
from matplotlib.figure import Figure

from linkplan.core.units import Units
from linkplan.core.wording import isolated
from linkplan.documents.inputs.title_block import TitleBlock, logo_bytes
from linkplan.documents.results.analysis import status_label
from linkplan.documents.results.outline import Block, Paragraph, Section, Table
from linkplan.reports import fonts
from linkplan.reports.content.sentences import verdict_label
from linkplan.reports.content.subject import Subject
from linkplan.reports.figures import canvas

Fields = dict[str, Any]
Figures = Mapping[str, Callable[[], Figure]]

COLORS = {
    "fault": canvas.VERDICT["obstructed"],
    "warning": canvas.VERDICT["marginal"],
    "ink": canvas.INK,
    "muted": canvas.MUTED,
    "accent": canvas.RAY,
}

_PAPER = {"meters": "a4", "feet": "us-letter"}
_MISSING = (
    "Some letters of the names are given by their Unicode numbers, as in {}, because no font for"
    " them was installed when this file was made. The HTML form of this report has the letters."
)


def as_html(fields: Fields) -> str:
    """Return a page that runs no script and fetches nothing. It uses the reader's own fonts."""
    return _html_template().render(report=fields)


def as_pdf(fields: Fields, units: Units, created_at: datetime) -> bytes:
    """Return the file, on A4 paper for meters and on US Letter for feet.

    Typst is handed the content as JSON, so it never reads a user's text as source code.
    """
    content = json.dumps({**fields, "logo": None}, ensure_ascii=False)
    catalog = fonts.catalog()
    lettering = catalog.lettering(content)
    missing = _MISSING.format(*lettering.missing) if lettering.missing else ""
    page = {
        "paper": _PAPER[units],
        "fonts": lettering.families,
        "note": lettering.escaped(missing),
        "logo": fields["logo"] and list(logo_bytes(fields["logo"])),
    }
    return typst.compile(
        Path(__file__).with_name("report.typ"),
        font_paths=catalog.fonts,
        sys_inputs={"report": lettering.escaped(content), "page": json.dumps(page)},
        timestamp=int(created_at.timestamp()),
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


def link_banner(subject: Subject) -> Fields:
    """Return a link's status with its explanation and reasons."""
    analysis = subject.analysis
    return {
        "status": status_label(analysis).lower(),
        "color": canvas.status_color(analysis, analysis.verdict),
        "verdict": verdict_label(analysis),
        "summary": subject.sentences.explanation,
        "reasons": [each.message for each in subject.sentences.reasons],
    }


def title_fields(block: TitleBlock | None, created_at: datetime) -> Fields:
    """Return the logo, and the title block's labels with their values. An empty block has none."""
    block = block or TitleBlock()
    given = {"Customer": block.customer, "Engineer": block.engineer, "Revision": block.revision}
    rows = [[label, isolated(text)] for label, text in given.items() if text]
    date = ["Date", f"{created_at.astimezone(UTC):%Y-%m-%d}"]
    return {"logo": block.logo, "title_block": rows and [*rows, date]}


def origin(parts: Iterable[str], created_at: datetime, software_version: str) -> str:
    """Say which document this is, when it was made and by which linkplan."""
    made = [f"{created_at.astimezone(UTC):%Y-%m-%d %H:%M} UTC", f"linkplan {software_version}"]
    return " · ".join(filter(None, [*parts, *made]))


def section_fields(
    section: Section, figures: Figures, *, banner: Fields | None = None
) -> list[Fields]:
    """Return a section with its pictures drawn, or nothing if it is empty.

    One with a link's ``banner`` is a data sheet, which has a page to itself.
    """
    blocks = list(_blocks(section.blocks, figures))
    fields = {
        "heading": section.heading,
        "blocks": blocks,
        "banner": banner,
        "starts_page": section.starts_page,
    }
    return [fields] if blocks else []


def _blocks(blocks: Iterable[Block], figures: Figures) -> Iterator[Fields]:
    for block in blocks:
        if isinstance(block, Table | Paragraph):
            yield asdict(block)
        elif draw := figures.get(block.name):
            svg = canvas.render(canvas.for_page(draw()), "svg").decode()
            yield {"kind": "picture", "svg": svg, "caption": block.caption}
