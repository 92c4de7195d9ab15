"""Workbooks, written by openpyxl."""

import datetime
import io
import zipfile

import openpyxl
import pytest

from linkplan.core.errors import InputError
from linkplan.formats.tables.reader import open_hops, read_sites
from tests.hop_tables import HOP, only_hop, rows_of, zipped

HOPS = [list(HOP), list(HOP.values())]


def workbook(sheets, hidden=()):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        sheet.sheet_state = "hidden" if name in hidden else "visible"
        for row in rows:
            sheet.append(row)
    book.save(content := io.BytesIO())
    return content.getvalue()


def test_rows_keep_their_numbers_and_cells_their_meaning(saved):
    typed_as_time = datetime.timedelta(hours=36, minutes=15)
    rows = [
        [],
        [None, "Spring survey"],
        [None, "name", *HOP, "built"],
        [None, 7, *HOP.values(), datetime.date(2020, 1, 2)],
        [],
        [None, "typed", "5,8", typed_as_time, "84 7 30 W", "100 ft", 36.5, -84.375, 15.24],
        [None, "broken", *list(HOP.values())[:-1], "#REF!"],
    ]
    found = rows_of(saved(workbook({"Hops": rows})), defaults={"b_antenna_agl_m": "9"})
    assert (found[4], found[6]) == ({"name": "7", **HOP}, {"name": "typed", **HOP})
    assert "'#REF!' is not a number" in found[7]


def test_a_number_past_all_floats_stays_text(saved):
    with zipfile.ZipFile(io.BytesIO(workbook({"Hops": HOPS}))) as book:
        parts = {name: book.read(name).replace(b">5.8<", b">1e999<") for name in book.namelist()}
    (chunk,) = open_hops(saved(zipped(parts))).chunks(1)
    assert chunk.cells[0][0] == "inf"
    assert "is not a number" in chunk.errors[0]


def test_the_one_sheet_that_suits_is_found(saved):
    sheets = {"Notes": [["Read me"]], "Sites": [["lat", "lon"], [1, 2]], "Old": HOPS, "New": HOPS}
    path = saved(workbook(sheets, hidden=["Old"]))
    assert only_hop(path) == HOP
    assert [site.lon for site in read_sites(path).sites] == [2]


def test_two_sheets_of_hops_need_a_choice(saved):
    path = saved(workbook({"North": HOPS, "South": [*HOPS, HOPS[1]]}))
    with pytest.raises(InputError, match="several sheets or layers, 'North', 'South'"):
        open_hops(path)
    assert len(rows_of(path, layer="south")) == 2
    with pytest.raises(InputError, match="has no 'East'; use one of 'North'"):
        open_hops(path, layer="East")


def test_one_far_cell_does_not_fill_the_memory(saved):
    book = openpyxl.Workbook()
    book.active["A1"], book.active["ZZ1000000"] = "name", "stray"
    book.save(path := saved(b""))
    with pytest.raises(InputError, match="limit of 50,000,000 cells; remove stray cells"):
        open_hops(path)
