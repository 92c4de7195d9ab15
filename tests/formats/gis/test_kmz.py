import io
import re
import zipfile
from types import SimpleNamespace
from xml.etree import ElementTree

import numpy as np
import pyogrio
import pytest

from linkplan import LinkplanError, Terrain, analyze
from linkplan.formats.gis.kmz import write_kmz
from tests.builders import EAST, GEOD, WEST, example, given, link, plain, write_raster

KML = {"": "http://www.opengis.net/kml/2.2"}
EARTH_M = 6_371_000
WAVELENGTH_M = 299_792_458 / 11e9


def over_a_profile(heights_m, *, start=(0, 10), length_km=40, agl_m=(100, 160), **fields):
    """Analyze a hop that runs east from a place, over evenly spaced heights."""
    lon, lat, _ = GEOD.fwd(start[1], start[0], 90, 1000 * length_km)
    a = {"lat": start[0], "lon": start[1], **fields.pop("a", {})}
    distances_km = np.linspace(0, length_km, len(heights_m))
    ends = {"a": a, "b": {"lat": lat, "lon": lon}}
    return analyze(given(distances_km, heights_m, agl_m=agl_m, **ends, **fields))


def document(analysis):
    return ElementTree.fromstring(zipfile.ZipFile(io.BytesIO(write_kmz(analysis))).read("doc.kml"))


def shapes(root, folder, name=""):
    """Return the vertices of each shape in a folder's placemarks whose names begin so."""
    return [
        np.array([vertex.split(",") for vertex in element.text.split()], float)
        for mark in root.findall(f".//Folder[name='{folder}']/Placemark", KML)
        if mark.findtext("name", namespaces=KML).startswith(name)
        for element in mark.findall(".//coordinates", KML)
    ]


def east_m(vertices, start_lon=10):
    """Measure along the equator."""
    return np.radians((vertices[:, 0] - start_lon + 180) % 360 - 180) * GEOD.a


def ray_m(x, k=4 / 3):
    return 100 + 60 * x / 40_000 - x * (40_000 - x) / (2 * k * EARTH_M)


def test_with_k_of_one_the_ray_is_a_straight_line_in_space():
    (ray,) = shapes(document(over_a_profile([0, 0], k_factor=1)), "Ray")
    angle, radius_m = east_m(ray) / EARTH_M, EARTH_M + ray[:, 2]
    space = radius_m * np.exp(1j * angle)
    off_the_chord_m = ((space - space[0]) / (space[-1] - space[0])).imag * abs(space[-1] - space[0])
    assert ray[[0, -1], 2].tolist() == [100, 160]
    assert np.abs(off_the_chord_m).max() < 0.005  # the parabola stands in for the circle


@pytest.mark.parametrize("start_lon", [10, 179.9, 180, -180])
def test_every_vertex_of_the_zone_is_half_a_wavelength_out_of_the_way(start_lon):
    facets = shapes(document(over_a_profile([0, 0], start=(0, start_lon))), "First Fresnel zone")
    assert max(np.ptp(facet[:, 0]) for facet in facets) < 0.1  # none goes around the world
    vertices = np.vstack(facets)
    assert np.abs(vertices[:, 0]).max() <= 180
    vertices = vertices[np.abs(vertices[:, 0]) < 180]  # a cut runs through facets
    x = east_m(vertices, start_lon)
    aside_m = np.hypot(
        np.radians(vertices[:, 1]) * GEOD.a * (1 - GEOD.es), vertices[:, 2] - ray_m(x)
    )
    detour_m = np.hypot(x, aside_m) + np.hypot(40_000 - x, aside_m) - 40_000
    between = (x > 1) & (x < 39_999)
    assert between.sum() > 2000
    assert detour_m[between] == pytest.approx(WAVELENGTH_M / 2, rel=0.003)  # written to 1 mm


def test_a_ray_across_the_180th_meridian_is_cut_there():
    west, east = shapes(document(over_a_profile([0, 0], start=(0, 179.9))), "Ray")
    assert (west[-1, 0], east[0, 0]) == (180, -180)
    assert west[-1, 2] == east[0, 2] == pytest.approx(ray_m(east_m(east, 179.9)[0]), abs=0.1)


def test_masts_rise_from_the_ground_and_all_is_at_absolute_altitude():
    root = document(over_a_profile([20, 0, 35]))
    assert [shape[:, 2].tolist() for shape in shapes(root, "Masts")] == [
        [120],
        [20, 120],
        [195],
        [35, 195],
    ]
    kinds = ("Point", "LineString", "Polygon")
    found = [each for kind in kinds for each in root.iterfind(f".//{kind}", KML)]
    assert {each.findtext("altitudeMode", namespaces=KML) for each in found} == {"absolute"}


def test_an_obstruction_runs_from_where_the_ray_enters_the_hill_to_where_it_leaves():
    analysis = over_a_profile([0, 200, 0], agl_m=(100, 100), k_factor="flat")
    (blocked,) = shapes(document(analysis), "Obstructions", "Blocks the ray")
    assert east_m(blocked)[[0, -1]] == pytest.approx([10_000, 30_000], abs=0.01)
    assert (blocked[0, 2], blocked[:, 2].max()) == (100, 200)
    assert shapes(document(over_a_profile([0, 0])), "Obstructions") == []


