"""Land cover, height rasters and footprints."""

import geopandas
import numpy as np
import pytest
import shapely
from pyproj import Transformer

from linkplan import Terrain, analyze
from linkplan.core.errors import InputError
from tests import reference
from tests.builders import CELL, GEOD, across_plain, codes, link, message, plain, write_raster
from tests.screening import assert_same


@pytest.fixture
def dem(tmp_path):
    return write_raster(tmp_path / "dem.tif", plain())


def cover(tmp_path, name, place, code, base=30):
    values = np.full((121, 121), base, "uint8")
    values[place] = code
    return f"{write_raster(tmp_path / name, values, nodata=255)},kind=land_cover"


def tallest_m(analysis):
    return max(analysis.legs[0].profile.clutter_m or [0])


def test_classes_are_never_blended_and_their_heights_can_be_changed(dem, tmp_path):
    woods = cover(tmp_path, "worldcover.tif", np.s_[:, 60], 10)
    assert set(across_plain(dem, woods).legs[0].profile.clutter_m) == {0, 15}
    assert across_plain(dem, f"{woods},heights_m.trees=35").verdict == "obstructed"
    assert tallest_m(across_plain(dem, f"{woods},heights_m.10=22")) == 22
    with pytest.raises(InputError, match='did you mean "trees"'):
        Terrain.open(dem, f"{woods},heights_m.tree=22")


def test_the_same_code_means_what_its_legend_says(dem, tmp_path):
    source = cover(tmp_path, "cover.tif", np.s_[:], 90)
    with pytest.raises(InputError, match="legend=worldcover"):
        Terrain.open(dem, source)
    assert tallest_m(across_plain(dem, f"{source},legend=worldcover")) == 0  # marsh
    assert tallest_m(across_plain(dem, f"{source},legend=nlcd")) == 15  # swamp forest


def classes(tmp_path, name, strip, base):
    values = np.full((121, 121), base, "int16")
    values[:, 55:65] = strip
    return f"{write_raster(tmp_path / name, values)},kind=land_cover"


@pytest.mark.parametrize(("forest", "pasture", "lake"), [(312, 231, 512), (24, 18, 41)])
def test_corine_is_read_by_its_codes_or_by_its_numbers(dem, tmp_path, forest, pasture, lake):
    woods = classes(tmp_path, "U2018_CLC2018_V2020_20u1.tif", forest, pasture)
    assert set(across_plain(dem, woods).legs[0].profile.clutter_m) == {0, 15}
    assert tallest_m(across_plain(dem, f"{woods},heights_m.312=28")) == 28
    water = classes(tmp_path, "cover.tif", lake, pasture) + ",legend=CORINE"
    assert across_plain(dem, water).legs[0].profile.water_km


def test_heights_by_code_are_a_legend(dem, tmp_path):
    source = classes(tmp_path, "cover.tif", 1200, 3) + ",heights_m.1200=21"
    assert "clutter_incomplete" in codes(across_plain(dem, source))
    analysis = across_plain(dem, f"{source},heights_m.3=0")
    assert (tallest_m(analysis), "clutter_incomplete" in codes(analysis)) == (21, False)


@pytest.mark.parametrize(
    "text",
    [
        "code,name,height_m\n3,Water,0\n1200,pine,15.24\n",
        "Our classes\r\n\r\nLabel;Height (m);Value\r\nwater;0;3\r\n;;\r\nPine;15,24;1200\r\n",
        "code\tname\theight_ft\n3\twater\t0\n# planted\n1200\tpine\t50\n",
    ],
)
def test_a_legend_may_be_a_file(dem, tmp_path, text):
    (tmp_path / "ours.csv").write_text(text)
    classes(tmp_path, "cover.tif", 1200, 3)
    listing = tmp_path / "sources.toml"
    listing.write_text('[[source]]\npath = "cover.tif"\nkind = "land_cover"\nlegend = "ours.csv"')
    analysis = across_plain(dem, listing)
    assert tallest_m(analysis) == pytest.approx(15.24)
    assert len(analysis.legs[0].profile.water_km) == 2


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("3,0\n", "is not a legend"),
        ("code,height\n3,0\n", "without a unit"),
        ("code,height_m\n", "lists no class"),
        ("code,height_m\n3,0\n3,9\n", "line 3: must have a code of its own"),
        ("code,height_m\n3,tall\n", "line 2: must have a height"),
        ("code,height_m\n3,1,5\n", "line 2: has more cells"),
    ],
)
def test_a_bad_legend_is_explained(dem, tmp_path, text, words):
    (tmp_path / "ours.csv").write_text(text)
    with pytest.raises(InputError, match=words):
        Terrain.open(dem, f"{classes(tmp_path, 'a.tif', 3, 3)},legend={tmp_path / 'ours.csv'}")


