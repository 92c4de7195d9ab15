"""What ``linkplan interference`` prints."""

from linkplan.core.wording import isolated
from linkplan.documents.results.interference import InterferenceStudy
from linkplan.reports.content.interference import interference_sections, interference_summary
from linkplan.reports.render.terminal import sections_text, wrapped

_SHOWN_ROWS = 15


def interference_text(study: InterferenceStudy) -> str:
    """Return everything but the warnings, which belong on standard error."""
    name = f" in {isolated(study.name)}" if study.name else ""
    first = f"{study.status.upper()}  Interference{name}\n{wrapped(interference_summary(study))}"
    sections = sections_text(interference_sections(study, most_rows=_SHOWN_ROWS))
    return "\n\n".join(filter(None, [first, sections]))
