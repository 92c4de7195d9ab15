"""The report that a customer gets.

``contents`` turns a stored report into an ``outline`` of finished words, tables and pictures.
``html`` and ``pdf`` only set that outline, so they cannot disagree.
"""

from linkplan.reports.customer.html import report_html
from linkplan.reports.customer.pdf import report_pdf

__all__ = ["report_html", "report_pdf"]
