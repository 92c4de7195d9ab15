"""Columns that belong to another, and rows that belong to no table."""

import contextlib
import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from linkplan.core.errors import InputError
from linkplan.core.files import decode
from linkplan.formats.tables.reader import open_hops, read_sites
from tests.hop_tables import HEADINGS, HOP, ROW, only_hop, rows_of, the_hop


@pytest.mark.parametrize(
    "text",
    [
        "name,lat,dir,lon,dir\nA,33.5,S,70.2525,W",
        "name,Latitude,,Longitude,\nA,33.5,South,70.2525,West",
        "name,Latitude,,,Longitude,,\nA,-33,30,0,-70,15,9",
        "name,Latitude,,,,Longitude,,,\nA,33,30,0,S,70,15,9.0,W",
        "name,LatD,LatM,LatS,LatH,LonD,LonM,LonS,LonH\nA,33,30,0,S,70,15,9,W",
        "name,lat,lon,Facing\nA,-33.5,-70.2525,E",
        "name,lat,,lon,\nA,-33.5,12,-70.2525,14",
        "Название;Широта;Долгота\nA;-33,5;-70,2525",
        "名称,纬度,经度\nA,-33.5,-70.2525",
        '{"sites": [{"name": "A", "lat": -33.5, "lon": -70.2525}]}',
    ],
)
def test_every_part_of_a_position_counts(saved, text):
    (site,) = read_sites(saved(text)).sites
    assert site[:3] == pytest.approx(("A", -33.5, -70.2525))


@pytest.mark.parametrize(
    "text",
    [
        "f,Lat A,,,Lon A,,,h A,Lat B,,,Lon B,,,h B\n"
        "5.8,36,15,0,-84,7,30,30.48,36,30,0,-84,22,30,15.24",
        f"f,Left lat,Left lon,Left height,Right lat,Right lon,Right height\n{ROW}",
        f"f,NE lat,NE lon,NE height,FE lat,FE lon,FE height\n{ROW}",
        f"f,Tower lat,Tower lon,Tower height,Customer lat,Customer lon,Customer height\n{ROW}",
        json.dumps({"rows": [HOP], "warnings": [], "hop_count": 1}),
    ],
)
def test_more_ways_to_write_a_hop(saved, text):
    assert only_hop(saved(text)) == the_hop()


@pytest.mark.parametrize(
    ("headings", "cells", "fields"),
    [
        ("Power,Power unit", "1,W", {"tx_power_dbm": 30}),
        ("Gain units,Gain", "dBd,10", {"gain_dbi": 12.15}),
        ("Height,UOM", "100,ft", {"antenna_agl_m": 30.48}),
        ("Height,Unit", "30,12B", {"antenna_agl_m": 30}),
        ("Power", '"1,000 mW"', {"tx_power_dbm": 30}),
        ("Height", '"1,200 ft"', {"antenna_agl_m": 365.76}),
    ],
)
def test_units_beside_their_numbers(saved, headings, cells, fields):
    (site,) = read_sites(saved(f"lat,lon,{headings}\n36.25,-84.125,{cells}")).sites
    assert site.fields == pytest.approx(fields)


def test_each_row_has_its_own_unit(saved):
    headings = HEADINGS.replace("frequency_ghz", "Frequency,Unit")
    path = saved(f"{headings}\n70,MHz{ROW[3:]}\n70,GHz{ROW[3:]}")
    assert [hop["frequency_ghz"] for hop in rows_of(path).values()] == [0.07, 70]
    assert open_hops(path).unused == []


def test_endless_digits_are_no_number(saved):
    assert "is not a number" in only_hop(saved(f"{HEADINGS}\n{ROW[:-5]}{'9' * 400}"))


def test_an_old_datum_must_be_named(saved):
    path = saved("lat,lon,Datum\n36.25,-84.125,NAD 27")
    with pytest.raises(InputError, match="datum 'NAD 27'; give its EPSG code"):
        read_sites(path)
    assert read_sites(path, crs="EPSG:4267").sites
    assert read_sites(saved("lat,lon,Datum\n36.25,-84.125,NAD83")).sites