@pytest.mark.parametrize("code", [255, 7])
def test_land_without_a_known_class_is_reported(dem, tmp_path, code):
    analysis = across_plain(dem, cover(tmp_path, "worldcover.tif", np.s_[:, 60:70], code))
    assert "2.96 to 3.56 km" in message(analysis, "clutter_incomplete")


def test_a_forest_blocks_only_a_mast_that_is_lower(dem, tmp_path):
    forest = cover(tmp_path, "worldcover.tif", np.s_[:, 10], 10)
    below = across_plain(dem, forest, agl_m=(12, 30))
    assert below.verdict == "obstructed"
    assert "antenna_in_clutter" in codes(below)
    above = across_plain(dem, forest, agl_m=(15.1, 30))
    assert (above.verdict, above.a.required_agl_m) == ("clear", 15)


def test_one_cell_of_trees_beside_the_ray_is_found(dem, tmp_path):
    # Cells of 3 by 4.6 m; this one starts about 4 m north of the path.
    values = np.full((2420, 2420), 30, "uint8")
    values[1208, 1333] = 10
    trees = write_raster(tmp_path / "worldcover.tif", values, cell=CELL / 20)
    analysis = across_plain(dem, f"{trees},kind=land_cover", agl_m=(14, 14))
    nearest = analysis.legs[0].clearance.ellipsoid.nearest
    assert (analysis.verdict, codes(analysis)[0]) == ("clear", "side_intrusion")
    assert nearest.lon == pytest.approx(10 + 1333.5 * CELL / 20, abs=CELL / 40)


def test_real_nlcd_is_read_by_its_own_legend(tmp_path):
    dem = write_raster(tmp_path / "dem.tif", plain(), west=-113.1, north=37.4)
    source = f"{reference.path('terrain/landcover/zion_nlcd2011.tif')},kind=land_cover"
    analysis = analyze(link((37.35, -113.09), (37.35, -113.01)), Terrain.open(dem, source))
    assert tallest_m(analysis) == 15
    assert "clutter_incomplete" not in codes(analysis)


def test_land_cover_given_as_ground_is_refused():
    with pytest.raises(InputError, match="kind=land_cover"):
        Terrain.open(reference.path("terrain/landcover/zion_nlcd2011.tif"))


# Footprints are drawn in meters east and north of end a; end b is 1,000 m due north.
A = (49.94, 10.05)
B = GEOD.fwd(A[1], A[0], 0, 1000)[1::-1]
LOCAL = f"+proj=aeqd +lat_0={A[0]} +lon_0={A[1]} +ellps=WGS84"


def town(tmp_path, dem, *buildings, name="town.gpkg", crs=25832, settings="", **fields):
    shapes = [b if isinstance(b, shapely.Geometry) else shapely.box(*b) for b, _ in buildings]
    table = geopandas.GeoDataFrame([b[1] for b in buildings], geometry=shapes, crs=LOCAL)
    table.to_crs(crs).to_file(tmp_path / name)
    terrain = Terrain.open(dem, f"{tmp_path / name},kind=buildings{settings}")
    return analyze(link(A, B, **fields), terrain)


def test_a_quick_batch_counts_the_loss_by_a_building_beside_the_ray(tmp_path, dem):
    analysis = town(tmp_path, dem, ((0.5, 400, 30, 430), {"height": 90}))
    terrain = Terrain.open(dem, f"{tmp_path / 'town.gpkg'},kind=buildings")
    fields = {"frequency_ghz": [analysis.frequency_ghz]}
    for name, end in (("a", analysis.a), ("b", analysis.b)):
        fields |= {f"{name}_{x}": [getattr(end, x)] for x in ("lat", "lon", "antenna_agl_m")}

    assert assert_same(fields, terrain)["diffraction_db"][0] >= analysis.side_intrusion_db > 3


@pytest.mark.parametrize(("name", "crs"), [("a.gpkg", 25832), ("a.shp", 3857), ("a.geojson", 4326)])
def test_a_building_blocks_from_wall_to_wall(tmp_path, dem, name, crs):
    analysis = town(tmp_path, dem, ((-10, 400, 10, 430), {"height": 40}), name=name, crs=crs)
    profile = analysis.legs[0].profile
    roof_km = np.array(profile.distance_km)[np.array(profile.clutter_m) == 40]
    assert analysis.verdict == "obstructed"
    assert (roof_km[0], roof_km[-1]) == pytest.approx((0.4, 0.43), abs=1e-5)


@pytest.mark.parametrize(
    ("fields", "settings", "height_m"),
    [
        ({"height": "12.13 m"}, "", 12.13),
        ({"height": "12,5"}, "", 12.5),
        ({"height": "40'6\""}, "", 12.344),
        ({"HEIGHT_FT": 50}, "", 15.24),
        ({"height": "tall", "building:levels": "2.5"}, "", 7.5),
        ({"roof": 50}, ",height_field=roof,vertical_unit=ft", 15.24),
        ({"height": 0}, ",default_height_m=8", 8),
    ],
)
def test_heights_as_mappers_write_them(tmp_path, dem, fields, settings, height_m):
    analysis = town(tmp_path, dem, ((-10, 400, 10, 430), fields), settings=settings)
    assert tallest_m(analysis) == height_m
    assert ("building_height_assumed" in codes(analysis)) == (height_m == 8)


