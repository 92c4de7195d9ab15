"""A stored report, with what every section needs to describe it."""

from collections.abc import Callable

from matplotlib.figure import Figure

from linkplan.core.units import LENGTHS, Units
from linkplan.core.wording import site_label
from linkplan.documents.results.analysis import LegResult
from linkplan.documents.results.outline import Block, Paragraph, Picture
from linkplan.documents.results.report import Report
from linkplan.reports.content.sentences import Sentences
from linkplan.reports.figures import canvas
from linkplan.reports.figures.analysis import all_figures


class Subject:
    def __init__(self, report: Report, units: Units) -> None:
        self.report, self.link, self.analysis = report, report.link, report.analysis
        self.lengths = LENGTHS[units]
        self.m, self.km = self.lengths.m, self.lengths.km
        self.sentences = Sentences(self.analysis, self.link, self.lengths)
        self._figures = all_figures(self.analysis, self.lengths)

    def picture(self, name: str, caption: str, leg: LegResult | None = None) -> Picture | None:
        """Draw one of the analysis's figures, if it has the data."""
        if leg and len(self.analysis.legs) > 1:
            name += f"-{[each.start for each in self.analysis.legs].index(leg.start) + 1}"
        return picture(self._figures[name](), caption) if name in self._figures else None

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


def picture(figure: Figure, caption: str) -> Picture:
    """Return a figure as it goes on a page."""
    return Picture(canvas.render(canvas.for_page(figure), "svg").decode(), caption)
