import csv
import io
import json
import re
import zipfile
from xml.etree import ElementTree

import pyogrio
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from pyogrio import raw

from linkplan.core.errors import InputError
from linkplan.documents.tables.results import ANALYZED
from linkplan.formats.output import OutputBlock, OutputColumn, OutputTable
from linkplan.formats.tables import xlsx
from linkplan.formats.tables.writers import OUTPUTS
from linkplan.propagation.diffraction.methods import METHODS

COLUMNS = [
    OutputColumn("note"),
    OutputColumn("height"),
    OutputColumn("verdict", str),
    OutputColumn("length_km", float),
    OutputColumn("clearance_m", float),
    OutputColumn("meets_target", bool),
]
PLACE = {"a_lat": [10.0, None], "a_lon": [20.0, 20.0], "b_lat": [11.0, 11.0], "b_lon": [21.0, 21.0]}
FIRST = OutputBlock(
    [
        ["=1+1", "007"],
        ["-12", ""],
        ["clear", None],
        [1.23456789, None],
        [-1e-9, None],
        [True, None],
    ],
    {
        **PLACE,
        "name": ["<b>$[x]", None],
        "status": ["check", None],
        "verdict": ["clear", None],
        "a_antenna_amsl_m": [100.0, None],
        "b_antenna_amsl_m": [200.0, None],
    },
)
SECOND = OutputBlock(
    [['Zürich, "Nord"\n北'], ["2.5"], ["obstructed"], [2.0], [float("-inf")], [False]],
    {"a_lat": [0.0], "a_lon": [179.5], "b_lat": [1.0], "b_lon": [-179.5]},
)
ROWS = [
    ["=1+1", -12, "clear", 1.234568, 0, True],
    ["007", None, None, None, None, None],
    ['Zürich, "Nord"\n北', 2.5, "obstructed", 2, None, False],
]
KML = "{http://www.opengis.net/kml/2.2}"


def written(ending, columns=COLUMNS, blocks=(FIRST, SECOND)):
    OUTPUTS[ending].write(OutputTable(columns, iter(blocks)), file := io.BytesIO())
    return file.getvalue()


def csv_rows(content):
    return list(csv.reader(io.StringIO(content.decode(), newline="")))


def test_csv_keeps_text_as_text_and_numbers_as_numbers():
    assert csv_rows(written(".csv"))[1:] == [
        ["'=1+1", "-12", "clear", "1.234568", "0.0", "true"],
        ["007", "", "", "", "", ""],
        ['Zürich, "Nord"\n北', "2.5", "obstructed", "2.0", "", "false"],
    ]


@pytest.mark.parametrize("cell", ["=A1", "+A1", "-A1", "@A1", "\t=A1", " =A1", "-1+1", "-1-2"])
def test_a_formula_in_a_cell_or_a_heading_is_not_run(cell):
    content = written(".csv", [OutputColumn(cell)], [OutputBlock([["-1.5", cell, "-3"]], {})])
    assert csv_rows(content) == [[f"'{cell}"], ["-1.5"], [f"'{cell}"], ["-3"]]


@given(st.lists(st.text(st.sampled_from('a1.-=,"\r\n é'), max_size=4), min_size=1, max_size=4))
def test_any_text_comes_back_from_csv(cells):
    content = written(".csv", COLUMNS[:2], [OutputBlock([cells, cells], {})])
    assert [row[1].removeprefix("'") for row in csv_rows(content)[1:]] == cells


def test_a_workbook_is_read_by_another_program():
    calamine = pytest.importorskip("python_calamine")
    book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(content := written(".xlsx")))
    assert book.get_sheet_by_name("hops").to_python() == [
        [column.name for column in COLUMNS],
        *(["" if value is None else value for value in row] for row in ROWS),
    ]
    assert b"<f>" not in zipfile.ZipFile(io.BytesIO(content)).read("xl/worksheets/sheet1.xml")


def test_a_workbook_refuses_more_rows_than_a_sheet_holds(monkeypatch):
    monkeypatch.setattr(xlsx, "_MOST_HOPS", 2)
    with pytest.raises(InputError, match="2 hops at most; write CSV"):
        written(".xlsx")


def test_geojson_has_one_type_a_column_and_cuts_lines_at_180_degrees():
    features = json.loads(written(".geojson"))["features"]
    assert [list(feature["properties"].values()) for feature in features] == ROWS
    assert isinstance(features[0]["properties"]["height"], float)  # since a later block has 2.5
    assert [feature["geometry"] and feature["geometry"]["coordinates"] for feature in features] == [
        [[20, 10], [21, 11]],
        None,
        [[[179.5, 0], [180, 0.5]], [[-180, 0.5], [-179.5, 1]]],
    ]


def test_a_geopackage_holds_every_block(tmp_path):
    (path := tmp_path / "hops.gpkg").write_bytes(written(".gpkg"))
    about, _, shapes, values = raw.read(path, layer="hops")
    assert (about["crs"], about["geometry_type"]) == ("EPSG:4326", "LineString")
    assert [[None if x != x else x for x in row] for row in zip(*values, strict=True)] == ROWS
    assert [shape and shapely.from_wkb(shape).bounds for shape in shapes] == [
        (20, 10, 21, 11),
        None,
        (179.5, 0, 180.5, 1),
    ]


