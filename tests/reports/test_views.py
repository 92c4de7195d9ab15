"""One description of each table serves every view."""

import io
import json
import re
import subprocess
import sys
from functools import cache
from zipfile import ZipFile

import pytest

from linkplan import Terrain
from linkplan.core.units import FEET, METERS
from linkplan.documents.results.outline import Table
from linkplan.reports.content import budget
from linkplan.reports.content.contents import sections_of
from linkplan.reports.content.subject import Subject
from linkplan.reports.drawing import draw
from linkplan.reports.render.report import report_pdf
from linkplan.reports.render.terminal import WIDTH, table_text
from linkplan.reports.render.text import as_text
from linkplan.services.exports import EXPORTS
from tests.builders import EAST, WEST, example, link, plain, write_raster
from tests.reports.links import LINKS, RAW_NAME
from tests.reports.pages import Page, demo_report, needs_poppler, pdf_text, report_of

each_link = pytest.mark.parametrize("number", range(len(LINKS)))


@cache
def report(number):
    return report_of(LINKS[number])


def words_for_the_page(report, lengths=METERS):
    drawing = draw(report.link, report.analysis, lengths)
    shown = drawing.model_dump(include={"status_label", "explanation", "key_figures", "sections"})
    values = re.sub(r'"\w+": ', "", json.dumps(shown, ensure_ascii=False))
    return " ".join([values, *(warning.message for warning in drawing.warnings + drawing.reasons)])


@needs_poppler
def test_a_new_row_shows_in_every_view(monkeypatch):
    levels, found = budget._levels, demo_report("marginal")
    monkeypatch.setattr(budget, "_levels", lambda *way: levels(*way) | {"Snow loss": "1.5 dB"})
    terminal, pdf = as_text(found.link, found.analysis), pdf_text(report_pdf(found))
    for text in (terminal, words_for_the_page(found), Page(found).text, pdf):
        assert "Snow loss" in text


@each_link
def test_no_raw_name_reaches_the_page_the_report_or_a_kmz(number):
    found = report(number)
    sections = sections_of(Subject(found.link, found.analysis, "report", FEET))
    texts = [words_for_the_page(found), words_for_the_page(found, FEET)]
    for block in (block for section in sections for block in section.blocks):
        rows = [block.heading, *(r.cells for r in block.rows)] if isinstance(block, Table) else []
        texts += [getattr(block, "text", ""), getattr(block, "caption", ""), *map(" ".join, rows)]
    if not found.link.profile:
        kml = ZipFile(io.BytesIO(EXPORTS[".kmz"].write(found, "meters"))).read("doc.kml").decode()
        texts += re.findall(r"<(?:name|description)>(.*?)</(?:name|description)>", kml, re.DOTALL)
    assert re.findall(RAW_NAME, "\n".join(texts)) == []


@pytest.mark.slow
@needs_poppler
@each_link
def test_no_raw_name_reaches_a_pdf(number):
    assert re.findall(RAW_NAME, pdf_text(report_pdf(report(number)))) == []


def test_those_links_have_many_kinds_of_warning():
    assert len({w.code for n in range(len(LINKS)) for w in report(n).analysis.warnings}) >= 15


def test_only_the_terminal_names_the_setting_that_replaces_an_assumption(tmp_path):
    found = report_of(link(WEST, EAST), Terrain.open(write_raster(tmp_path / "dem.tif", plain())))
    assert "bare_earth" in found.analysis.terrain.sources[0].assumptions
    assert "or roofs (model)" in " ".join(as_text(found.link, found.analysis).split())
    for text in (words_for_the_page(found), Page(found).text):
        assert "bare earth, without trees or roofs; heights above sea level." in text


@each_link
def test_the_terminal_keeps_to_its_width(number):
    _, *lines = as_text(report(number).link, report(number).analysis).splitlines()
    assert max(map(len, lines)) <= WIDTH


def test_long_cells_wrap_within_their_columns():
    found = report_of(example("clear", a={**example("clear")["a"], "name": "Long name " * 19}))
    ends = sections_of(Subject(found.link, found.analysis, "terminal"))[0].blocks[0]
    text = table_text(ends)
    assert (max(map(len, text.splitlines())) <= WIDTH, text.count("Long")) == (True, 19)


def test_the_terminal_and_the_page_do_not_load_matplotlib():
    code = (
        "import sys, linkplan; from linkplan.core.units import FEET;"
        "from linkplan.reports.drawing import draw;"
        "from linkplan.reports.render.text import as_text;"
        f"link = linkplan.read_link({LINKS[3]!r}); found = linkplan.analyze(link);"
        "as_text(link, found); draw(link, found, FEET); sys.exit('matplotlib' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
