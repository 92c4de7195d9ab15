"""An analyzed link and its reader: what every section needs to describe it."""

import math
from collections.abc import Callable
from functools import cached_property
from typing import Literal, TypeVar

from linkplan.analysis.hardware.sections import hardware_sections
from linkplan.core.units import METERS, Lengths, figure
from linkplan.core.wording import percent_text, site_label
from linkplan.documents.inputs.link import Link
from linkplan.documents.results.analysis import Analysis, LegResult
from linkplan.documents.results.outline import Block, Paragraph, Picture, Section
from linkplan.reports.content.sentences import Sentences
from linkplan.reports.sheets.content import sheet_sections

#: ``report`` is the customer's report, as HTML or PDF.
View = Literal["terminal", "page", "report"]

_Part = TypeVar("_Part")

#: In words, and as a sign for the page's narrow tables.
_QUALIFIERS = {
    "at_least": ("at least ", "≥ "),
    "at_most": ("at most ", "≤ "),
    "extrapolated": ("perhaps ", "≈ "),
    "under": ("under ", "< "),
}


def qualified(text: str, bound: str | None, view: View) -> str:
    """Mark a figure as a bound or an extrapolation, if it is one."""
    return _QUALIFIERS[bound][view == "page"] + text if bound else text


class Subject:
    """A link and its analysis, to be described in one view and in one system of units."""

    def __init__(
        self, link: Link, analysis: Analysis, view: View, lengths: Lengths = METERS
    ) -> None:
        self.link, self.analysis, self.view, self.lengths = link, analysis, view, lengths
        self.m, self.km = lengths.m, lengths.km
        self.sentences = Sentences(analysis, link, lengths, names_fields=view == "terminal")
        self.wording = self.sentences.wording
        #: A report made by 0.1.0 has none, and is printed in that release's words.
        self.has_status = analysis.status is not None

    @cached_property
    def hardware(self) -> list[Section]:
        """The sections in which antennas, repeaters and directors describe themselves."""
        return hardware_sections(self.analysis, self.link, self.wording)

    @cached_property
    def sheets(self) -> list[Section]:
        """The build sheets, which the terminal has no room for."""
        return sheet_sections(self.analysis.build_sheets or [], self.wording)

    def only(self, part: _Part, *views: View) -> _Part | None:
        """Keep a value, a sentence or a block for some views. All else shows in every view."""
        return part if self.view in views else None

    def detail(self, part: _Part) -> _Part | None:
        """Leave a value, a sentence or a block out of the terminal, to keep that short."""
        return self.only(part, "page", "report")

    def qualified(self, text: str, bound: str | None) -> str:
        """Mark a figure as a bound or an extrapolation, if it is one."""
        return qualified(text, bound, self.view)

    def availability(self, percent: float, bound: str | None) -> str:
        """Write an availability, rounded down."""
        if self.is_unassured(percent, bound):
            return "not assured"
        return self.qualified(percent_text(percent, None), bound)

    def is_unassured(self, percent: float, bound: str | None) -> bool:
        """Tell whether the allowances take the whole margin, so that "at least" says nothing."""
        return self.has_status and bound == "at_least" and percent == 0

    def margin(self, margin_db: float | None) -> str:
        """Write a fade margin, rounded down if it is short of the target."""
        wanted_db = self.link.target.fade_margin_db or 0
        if self.has_status and margin_db and 0 < margin_db < wanted_db:
            return self.least_margin(margin_db)
        return figure(margin_db, " dB")

    def least_margin(self, margin_db: float | None) -> str:
        """Write a margin that is promised, rounded down."""
        return "" if margin_db is None else figure(math.floor(10 * margin_db) / 10, " dB")

    def picture(self, name: str, caption: str, leg: LegResult) -> Picture:
        """Name one of a leg's figures."""
        if len(self.analysis.legs) > 1:
            name += f"-{[each.start for each in self.analysis.legs].index(leg.start) + 1}"
        return Picture(name, caption)

    def by_leg(self, describe: Callable[["Subject", LegResult], list[Block]]) -> list[Block]:
        """Describe each leg, under its own heading if there are several."""
        blocks: list[Block] = []
        for number, leg in enumerate(self.analysis.legs, start=1):
            if (found := describe(self, leg)) and len(self.analysis.legs) > 1:
                ends = f"{site_label(leg.start)} to {site_label(leg.end)}"
                heading = f"Leg {number}: {ends}, {self.km(leg.length_km, 2)}, {leg.verdict}"
                blocks.append(Paragraph(heading, "subheading"))
            blocks += found
        return blocks