def test_missing_terrain_is_marked(tmp_path):
    values = plain()
    values[:, 50:70] = np.nan
    analysis = analyze(link(WEST, EAST), Terrain.open(write_raster(tmp_path / "dem.tif", values)))
    (gap,) = shapes(document(analysis), "Obstructions", "No terrain")
    assert (gap[[0, -1], 0] - 10) * 1200 == pytest.approx([49.5, 70.5], abs=0.01)


def test_a_reflectors_face_has_its_size_and_mirrors_one_end_onto_the_other():
    face = {"kind": "flat_reflector", "agl_m": 300, "face_width_m": 6, "face_height_m": 4}
    root = document(analyze(example("blocked", repeaters=[{**face, "lat": 36.22, "lon": -84.16}])))
    ((*corners, _),) = shapes(root, "Repeaters", "Flat reflector: face")
    first, second = shapes(root, "Ray")

    def from_the_center(vertex):
        azimuth_deg, _, level_m = GEOD.inv(*second[0, :2], *vertex[:2])
        east, north = np.sin(np.radians(azimuth_deg)), np.cos(np.radians(azimuth_deg))
        return np.array([level_m * east, level_m * north, vertex[2] - second[0, 2]])

    p, q, r, _ = map(from_the_center, corners)
    assert np.linalg.norm([q - p, r - q], axis=1) == pytest.approx([6, 4], abs=0.003)
    normal = np.cross(q - p, r - q) / 24
    ways = [from_the_center(vertex) for vertex in (first[-4], second[3])]
    bisector = sum(way / np.linalg.norm(way) for way in ways)
    assert abs(normal @ bisector) / np.linalg.norm(bisector) == pytest.approx(1, abs=1e-3)


def test_a_director_is_the_second_fresnel_zone_of_its_place():
    end = {"antenna": "generic-panel-23dbi", "director": {"kind": "metal", "distance_m": 90}}
    ring = np.vstack(shapes(document(over_a_profile([0, 0], a=end)), "Directors"))
    assert east_m(ring) == pytest.approx(90, abs=0.01)
    outer_m = np.sqrt(2 * WAVELENGTH_M * 90 * 39_910 / 40_000)
    assert ring[:, 2].max() - ray_m(90) == pytest.approx(outer_m, abs=0.01)


def test_gdal_reads_every_folder_and_names_stay_text(tmp_path):
    name = "</name>]]><script>&amp; $[id] Київ 東京"
    fields = example("blocked", name=name + "\uffff", repeaters=[{"kind": "ring_segment"}])
    fields["a"]["name"] = name
    analysis, path = analyze(fields), tmp_path / "link.kmz"
    path.write_bytes(write_kmz(analysis))
    layers = {layer: pyogrio.read_dataframe(path, layer) for layer, _ in pyogrio.list_layers(path)}
    assert {"Ray", "First Fresnel zone", "Masts", "Repeaters", "Obstructions"} <= layers.keys()
    assert all(layer.has_z.all() for layer in layers.values())
    assert layers["Masts"]["Name"][0] == name
    balloons = "".join(each.text for each in document(analysis).iterfind(".//description", KML))
    assert ("<script" in balloons, "$[" in balloons, "&lt;script" in balloons) == (
        False,
        False,
        True,
    )
    assert write_kmz(analysis) == path.read_bytes()


def test_a_link_without_positions_is_refused():
    with pytest.raises(LinkplanError, match="has no positions"):
        write_kmz(analyze(given([0, 1], [0, 0])))


def test_no_field_name_stands_for_a_site_without_a_name():
    face = {"kind": "flat_reflector", "agl_m": 10, "face_width_m": 6, "face_height_m": 4}
    fields = example("blocked", repeaters=[{**face, "lat": 36.22, "lon": -84.16}])
    fields["a"] |= {"name": None, "director": {"kind": "metal", "distance_m": 90}}
    fields["b"] |= {"name": None}
    root = document(analyze(fields))
    names = [each.text for each in root.iterfind(".//name", KML)]
    assert {"Site A", "Site B", "Zone from R1 to B", "Director at site A"} <= set(names)
    shown = "\n".join([*names, *(each.text for each in root.iterfind(".//description", KML))])
    assert re.findall(r"\w+[_[]\w+|\b[ab](?:[:.;,<]| to |$)", shown, re.MULTILINE) == []


def test_a_kind_of_repeater_without_a_solid_shows_as_a_mast():
    analysis = analyze(example("blocked", repeaters=[{"kind": "ring_segment"}]))
    generic = ("name", "lat", "lon", "distance_km", "ground_m", "agl_m")
    fields = {name: getattr(analysis.repeaters[0], name) for name in generic}
    screen = SimpleNamespace(kind="wire_screen", splits_path=False, **fields)
    root = document(analysis.model_copy(update={"repeaters": [screen]}))
    pin, pole = shapes(root, "Repeaters", "Wire screen")
    assert pin[0, 2] == pole[1, 2] == pytest.approx(screen.ground_m + screen.agl_m, abs=1e-3)
