"""Workbooks, written by openpyxl, by xlwt, by GDAL and by hand."""

import datetime
import io
import zipfile

import openpyxl
import pandas
import pyogrio
import pytest
import xlwt

from linkplan.core.errors import InputError
from linkplan.formats.tables.reader import open_hops, read_sites
from linkplan.formats.tables.readers import xls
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


def old_workbook():
    book = xlwt.Workbook()
    for name in ("Old", "New"):
        sheet = book.add_sheet(name)
        sheet.visibility = int(name == "Old")
        for row, cells in enumerate([["Spring survey"], *HOPS, HOPS[1]]):
            for column, cell in enumerate(cells):
                if (row, column) == (2, 1):
                    sheet.write(row, column, cell / 24, xlwt.easyxf(num_format_str="[h]:mm:ss"))
                elif (row, column) == (3, 6):
                    sheet.row(row).set_cell_error(column, "#REF!")
                else:
                    sheet.write(row, column, cell)
    book.save(content := io.BytesIO())
    return content.getvalue()


def test_an_xls_file_is_read_like_an_xlsx_file(saved):
    found = rows_of(saved(old_workbook()), defaults={"b_antenna_agl_m": "9"})
    assert found[3] == HOP
    assert "'#REF!' is not a number" in found[4]
    with pytest.raises(InputError, match="damaged or a locked workbook"):
        open_hops(saved(old_workbook()[:1500]))


def test_an_ods_file_from_gdal(tmp_path):
    pyogrio.write_dataframe(pandas.DataFrame([HOP]), tmp_path / "hops.ods")
    assert only_hop(tmp_path / "hops.ods") == HOP


def ods(rows, hidden=""):
    style = (
        '<style:style style:name="h"><style:table-properties table:display="false"/></style:style>'
    )
    sheets = f'<table:table table:name="Old" table:style-name="h">{hidden}</table:table>'
    sheets += f'<table:table table:name="New">{rows}</table:table>'
    return zipped(
        {"content.xml": f"<office:document-content>{style}{sheets}</office:document-content>"}
    )


def ods_row(*cells, times=1):
    return (
        f'<table:table-row table:number-rows-repeated="{times}">{"".join(cells)}</table:table-row>'
    )


def ods_cell(content="", attributes="", times=1):
    start = f'<table:table-cell table:number-columns-repeated="{times}" {attributes}>'
    return f"{start}{content and f'<text:p>{content}</text:p>'}</table:table-cell>"


def test_an_ods_file_has_values_repeats_notes_and_hidden_sheets(saved):
    headings = ods_row(ods_cell(times=2), *map(ods_cell, ["name", "lat", "lon", "agl (m)"]))
    note = "<office:annotation><text:p>note</text:p></office:annotation>"
    name = f"Big<text:s/>Hill</text:p>{note}<text:p>"
    site = [
        ods_cell(times=2),
        ods_cell(name),
        ods_cell("36:15", 'office:value-type="time" office:time-value="PT36H15M00S"'),
        ods_cell("12", 'office:value-type="float" office:value="12.125"', times=2),
        ods_cell(times=16_000),
    ]
    rows = headings + ods_row(ods_cell(), times=3) + ods_row(*site, times=2)
    found = read_sites(saved(ods(rows + ods_row(ods_cell(times=1024), times=2**20), hidden=rows)))
    expected = ("Big Hill", 36.25, 12.125, {"antenna_agl_m": 12.125})
    assert found.sites == [(*expected, 5), (*expected, 6)]


@pytest.mark.parametrize(
    "rows",
    [
        ods_row(ods_cell("x", times=10**12)),
        ods_row(ods_cell("x", times=900), times=10**6),
        ods_row(ods_cell("x" * 100_000), times=10**5),
        ods_row(ods_cell(), times=10**12) + ods_row(ods_cell("x")),
    ],
    ids=["columns", "cells", "characters", "empty rows"],
)
def test_an_ods_file_cannot_repeat_without_end(saved, rows):
    with pytest.raises(InputError, match="limit of"):
        open_hops(saved(ods(rows)))


def test_sectors_of_an_xls_file_that_lead_in_a_circle_are_not_followed():
    xls._check_chains([1, 2, -2, 0, -1])
    with pytest.raises(ValueError, match="circle"):
        xls._check_chains([-2, 2, 3, 2])
