"""Hops and sites from map files. GDAL, through geopandas, writes those that it can."""

import json
import sqlite3
import zipfile
from contextlib import closing

import geopandas
import pytest
from shapely import LineString, MultiLineString, Point

from linkplan import Terrain
from linkplan.core.errors import InputError
from linkplan.formats.tables.reader import open_hops, read_sites
from tests.hop_tables import HOP, codes, only_hop, rows_of, the_hop, zipped

ENDS = [[-84.125, 36.25], [-84.375, 36.5]]
FIELDS = {name: value for name, value in HOP.items() if not name.endswith(("lat", "lon"))}


def frame(shape=None, crs=4326, **fields):
    row = {"name": "Crêt", **FIELDS, **fields}
    return geopandas.GeoDataFrame([row], geometry=[shape or LineString(ENDS)], crs=4326).to_crs(crs)


def geojson(*features):
    listed = [{"type": "Feature", "geometry": g, "properties": FIELDS | p} for g, p in features]
    return json.dumps({"type": "FeatureCollection", "features": listed})


def line(coordinates, kind="LineString"):
    return {"type": kind, "coordinates": coordinates}


def kml(body):
    return f'<?xml version="1.0"?><kml><Document xsi:schemaLocation="x">{body}</Document></kml>'


def kml_line(mode, a_m, b_m):
    vertices = f"<coordinates>\n-84.2308, 36.1983, {a_m}\n-84.1838,36.3301,{b_m} </coordinates>"
    shape = f"<LineString><altitudeMode>{mode}</altitudeMode>{vertices}</LineString>"
    return f"<Placemark>{shape}</Placemark>"


@pytest.mark.filterwarnings("ignore:.*(truncated|laundered)")
@pytest.mark.parametrize("ending", ["gpkg", "shp", "geojson"])
# UTM, Tennessee's state plane in US feet, and Web Mercator.
@pytest.mark.parametrize("crs", [4326, 32616, 2274, 3857])
def test_any_format_in_any_system(tmp_path, ending, crs):
    frame(MultiLineString([ENDS]), crs).to_file(path := tmp_path / f"hops.{ending}")
    assert only_hop(path, uploaded=True) == the_hop(name="Crêt")


@pytest.mark.filterwarnings("ignore:.*(truncated|laundered)")
def test_a_zipped_shapefile_and_its_missing_parts(tmp_path, saved):
    frame(crs=32616).to_file(tmp_path / "hops.shp", encoding="cp1252")
    parts = {f"x/{path.name.upper()}": path.read_bytes() for path in tmp_path.glob("hops.*")}
    assert only_hop(saved(zipped(parts | {"__MACOSX/x/._HOPS.SHP": "?"}))) == the_hop(name="Crêt")
    del parts["x/HOPS.PRJ"]
    assert only_hop(saved(zipped(parts)), crs="32616") == the_hop(name="Crêt")
    for content, message in [
        (zipped(parts), "names no reference system"),
        (parts["x/HOPS.SHP"], "only a part of a Shapefile"),
        (zipped(parts | {"x/HOPS.DBF": parts["x/HOPS.DBF"][:50]}), "damaged Shapefile"),
    ]:
        with pytest.raises(InputError, match=message):
            open_hops(saved(content))


def test_layers_of_a_geopackage(tmp_path):
    path = tmp_path / "plan.gpkg"
    frame().to_file(path, layer="planned")
    frame(Point(1, 2), name="Top").to_file(path, layer="towers")
    assert only_hop(path)["name"] == "Crêt"
    assert [site[:3] for site in read_sites(path).sites] == [("Top", 2, 1)]
    frame(name="Old").to_file(path, layer='built "2020"')
    with pytest.raises(InputError, match="several sheets or layers"):
        open_hops(path)
    assert only_hop(path, layer='Built "2020"')["name"] == "Old"
    with closing(sqlite3.connect(path)) as database:
        database.execute("CREATE VIEW everything AS SELECT * FROM planned")
    with pytest.raises(InputError, match="view or virtual table 'everything'"):
        open_hops(path, layer="planned", uploaded=True)