@pytest.mark.parametrize(
    ("fields", "settings", "is_doubted"),
    [
        ({"height": 60}, "", True),
        ({"ROOF": 60}, ",height_field=ROOF", True),
        ({"height": 60}, ",vertical_unit=us_ft", False),
        ({"roof_m": 18}, ",height_field=roof_m", False),
        ({"height": "18 m"}, "", False),
        ({"levels": 6}, "", False),
    ],
)
def test_plain_heights_are_doubted_where_coordinates_are_in_feet(
    tmp_path, dem, fields, settings, is_doubted
):
    in_feet = f"{LOCAL} +units=us-ft"
    analysis = town(tmp_path, dem, ((-10, 400, 10, 430), fields), crs=in_feet, settings=settings)
    assert ("feet_suspected" in codes(analysis)) == is_doubted
    assert ("meters" in analysis.terrain.sources[-1].assumptions) == is_doubted


def test_the_roof_under_an_antenna_does_not_block_it(tmp_path, dem):
    roof = ((-20, -20, 20, 45), {"height": 29.5})
    analysis = town(tmp_path, dem, roof)
    assert (analysis.verdict, analysis.a.required_agl_m) == ("clear", 29.5)
    assert "own_roof" in codes(town(tmp_path, dem, roof, agl_m=(30, 10)))
    assert town(tmp_path, dem, roof, agl_m=(5, 30)).verdict == "obstructed"


def test_a_long_roof_is_the_antennas_own_for_only_50_m(tmp_path, dem):
    hall = ((-20, -20, 20, 400), {"height": 29.5})
    assert town(tmp_path, dem, hall).verdict == "marginal"
    assert town(tmp_path, dem, hall, agl_m=(30, 10)).verdict == "obstructed"


def test_a_courtyard_is_open_but_its_walls_are_not(tmp_path, dem):
    block = shapely.box(-30, -30, 30, 30).difference(shapely.box(-10, -10, 10, 10))
    analysis = town(tmp_path, dem, (block, {"height": 35}))
    assert (analysis.verdict, analysis.legs[0].profile.clutter_m[0]) == ("obstructed", 0)


def test_a_tower_beside_the_ray_is_found(tmp_path, dem):
    # At 11 GHz the zone's radius in the middle of 1 km is 2.610 m. A wall at half of that
    # cuts off a circular segment: (acos(1/2) - sqrt(3)/4) / pi = 0.1955 of the area.
    analysis = town(tmp_path, dem, ((1.305, 495, 30, 505), {"height": 90}))
    zone = analysis.legs[0].clearance.ellipsoid
    assert (analysis.verdict, codes(analysis)[0]) == ("clear", "side_intrusion")
    assert "to the right of the path" in analysis.summary
    assert (zone.nearest.offset_m, zone.nearest.fresnel_ratio) == pytest.approx((1.305, 0.5), 0.005)
    assert zone.blocked_share == pytest.approx(0.1955, abs=0.005)


def test_footprints_are_not_added_to_a_surface_model(tmp_path, dem):
    analysis = town(tmp_path, f"{dem},model=surface", ((-10, 400, 10, 430), {"height": 40}))
    assert analysis.verdict == "clear"
    assert "clutter_not_added" in codes(analysis)


def test_a_file_that_is_no_vector_file_is_named(dem, tmp_path):
    (tmp_path / "town.geojson").write_text('{"type": "FeatureCollection", "features": [{"ty')
    with pytest.raises(InputError, match=r"town\.geojson: cannot be read"):
        Terrain.open(dem, f"{tmp_path / 'town.geojson'},kind=buildings")


def test_real_footprints_cover_what_a_gis_says_they_cover(tmp_path):
    file = reference.path("terrain/buildings/helsinki_osm_buildings.geojson")
    dem = write_raster(tmp_path / "dem.tif", plain(10), west=24.9, north=60.2)
    a, b = (60.1650, 24.9370), (60.1780, 24.9510)
    analysis = analyze(link(a, b, agl_m=(80, 80)), Terrain.open(dem, f"{file},kind=buildings"))
    profile = analysis.legs[0].profile
    built_m = 1000 * np.trapezoid(np.sign(profile.clutter_m), profile.distance_km)

    to_local = Transformer.from_crs(4326, 3879, always_xy=True)
    line = shapely.LineString([to_local.transform(lon, lat) for lat, lon in (a, b)])
    expected_m = geopandas.read_file(file).to_crs(3879).union_all().intersection(line).length
    assert built_m == pytest.approx(expected_m, abs=0.5)
    assert "building_height_assumed" in codes(analysis)