def test_kmz_joins_the_antennas_and_keeps_names_as_text():
    document = zipfile.ZipFile(io.BytesIO(written(".kmz"))).read("doc.kml")
    first, unplaced, across = ElementTree.fromstring(document).findall(f"*/{KML}Placemark")
    assert first.findtext(f"{KML}name") == "<b>$[x]"
    assert first.findtext(f"{KML}description").startswith("<b>&lt;b&gt;&#36;[x]</b>")
    assert first.findtext(f".//{KML}altitudeMode") == "absolute"
    assert first.findtext(f".//{KML}coordinates") == "20.0,10.0,100.0 21.0,11.0,200.0"
    assert [mark.findtext(f"{KML}styleUrl") for mark in (first, unplaced)] == ["#check", "#error"]
    assert [len(mark.findall(f".//{KML}LineString")) for mark in (unplaced, across)] == [0, 2]


@pytest.mark.parametrize("ending", [".json", ".geojson", ".gpkg", ".kmz", ".xlsx", ".csv"])
def test_awkward_headings_and_characters_lose_no_column(ending, tmp_path):
    names = ["fid", "geom", "", "", "Verdict", "x", "X", '%s"<', "\x01\ud800"]
    columns = [*map(OutputColumn, names), OutputColumn("verdict", str)]
    values = [*([f"\0\ud800cell{n}"] for n in range(len(names))), ["clear"]]
    content = written(ending, columns, [OutputBlock(values, {})])
    if ending in (".kmz", ".xlsx"):
        archive = zipfile.ZipFile(io.BytesIO(content))
        content = ElementTree.tostring(ElementTree.fromstring(archive.read(archive.namelist()[-1])))
    elif "json" in ending:
        content = json.dumps(json.loads(content)).encode()
    assert [n for n in range(len(names)) if f"cell{n}".encode() not in content] == []


@pytest.mark.parametrize("ending", OUTPUTS)
def test_one_table_always_gives_one_file_even_without_rows(ending):
    assert written(ending) == written(ending)
    assert 0 < len(written(ending, blocks=[])) <= len(written(ending))


def kml_of(content):
    return ElementTree.fromstring(zipfile.ZipFile(io.BytesIO(content)).read("doc.kml"))


def labels_in(root):
    return {x.get("name"): x.findtext(f"{KML}displayName") for x in root.iter(f"{KML}SimpleField")}


@pytest.fixture
def batch_kmz(run, tmp_path):
    (tmp_path / "hops.csv").write_text(
        "hop_name,Freq (GHz),Lat A,Lon A,Height A (m),Lat B,Lon B,Height B (m),my_note,"
        "Diffraction method,Max agl A (m),Min agl A (m)\n"
        "blocked,11,36.2101,-84.1697,20,36.2161,-84.0912,20,,,25\n"
        "empty,11,,-84.1697,20,36.2161,-84.0912,20\n"
        "negative,11,36.2101,-84.1697,-20,36.2161,-84.0912,20\n"
        "same,11,36.2101,-84.1697,20,36.2101,-84.1697,20\n"
        "method,11,36.2101,-84.1697,20,36.2161,-84.0912,20,,my_method\n"
        "limits,11,36.2101,-84.1697,20,36.2161,-84.0912,20,,,10,50\n"
    )
    run("batch", "hops.csv", "--full", "-o", "hops.kmz")
    return tmp_path / "hops.kmz"


def test_kmz_labels_results_in_words_and_keeps_the_users_headings(batch_kmz):
    labels = labels_in(kml_of(batch_kmz.read_bytes()))
    assert [name for name in ANALYZED if "_" in labels[name] or labels[name] == name] == []
    assert labels["a_rx_level_dbm"] == "Receive level at site A (dBm)"
    assert [labels[name] for name in ("hop_name", "my_note")] == ["hop_name", "my_note"]
    assert pyogrio.read_dataframe(batch_kmz, layer="Hops")["verdict"][0] == "obstructed"


def test_kmz_balloons_and_errors_name_no_fields(batch_kmz):
    root = kml_of(batch_kmz.read_bytes())
    balloons = [each.text for each in root.iter(f"{KML}description")]
    errors = [each.text or "" for each in root.iterfind(f".//{KML}SimpleData[@name='error']")]
    assert errors[1] == "line 3: latitude of site A: is empty; fill it in"
    assert errors[3].startswith("line 5: site B: is at the same position as site A;")
    raw_names = re.findall(r"\w+_\w+|\b[ab][:.;,]", " ".join(balloons + errors))
    # The user typed one name of a method, and is told the others to choose from.
    assert set(raw_names) == {"my_method", *(name for name in METHODS if "_" in name)}


def test_kmz_labels_input_columns_that_the_user_did_not_name():
    table = OutputTable([OutputColumn("b_antenna_agl_m")], [], has_user_headings=False)
    OUTPUTS[".kmz"].write(table, file := io.BytesIO())
    assert labels_in(kml_of(file.getvalue())) == {
        "b_antenna_agl_m": "Antenna height above ground at site B (m)"
    }