@pytest.mark.parametrize("last", ["Total,72.5,-168.5", "AVERAGE:,36.25,-84.25", "Total,,"])
def test_a_row_of_totals_is_no_site(saved, last):
    found = read_sites(saved(f"name,lat,lon\nTotal Depot,36,-84\nB,36.5,-84.5\n{last}"))
    assert [site.name for site in found.sites] == ["Total Depot", "B"]
    assert "looks like a row of totals" in found.problems[0].message


@pytest.mark.parametrize("size", [1, 100])
def test_a_second_table_is_not_read_by_the_first_ones_headings(saved, size):
    lines = [HEADINGS, ROW, HEADINGS.replace("_m", "_ft"), ROW, HEADINGS.upper(), ROW]
    found = rows_of(saved("\n".join(lines)), size)
    assert found[2] == found[6] == HOP
    assert "under the other headings of line 3" in found[4]
    assert "repeats the headings" in found[5]


def test_rows_go_on_after_two_rows_of_headings_come_again(saved):
    page = f",Site A,,,Site B,,\nf,Lat,Lon,AGL,Lat,Lon,AGL\n{ROW}\n"
    found = rows_of(saved(page * 2))
    assert found[3] == found[6] == HOP


def test_a_json_list_has_rows(saved):
    found = read_sites(saved('[{"lat": 1, "lon": 2}, 5]'), name="list")
    assert [site.name for site in found.sites] == ["row 1"]
    assert found.problems[0].field == "list, row 2"
    assert "object with fields" in found.problems[0].message
    with pytest.raises(InputError, match="no column for lat, lon among 'where'"):
        read_sites(saved('[{"where": 1}]'))


@pytest.mark.parametrize(("name", "encoding"), [("Москва", "cp1251"), ("北京站", "gbk")])
def test_json_in_another_script_is_not_garbled(name, encoding):
    with pytest.raises(InputError, match="save it as UTF-8"):
        decode(f'[{{"name": "{name}"}}]'.encode(encoding), name="body")
    assert decode('{"name": "Größe"}'.encode("cp1252"), name="body") == '{"name": "Größe"}'


@given(
    places=st.lists(
        st.tuples(st.integers(-899_999, 899_999), st.integers(-1_799_999, 1_799_999)),
        min_size=1,
        max_size=4,
    ),
    order=st.permutations(range(3)),
    marks=st.sampled_from([",.", ";.", ";,", "\t.", "\t,", "|."]),
    title=st.sampled_from(["", "Sites\r\n\r\n"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
)
def test_sites_are_read_back(tmp_path_factory, places, order, marks, title, encoding):
    rows = [["Name", "Latitude", "Longitude"]]
    rows += [["Crêt", *(f"{x / 1e4:.4f}".replace(".", marks[1]) for x in pair)] for pair in places]
    text = title + "\r\n".join(marks[0].join(row[place] for place in order) for row in rows)
    (path := tmp_path_factory.getbasetemp() / "sites").write_bytes(text.encode(encoding))
    expected = [("Crêt", lat / 1e4, lon / 1e4) for lat, lon in places]
    assert [site[:3] for site in read_sites(path).sites] == expected


@given(
    head=st.sampled_from(["", "lat,lon,height,unit\n", "lat;;lon;\n", '[{"lat":', "<kml>"]),
    body=st.lists(st.sampled_from([*'019.,;"\n -NW°}]#\0', "ft", "lat", "1e999", "Total"])),
)
def test_garbage_gives_places_on_earth_or_a_reason(tmp_path_factory, head, body):
    (path := tmp_path_factory.getbasetemp() / "garbage").write_bytes(
        (head + "".join(body)).encode()
    )
    with contextlib.suppress(InputError):
        assert all(max(2 * abs(s.lat), abs(s.lon)) <= 180 for s in read_sites(path).sites)
