"""An analysis for the terminal: the verdict first, then the figures behind it."""

from linkplan.core.warnings import ResultWarning
from linkplan.documents.inputs.link import Link
from linkplan.documents.results.analysis import Analysis
from linkplan.reports.content.contents import sections_of
from linkplan.reports.content.sentences import Sentences, title
from linkplan.reports.content.subject import Subject
from linkplan.reports.render.terminal import sections_text, wrapped


def as_text(link: Link, analysis: Analysis) -> str:
    """Return everything but the warnings, which belong on standard error."""
    sections = sections_of(Subject(link, analysis, "terminal"))
    return f"{headline(analysis)}\n\n{sections_text(sections)}"


def headline(analysis: Analysis) -> str:
    """Return the verdict with the link's name, and the summary."""
    summary = wrapped(Sentences(analysis, names_fields=True).explanation)
    return f"{analysis.verdict.upper()}  {title(analysis, analysis.name)}\n{summary}"


def text_warnings(analysis: Analysis) -> list[ResultWarning]:
    """Return each warning once, with the legs that it concerns."""
    return Sentences(analysis, names_fields=True).warnings
