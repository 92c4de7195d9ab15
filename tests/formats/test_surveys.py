"""Surveys from tables and waypoints, and the files that are taken into the field."""

import csv
import io
import re
from xml.etree import ElementTree

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from linkplan import Link, analyze, read_survey, with_survey
from linkplan.core.errors import InputError
from linkplan.core.units import FEET, METERS
from linkplan.formats.gis.geojson import write_geojson
from linkplan.formats.surveys.writer import write_gpx, write_kml, write_sheet
from tests.builders import codes, example

LINK = Link(**example("clear"))
OAKS = {"distance_km": 14.83, "ground_m": 349, "clutter_m": 16}
GPX = '<gpx version="1.1"><wpt lat="36.3267" lon="-84.185">{}</wpt></gpx>'


@pytest.fixture(scope="module")
def doubtful():
    return analyze(LINK)


@pytest.fixture
def read(tmp_path):
    def read(content):
        (file := tmp_path / "s").write_bytes(getattr(content, "encode", lambda: content)())
        return read_survey(file, name="s")

    return read


def fields(found):
    return [each.model_dump(exclude_none=True) for each in found.survey]


@pytest.mark.parametrize(
    "text",
    [
        "distance_km,ground_m,clutter_m\n14.83,349,16\n",
        "Survey of 3 May\n\nDistance (km);Ground (m);Tree height (m)\r\n14,83;349,0;16\r\n",
        "Chainage [m]\tGround elevation [m]\tTree top elevation [m]\n14830\t349\t365\n",
        "distance_km,ground_m,top_m\n14.83,349,365\n",
        "distance_km,top_amsl_m,trees_m\n14.83,365,16\n",
        "Distance,Ground,Trees\n14.83 km,349 m,16 m\n",
        "distance_km,ground_m,trees_m,buildings_m,accuracy_m\n14.83,349,9,16,0.1\n",
        '[{"distance_km": 14.83, "ground_m": 349, "clutter_m": 16}]',
    ],
)
def test_tables_as_people_write_them(read, text):
    found = read(text)
    assert (fields(found), found.warnings) == ([pytest.approx(OAKS)], [])


def test_a_workbook_in_feet_with_positions_and_distances(read):
    book = openpyxl.Workbook()
    book.active.append(["Name", "Latitude", "Longitude", "Dist (mi)", "Ground (ft)", "Trees (ft)"])
    book.active.append(["oaks", "36 19 36 N", "84 11 06 W", 9, 1000, 50])
    book.active.append(["barn", None, None, 2, 2000, 0])
    book.save(file := io.BytesIO())
    oaks = {"label": "oaks", "lat": 36.326667, "lon": -84.185, "ground_m": 304.8}
    barn = {"label": "barn", "distance_km": 3.218688, "ground_m": 609.6, "clutter_m": 0}
    assert fields(read(file.getvalue())) == [
        pytest.approx(oaks | {"clutter_m": 15.24}),
        pytest.approx(barn),
    ]


def test_a_gps_height_is_the_ground_with_a_warning(read):
    found = read(GPX.format("<ele>349</ele><name>oaks</name><cmt>trees = 50 ft</cmt>"))
    place = {"lat": 36.3267, "lon": -84.185, "label": "oaks"}
    assert fields(found) == [place | {"ground_m": 349, "clutter_m": 15.24}]
    assert codes(found) == ["gps_heights"]
    assert codes(read(GPX.format("<ele>349</ele>"))) == ["gps_heights", "survey_incomplete"]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("distance,ground_m\n14.83,349\n", "has no unit"),
        ("distance_km,ground,trees_ft\n14.83,349,50\n", "has no unit"),
        ("distance_km,ground_m,top_m\n14.83,5,20\n", "from sea level or from the ground"),
        ("distance_km,ground_m,top_amsl_m\n14.83,349,16\n", "below the ground"),
        ("distance_km,ground_m,height_m\n14.83,349,16\n", "may be the ground or"),
        ("distance_km,ellipsoidal height (m)\n14.83,319\n", "ellipsoid"),
        ("distance_km,ground_m,clutter_m\n14.83,,16\n", "line 2: ground: is empty"),
        ("distance_km,ground_m,clutter_m\n14.83,349,tall\n", "line 2: clutter_m"),
        ("distance_km,ground_m,clutter_m\n14.83,349,-3\n", "line 2: clutter_m"),
        ("lat,lon,ground_m\n36.3,,349\n", "line 2: lon"),
        ("label,ground_m,clutter_m\noaks,349,16\n", "give lat and lon"),
        ("lat,lon,datum,ground_m\n36.3,-84.1,NAD27,349\n", "NAD27"),
        ("distance_km,ground_m\n" + "1,2\n" * 1001, "limit of 1,000"),
        ('<!DOCTYPE gpx [<!ENTITY a "1">]>' + GPX.format("<ele>&a;</ele>"), "entities"),
        ("", "no column for the ground"),
    ],
)
def test_what_is_in_doubt_is_refused(read, text, cause):
    with pytest.raises(InputError, match=cause):
        read(text)


