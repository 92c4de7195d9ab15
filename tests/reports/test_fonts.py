import base64

import pytest
from fontTools.ttLib import TTFont
from matplotlib.font_manager import findfont

from linkplan.reports import fonts
from linkplan.reports.render.report import report_pdf
from tests.builders import given
from tests.reports.pages import Page, needs_poppler, pdf_text, report_of


def named(name):
    return report_of(given([0, 1], [0, 0], name=name, a={"name": name}))


@pytest.fixture
def without_system_fonts(monkeypatch):
    catalog = fonts.FontCatalog(None, system=False)
    monkeypatch.setattr(fonts, "catalog", lambda: catalog)
    return catalog


def test_greek_cyrillic_hebrew_and_arabic_need_no_installed_font(without_system_fonts):
    assert without_system_fonts.lettering("Άγιος Київ חיפה جبل") == (["DejaVu Sans"], [])


@pytest.mark.slow
@needs_poppler
def test_a_letter_without_a_font_is_spelled_out_and_reported(without_system_fonts, caplog):
    report = named("東 Київ")
    text, page = pdf_text(report_pdf(report)), Page(report)
    assert ("[U+6771] Київ" in text, "no font for them" in text) == (True, True)
    assert b"[U+6771]" in base64.b64decode(page.pictures[0].partition(",")[2])
    assert "東 Київ" in page.text
    assert caplog.text.count("LINKPLAN_FONT_DIR") == 1


@pytest.mark.slow
@needs_poppler
def test_the_font_folder_supplies_what_the_system_lacks(tmp_path, monkeypatch):
    letter = "\U0010fffd"  # for private use, so only our font has it
    with TTFont(findfont("DejaVu Serif")) as font:
        for table in font["cmap"].tables:
            table.cmap = {ord(letter): "Omega"} if table.format == 12 else {}
        for record in font["name"].names:
            record.string = "Our Own"
        font.save(tmp_path / "ours.ttf")
    (tmp_path / "broken.ttf").write_bytes(b"no font")
    monkeypatch.setenv("LINKPLAN_FONT_DIR", str(tmp_path))
    pdf = report_pdf(named(f"Hill {letter}"))
    assert (b"Our" in pdf, "U+" in pdf_text(pdf)) == (True, False)
