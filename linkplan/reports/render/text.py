"""What the commands print: an analysis and the sources of terrain."""

from linkplan.core.units import figure
from linkplan.core.warnings import ResultWarning
from linkplan.core.wording import WITH_FIELDS, spoken
from linkplan.documents.fixes import FixComparison
from linkplan.documents.inputs.link import Link
from linkplan.documents.results.analysis import Analysis, status_label, status_words
from linkplan.documents.results.outline import Table, table
from linkplan.reports.content.contents import sections_of
from linkplan.reports.content.fixes import comparison_sections, options_table
from linkplan.reports.content.sentences import Sentences, title, verdict_label
from linkplan.reports.content.subject import Subject
from linkplan.reports.render.terminal import sections_text, table_text, wrapped
from linkplan.terrain.inventory import Coverage, Inventory


def as_text(link: Link, analysis: Analysis) -> str:
    """Return everything but the other warnings, which belong on standard error."""
    sections = sections_of(Subject(link, analysis, "terminal"))
    return f"{headline(analysis)}\n\n{sections_text(sections)}"


def headline(analysis: Analysis) -> str:
    """Return the status with the link's name and verdict, the summary, and any further reasons."""
    sentences = Sentences(analysis, names_fields=True)
    first = f"{status_label(analysis).upper()}  {title(analysis, analysis.name)}"
    if verdict := verdict_label(analysis):
        first += f": {verdict.lower()}"
    reasons = (wrapped(f"! {each.message}", "  ") for each in sentences.reasons)
    return "\n".join([first, wrapped(sentences.explanation), *reasons])


def text_warnings(analysis: Analysis, *, with_reasons: bool = False) -> list[ResultWarning]:
    """Return each warning once, with its legs. Those that the headline gives are left out."""
    sentences = Sentences(analysis, names_fields=True)
    return sentences.warnings if with_reasons else sentences.other_warnings


def fixes_text(comparison: FixComparison, *, is_brief: bool = False) -> str:
    """Return all but the warnings, which belong on standard error; or only summary and table."""
    summary = wrapped(comparison.summary)
    if is_brief and (options := options_table(comparison, "terminal")):
        return f"{summary}\n\n{table_text(options)}"
    status = status_words(comparison.status, comparison.status_scope).upper()
    sections = sections_text(comparison_sections(comparison, "terminal", WITH_FIELDS))
    return f"{status}  {comparison.name or 'The link'}, as it is\n{summary}\n\n{sections}".rstrip()


def inventory_text(inventory: Inventory) -> str:
    """Return a table for each source."""
    tables = filter(None, map(_source, inventory.sources))
    return "\n\n".join(table_text(each, is_compact=True) for each in tables)


def _source(source: Coverage) -> Table | None:
    west, south, east, north = source.bounds
    heights = f"{figure(source.lowest_m, '', 0)} to {figure(source.highest_m, ' m', 0)}"
    voids = "" if source.void_percent is None else f"{source.void_percent:.3g} % of the cells"
    rows = [
        ["Covers", f"lat {south:.4f} to {north:.4f}, lon {west:.4f} to {east:.4f}"],
        ["Files", str(len(source.files))],
        ["Cells", figure(source.resolution_m, " m")],
        ["CRS", source.crs or ""],
        ["Unit", source.vertical_unit or ""],
        ["Model", spoken(source.model or "")],
        ["Heights", "" if source.lowest_m is None else heights],
        ["Voids", voids],
        ["Assumed", "; ".join(source.assumed)],
        ["Credit", source.credit or ""],
        *(["Warning", each.message] for each in source.warnings),
    ]
    return table([spoken(source.kind), source.name], rows, "left")