@pytest.mark.parametrize("write", [write_gpx, write_kml, write_sheet])
def test_a_file_that_was_not_filled_in_holds_no_measurement(read, doubtful, write):
    with pytest.raises(InputError, match="holds no measurement"):
        read(write(LINK, doubtful, METERS))


def test_nor_do_heights_that_a_map_program_adds_or_our_own_results(read, doubtful):
    text = write_gpx(LINK, doubtful, METERS).decode()
    assert "<ele>" not in text
    with pytest.raises(InputError, match="clutter: is empty"):
        read(text.replace("<name>S", "<ele>300</ele><name>S"))
    with pytest.raises(InputError, match="nobody measured"):
        read(write_geojson(doubtful, LINK))


def filled_sheet(text, unit):
    rows = list(csv.DictReader(io.StringIO(text)))
    for row in (row for row in rows if row[f"limit_{unit}"]):
        row |= {
            f"ground_{unit}": f"{float(row[f'limit_{unit}']) - 10:.1f}",
            f"clutter_{unit}": "10",
        }
    return "\n".join(",".join(row) for row in [rows[0], *map(dict.values, rows)])


def filled_gpx(text, unit):
    blank = rf"ground_{unit}= clutter_{unit}= (\S+ limit_{unit}=([\d.]+))"
    return re.sub(
        blank, lambda m: f"ground_{unit}={float(m[2]) - 10:.1f} clutter_{unit}=10 {m[1]}", text
    )


def filled_kml(text, unit):
    root = ElementTree.fromstring(text)
    for mark in root.iterfind(".//{*}ExtendedData"):
        cells = {each.get("name"): each[0] for each in mark}
        if f"limit_{unit}" in cells:
            cells[f"ground_{unit}"].text = f"{float(cells[f'limit_{unit}'].text) - 10:.1f}"
            cells[f"clutter_{unit}"].text = "10"
    return ElementTree.tostring(root)


@pytest.mark.parametrize("lengths", [METERS, FEET])
@pytest.mark.parametrize(
    ("write", "fill"),
    [(write_gpx, filled_gpx), (write_kml, filled_kml), (write_sheet, filled_sheet)],
)
def test_filled_in_at_its_limits_a_file_turns_check_into_pass(read, doubtful, write, fill, lengths):
    found = read(fill(write(LINK, doubtful, lengths).decode(), lengths.m.symbol))
    assert len(found.survey) == len(doubtful.survey_points)
    assert codes(found) == ["survey_incomplete"]  # the two sites
    surveyed = with_survey(with_survey(LINK, found), found)
    assert len(surveyed.survey) == len(found.survey)
    assert (doubtful.status, analyze(surveyed).status) == ("check", "pass")


def test_the_ground_at_a_site_holds_only_where_it_was_measured(read):
    found = read("label,lat,lon,ground_m\nSite B,36.3301,-84.1838,326.5\n")
    assert with_survey(LINK, found).b.ground_m == 326.5
    moved = LINK.model_copy(update={"b": LINK.b.model_copy(update={"lat": 36.3311})})
    with pytest.raises(InputError, match="measured 111 m from"):
        with_survey(moved, found)


HEADINGS = st.sampled_from(
    [
        "lat",
        "lon",
        "x",
        "y",
        "position",
        "label",
        "comment",
        "distance_km",
        "distance",
        "ground_m",
        "ground",
        "elevation",
        "top",
        "top_amsl_ft",
        "trees",
        "width_m",
        "limit_m",
        "unit",
        "zone",
    ]
)
CELLS = st.sampled_from(
    ["", "0", "36.3", "-84", "1,5", "1e99", "nan", "7 ft", "Site A", "ground=3", '"', "36 N 84 W"]
)


@settings(max_examples=200)
@given(st.lists(HEADINGS, max_size=6), st.lists(st.lists(CELLS, max_size=6), max_size=3))
def test_any_table_gives_measurements_or_a_message(tmp_path_factory, headings, rows):
    file = tmp_path_factory.getbasetemp() / "survey.csv"
    file.write_text("\n".join(map(";".join, [headings, *rows])))
    try:
        found = read_survey(file)
    except InputError as error:
        found = error
    assert found.problems if isinstance(found, InputError) else found.survey or found.sites
