"""What a link is called in headings."""

from linkplan.core.units import METERS, Lengths
from linkplan.core.wording import isolated, k_text, shortened
from linkplan.documents.fields import KWritten
from linkplan.documents.results.analysis import Analysis


def title(analysis: Analysis, name: str | None, lengths: Lengths = METERS) -> str:
    """Return a name with the link's length, frequency and k."""
    facts = f"{lengths.km(analysis.length_km, 2)}, {analysis.frequency_ghz:g} GHz"
    facts += f", k = {k_text(analysis.k_factor)}"
    return f"{name} ({facts})" if name else facts


def figure_title(analysis: Analysis, lengths: Lengths) -> str:
    """Return what names the link over a figure, short enough for one line."""
    return title(analysis, isolated(shortened(analysis.name or "", 55)), lengths)


def air(k_factor: KWritten) -> str:
    """Return "at k = 4/3", or its like for a flat earth."""
    return "over a flat earth" if k_factor == "flat" else f"at k = {k_text(k_factor)}"
