"""Reports to test with, and their words as a reader gets them."""

import shutil
import subprocess
from functools import cache
from html.parser import HTMLParser

import pytest

from linkplan import Terrain, analyze, read_link
from linkplan.reports.render.report import report_html
from linkplan.services.reports import compose_report
from tests.builders import example

needs_poppler = pytest.mark.skipif(not shutil.which("pdftotext"), reason="Poppler is missing")


def report_of(fields, terrain=None):
    link, terrain = read_link(fields), terrain or Terrain.open("demo")
    return compose_report(link, analyze(link, terrain), terrain)


@cache
def demo_report(name):
    return report_of(example(name))


def pdf_text(pdf):
    command = ["pdftotext", "-raw", "-enc", "UTF-8", "-", "-"]
    found = subprocess.run(command, input=pdf, capture_output=True, check=True)
    return " ".join(found.stdout.decode().split())


class Page(HTMLParser):
    """The HTML report: its tags, its sections' headings, its rows by their labels, and its text."""

    def __init__(self, report, units="meters"):
        super().__init__()
        self.tags, self.sections, self.cells, self.words = [], [], [], []
        self.feed(report_html(report, units))
        self.rows = {row[0]: row[1:] for row in reversed(self.cells) if row}
        self.text = "\n".join(self.words)

    @property
    def pictures(self):
        return [attributes["src"] for tag, attributes in self.tags if tag == "img"]

    def handle_starttag(self, tag, attrs):
        self.tags.append((tag, dict(attrs)))
        if tag == "tr":
            self.cells.append([])

    def handle_data(self, data):
        if not data.strip() or (tag := self.tags[-1][0]) == "style":
            return
        self.words.append(data)
        if tag == "h2":
            self.sections.append(data)
        if tag in ("th", "td"):
            self.cells[-1].append(data)
