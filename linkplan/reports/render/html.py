"""A report as one HTML file, which runs no script and fetches nothing."""

import base64
from functools import cache

import jinja2

from linkplan.core.units import Units
from linkplan.documents.results.report import Report
from linkplan.reports.content.contents import outline_of


def report_html(report: Report, units: Units = "meters") -> str:
    """Return the page. Its text is drawn in the reader's own fonts."""
    return _template().render(report=outline_of(report, units))


@cache
def _template() -> jinja2.Template:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__, "."),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["base64"] = lambda text: base64.b64encode(text.encode()).decode()
    return environment.get_template("report.html")