def test_each_feature_has_its_own_fate(saved):
    path = saved(
        geojson(
            (line([[*end, 900] for end in ENDS]), {}),
            (line(ENDS[0], "Point"), {}),
            (line([ENDS[0], [-84.2, 36.3], ENDS[1]]), {}),
            (None, {}),
            (line([[36.25, -184.125], ENDS[1]]), {}),
            (line("nonsense"), {}),
            (line([[[179, 1], [180, 1]], [[-180, 1], [-179, 1]]], "MultiLineString"), {}),
        )
    )
    found = rows_of(path, size=2)
    assert found.pop(1) == HOP
    assert found.pop(7) == the_hop(a_lat=1, a_lon=179, b_lat=1, b_lon=-179)
    reasons = {3: "3 vertices", 4: "a_lat: is empty", 5: "not on the earth", 6: "damaged"}
    assert found.keys() == reasons.keys()
    assert all(reason in found[number] for number, reason in reasons.items())
    assert codes(open_hops(path)) == {"features_passed_over"}


def test_geometry_and_attributes_that_differ(saved):
    moved = line([ENDS[0], [-84.3, 36.4]])
    path = saved(geojson((line(ENDS[::-1]), HOP), (moved, HOP), (moved, HOP | {"b_ground_m": 500})))
    found = rows_of(path)
    assert (found[1], found[2]) == (HOP, the_hop(b_lat=36.4, b_lon=-84.3))
    assert "was moved" in found[3]
    assert codes(open_hops(path)) == {"position_from_geometry"}


def test_altitude_modes(saved):
    terrain = Terrain.open("demo")
    ground_m = terrain.elevation_m(lat=36.1983, lon=-84.2308)
    marks = [
        kml_line("relativeToGround", 20, 25),
        kml_line("clampToGround", 20, 25),
        kml_line("absolute", ground_m + 40, 0),
        kml_line("absolute", ground_m - 3, 0),
    ]
    defaults = {"frequency_ghz": "11", "a_antenna_agl_m": "7", "b_antenna_agl_m": "7"}
    found = rows_of(saved(kml("".join(marks))), defaults=defaults, terrain=terrain).values()
    heights = [(round(hop["a_antenna_agl_m"], 6), hop["b_antenna_agl_m"]) for hop in found]
    assert heights == [(20, 25), (7, 7), (40, 7), (7, 7)]


@pytest.mark.parametrize("altitude", ["nan", "1e999"])
def test_an_altitude_must_be_finite(saved, altitude):
    path = saved(
        kml(kml_line("relativeToGround", 20, 25) + kml_line("relativeToGround", 20, altitude))
    )
    assert "cannot be read" in rows_of(path, defaults={"frequency_ghz": "11"})[2]


def test_all_folders_or_one(saved):
    mark = kml_line("relativeToGround", 20, 25)
    inner = f"<Folder><name>South</name>{mark}</Folder>"
    path = saved(zipped({"doc.kml": kml(f"<Folder><name>All</name>{mark}{inner}</Folder>{mark}")}))
    counts = [
        len(rows_of(path, layer=layer, defaults={"frequency_ghz": "11"}))
        for layer in (None, "All", "South")
    ]
    assert counts == [3, 2, 1]


def test_a_kmz_by_gdal(tmp_path):
    frame().to_file(path := tmp_path / "hops.kmz", driver="LIBKML")
    assert only_hop(path) == the_hop(name="Crêt")
    assert open_hops(path).warnings == []


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (
            "<OGRVRTDataSource><SrcDataSource>other.csv</SrcDataSource></OGRVRTDataSource>",
            "not KML or GPX",
        ),
        (kml("<NetworkLink><Link><href>other.kml</href></Link></NetworkLink>"), "only links"),
        ('<!DOCTYPE kml [<!ENTITY e SYSTEM "other.txt">]><kml>&e;</kml>', "declares XML entities"),
        (kml("<Folder>" * 200), "nested past the limit"),
        (json.dumps([{}] * 100_001), "limit of 100,000 features"),
        (kml("<Placemark>"), "not valid XML"),
        (zipped({"doc.kml": " " * 11_000_000}), "unpacks to more than its limit"),
        (zipped({"doc.kml": kml("")}, zipfile.ZIP_BZIP2), "unusual method"),
        (zipped({"doc.kml": kml("")})[:-30], "damaged"),
        (zipped({"hops.vrt": ""}), "no known kind"),
        (geojson((line(ENDS[0], "Point"), {})), "holds no lines"),
        (
            geojson((line(ENDS), {}))[:-1]
            + ', "crs": {"type": "link", "properties": {"href": "other.prj"}}}',
            "no known reference system",
        ),
    ],
    ids=lambda value: str(value)[:25],
)
def test_refusals(saved, content, message):
    with pytest.raises(InputError, match=message):
        open_hops(saved(content), uploaded=True)
