import csv
import io
import json

import geopandas
import pyogrio
import pytest

from linkplan import analyze, read_link
from linkplan.core.errors import InputError
from linkplan.formats.delimited import write_csv, write_table
from linkplan.formats.gis.geojson import write_geojson
from linkplan.formats.gis.geojson_links import read_geojson_links
from linkplan.formats.gis.geopackage import write_gpkg
from linkplan.formats.tables.reader import open_hops
from tests.builders import GEOD, example, given, link
from tests.hop_tables import codes

REFLECTOR = {"kind": "flat_reflector", "agl_m": 10, "face_width_m": 6, "face_height_m": 4}
BENT = example(
    "blocked", name="Київ'); --\"", repeaters=[{**REFLECTOR, "lat": 36.22, "lon": -84.16}]
)


@pytest.fixture(scope="module")
def bent():
    return analyze(BENT)


def test_gdal_reads_the_geojson(bent):
    features = geopandas.read_file(io.BytesIO(write_geojson(bent, read_link(BENT))))
    line = features.iloc[0]
    assert (line.role, line["name"], line.verdict) == ("link", bent.name, bent.verdict)
    assert list(line.geometry.coords) == [(-84.1697, 36.2101), (-84.16, 36.22), (-84.0912, 36.2161)]
    assert line.length_km == pytest.approx(GEOD.geometry_length(line.geometry) / 1000)
    assert features.role.tolist()[1:6] == ["site", "site", "repeater", "worst_point", "worst_point"]


def geopackage(analysis, path):
    path.write_bytes(write_gpkg(analysis))
    return path


def test_points_on_a_later_leg_count_their_distance_from_a(bent, tmp_path):
    worst = geopandas.read_file(geopackage(bent, tmp_path / "a.gpkg"), layer="worst_points").iloc[1]
    way = [-84.1697, -84.16, worst.geometry.x], [36.2101, 36.22, worst.geometry.y]
    assert (worst.leg, worst.distance_km) == (2, pytest.approx(GEOD.line_length(*way) / 1000))


def test_a_geopackage_has_the_same_layers_and_types_whatever_is_null(bent, tmp_path):
    def form(path):
        found = (pyogrio.read_info(path, layer) for layer, _ in pyogrio.list_layers(path))
        return {
            info["layer_name"]: (
                info["crs"],
                dict(zip(info["fields"], info["dtypes"], strict=True)),
            )
            for info in found
        }

    bare = geopackage(analyze(link((36.1983, -84.2308), (36.3301, -84.1838))), tmp_path / "a.gpkg")
    assert form(bare) == form(geopackage(bent, tmp_path / "b.gpkg"))
    crs, types = form(bare)["links"]
    names = ("name", "a_gain_dbi", "meets_target", "repeater_count")
    assert (crs, *map(types.get, names)) == ("EPSG:4326", "object", "float64", "bool", "int32")
    row = geopandas.read_file(bare, layer="links")
    assert row[["name", "a_gain_dbi", "meets_target"]].isna().all(axis=None)


@pytest.mark.parametrize(
    ("a_lon", "b_lon", "coordinates"),
    [
        (179.9, -179.7, [[[179.9, 1], [180, 1.25]], [[-180, 1.25], [-179.7, 2]]]),
        (-179.9, 179.7, [[[-179.9, 1], [-180, 1.25]], [[180, 1.25], [179.7, 2]]]),
        (180, -179.7, [[-180, 1], [-179.7, 2]]),
        (179.9, -180, [[179.9, 1], [180, 2]]),
    ],
)
def test_geojson_cuts_a_line_at_the_180th_meridian_and_reads_it_back(a_lon, b_lon, coordinates):
    ends = {"a": {"lat": 1, "lon": a_lon}, "b": {"lat": 2, "lon": b_lon}}
    crossing = read_link(given([0, 100], [0, 0], **ends))
    text = write_geojson(analyze(crossing), crossing)
    written = json.loads(text, parse_float=lambda number: round(float(number), 9))
    assert written["features"][0]["geometry"]["coordinates"] == coordinates
    (back,) = read_geojson_links(written)
    assert [back[end]["lon"] % 360 for end in "ab"] == pytest.approx([a_lon % 360, b_lon % 360])


def test_a_link_survives_an_edit_in_a_gis_with_its_obstacles(run, tmp_path):
    fields = example("clear", obstacles=[{"distance_km": 14, "top_agl_m": 90}])
    (tmp_path / "link.json").write_text(json.dumps(fields))
    run("analyze", "link.json", "-o", "out.geojson")
    features = geopandas.read_file(tmp_path / "out.geojson")
    features.loc[0, "b_antenna_agl_m"] = 35
    features.to_file(tmp_path / "edited.geojson")
    fields["b"]["antenna_agl_m"] = 35
    assert read_link(tmp_path / "edited.geojson") == read_link(fields)


def test_an_export_does_not_lose_its_obstacles_unnoticed(tmp_path):
    analysis = analyze(example("clear", obstacles=[{"distance_km": 14, "top_agl_m": 90}]))
    path = geopackage(analysis, tmp_path / "a.gpkg")
    assert "links_incomplete" in codes(open_hops(path))
    with pytest.raises(InputError, match="without its link's obstacles"):
        read_geojson_links(json.loads(geopandas.read_file(path, layer="links").to_json()))


def test_each_row_of_an_export_carries_that_warning_and_is_not_saved(run, tmp_path):
    analysis = analyze(example("clear", obstacles=[{"distance_km": 14, "top_agl_m": 90}]))
    path = geopackage(analysis, tmp_path / "a.gpkg")
    (row,) = csv.DictReader(io.StringIO(run("batch", path).stdout))
    assert row["warnings"].startswith("links_incomplete")
    refused = run("batch", path, "--save")
    assert (refused.exit_code, "may now seem clear" in refused.stderr) == (2, True)


def test_csv_is_one_row_and_needs_no_positions():
    text = write_csv(analyze(given([0, 5], [-20, 0], name='Köln, "Dom"'))).decode()
    (row,) = csv.DictReader(io.StringIO(text))
    cells = [row[name] for name in ("name", "a_lat", "a_ground_m", "length_km", "verdict")]
    assert cells == ['Köln, "Dom"', "", "-20.0", "5.0", "clear"]


@pytest.mark.parametrize("text", ["=1+1", "+A1", "-2+3", "@SUM(A1)", " =1", "\t1", "＝1"])
def test_a_spreadsheet_runs_no_text(text):
    written = write_table([text, "number"], [{text: text, "number": "-1.5"}]).decode()
    assert list(csv.reader(io.StringIO(written))) == [[f"'{text}", "number"], [f"'{text}", "-1.5"]]
